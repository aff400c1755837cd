local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local size = 100000
local input = {}
for i = 1, size do input[i] = random(16) end

local idle, header, payload, escaped, trailer

function idle(at, score)
  if at > size then return score end
  if input[at] < 6 then return header(at + 1, score) end
  return idle(at + 1, score)
end

function header(at, score)
  if at > size then return score end
  local count = input[at]
  if count == 0 then return idle(at + 1, score - 1) end
  return payload(at + 1, score, count, 0)
end

function payload(at, score, left, sum)
  if at > size then return score end
  if left == 0 then return trailer(at, score, sum) end
  local symbol = input[at]
  if symbol == 15 then return escaped(at + 1, score, left, sum) end
  return payload(at + 1, score, left - 1, sum + symbol)
end

function escaped(at, score, left, sum)
  if at > size then return score end
  return payload(at + 1, score, left - 1, sum + 16 + input[at])
end

function trailer(at, score, sum)
  if sum % 4 == input[at] % 4 then return idle(at + 1, score + sum) end
  return idle(at + 1, score - 1)
end

local total = 0
for start = 1, 70 do total = total + idle(start, 0) end
print(string.format("%d", total))
