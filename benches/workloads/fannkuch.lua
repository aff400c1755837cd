local function count_flips(order, stack, n)
  for i = 1, n do stack[i] = order[i] end
  local flips = 0
  while stack[1] ~= 1 do
    local low, high = 1, stack[1]
    while low < high do
      stack[low], stack[high] = stack[high], stack[low]
      low = low + 1
      high = high - 1
    end
    flips = flips + 1
  end
  return flips
end

local function fannkuch(n)
  local order, stack, swaps = {}, {}, {}
  for i = 1, n do order[i], stack[i], swaps[i] = i, 0, 1 end
  local most, total, level = 0, 0, 2
  while level <= n do
    if swaps[level] < level then
      local other = level % 2 == 1 and 1 or swaps[level]
      order[other], order[level] = order[level], order[other]
      swaps[level] = swaps[level] + 1
      level = 2
      local flips = count_flips(order, stack, n)
      total = total + flips
      if flips > most then most = flips end
    else
      swaps[level] = 1
      level = level + 1
    end
  end
  print(string.format("%d %d %d", n, most, total))
end

for n = 5, 9 do fannkuch(n) end
