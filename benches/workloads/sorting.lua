local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function sorted(list, before)
  local copy = table.move(list, 1, #list, 1, {})
  table.sort(copy, before)
  return copy
end

local function by_score(a, b)
  if a.score ~= b.score then return a.score > b.score end
  return a.id < b.id
end

local function by_name(a, b)
  if a.name ~= b.name then return a.name < b.name end
  return a.id < b.id
end

local function checksum(players)
  local sum = 0
  for _, player in ipairs(players) do sum = (sum * 31 + player.id) % 1000003 end
  return sum
end

local function main(count)
  local times, players = {}, {}
  for i = 1, count do times[i] = random(1000000) end
  for i = 1, count do players[i] = {id = i - 1, name = "player" .. random(5000), score = random(1000)} end
  local slowest = sorted(times, function(a, b) return a > b end)
  local ranked = sorted(players, by_score)
  local listed = sorted(players, by_name)
  print(string.format("%d %d %d", slowest[101], checksum(ranked), checksum(listed)))
end

for _ = 1, 5 do main(20000) end
