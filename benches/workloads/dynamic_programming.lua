local min = math.min

local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local size = 1200
local source, target, above = {}, {}, {}
for i = 1, size do source[i] = random(4) end
for i = 1, size do target[i] = random(4) end
for i = 1, size + 1 do above[i] = i - 1 end
for i = 1, size do
  local row = {i}
  for j = 1, size do
    local change = source[i] == target[j] and 0 or 1
    row[j + 1] = min(above[j] + change, above[j + 1] + 1, row[j] + 1)
  end
  above = row
end
print(above[size + 1])

local capacity = 20000
local best = {}
for room = 0, capacity do best[room] = 0 end
for _ = 1, 300 do
  local weight, value = 1 + random(400), 1 + random(1000)
  for room = capacity, weight, -1 do
    local taken = best[room - weight] + value
    if taken > best[room] then best[room] = taken end
  end
end
print(best[capacity])

local steps = {[1] = 0}
local longest = 0
for start = 2, 100000 do
  local n, count = start, 0
  while steps[n] == nil do
    n = n % 2 == 0 and n / 2 or 3 * n + 1
    count = count + 1
  end
  count = count + steps[n]
  steps[start] = count
  if count > longest then longest = count end
end
print(longest)
