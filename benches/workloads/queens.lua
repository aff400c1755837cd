local function filled(n, value)
  local list = {}
  for i = 1, n do list[i] = value end
  return list
end

local function solutions(n)
  local columns = filled(n, false)
  local rising = filled(2 * n, false)
  local falling = filled(2 * n, false)

  local function place(row)
    if row > n then return 1 end
    local found = 0
    for column = 1, n do
      local up, down = row + column, row - column + n
      if not columns[column] and not rising[up] and not falling[down] then
        columns[column], rising[up], falling[down] = true, true, true
        found = found + place(row + 1)
        columns[column], rising[up], falling[down] = false, false, false
      end
    end
    return found
  end

  return place(1)
end

for _ = 1, 3 do print(string.format("%d %d", solutions(10), solutions(11))) end
