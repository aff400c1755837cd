local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local syllables = {"ka", "lo", "mi", "ren", "sto", "u", "vel", "dra", "ne", "pi", "tor", "sha"}
local vocabulary = {}
for i = 1, 20000 do
  local word = ""
  for _ = 1, 1 + random(5) do word = word .. syllables[1 + random(12)] end
  vocabulary[i] = word
end

local lines = {}
for i = 1, 25000 do
  local words = {}
  for j = 1, 12 do words[j] = vocabulary[1 + random(1 + random(20000))] end
  lines[i] = table.concat(words, " ")
end

local counts = {}
local couples = {}
for _, line in ipairs(lines) do
  local previous = "^"
  for word in line:gmatch("[^ ]+") do
    counts[word] = (counts[word] or 0) + 1
    local couple = previous .. " " .. word
    couples[couple] = (couples[couple] or 0) + 1
    previous = word
  end
end

local distinct, commonest, most = 0, "", 0
for word, count in pairs(counts) do
  distinct = distinct + 1
  if count > most or (count == most and word < commonest) then
    commonest = word
    most = count
  end
end

local repeated = 0
for _, count in pairs(couples) do
  if count > 1 then repeated = repeated + 1 end
end

print(string.format("%d %s %d %d", distinct, commonest, most, repeated))
