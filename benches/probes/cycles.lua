local latest = nil
for i = 0, 9999999 do
  local first = {id = i, other = false}
  first.other = {id = i + 1, other = first}
  latest = first
end
print(latest.other.other.id)
