local limit = 3000000
local count = 0
local last = 0

for _ = 1, 2 do
  local composite = {}
  for n = 1, limit do composite[n] = false end
  for n = 2, limit do
    if not composite[n] then
      count = count + 1
      last = n
      for multiple = n * n, limit, n do composite[multiple] = true end
    end
  end
end

print(string.format("%d %d", count, last))
