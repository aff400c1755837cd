local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function split(source, pattern)
  local pieces = {}
  for piece in source:gmatch(pattern) do pieces[#pieces + 1] = piece end
  return pieces
end

local cities = {"Lisbon", "Nairobi", "Osaka", "Quito", "Tallinn", "Wellington"}
local total = 0
local written = 0
local found = 0

for _ = 1, 15 do
  local rows = {}
  for id = 0, 9999 do
    rows[#rows + 1] = id .. "," .. cities[1 + random(6)] .. ",item-" .. random(1000) .. "," .. random(100000)
  end
  local csv = table.concat(rows, "\n")

  -- Appending to a string is quadratic in Lua, so its idiom is a list of parts.
  local parts = {}
  for _, line in ipairs(split(csv, "[^\n]+")) do
    local fields = split(line, "[^,]+")
    total = total + tonumber(fields[4])
    if fields[3]:find("-7", 1, true) then found = found + 1 end
    parts[#parts + 1] = fields[2]:sub(1, 3):upper() .. ":" .. fields[1] .. ";"
  end
  written = written + #csv + #table.concat(parts):gsub("OSA", "Osaka")
end

print(string.format("%d %d %d", total, written, found))
