local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function map(list, f)
  local result = {}
  for i = 1, #list do result[i] = f(list[i]) end
  return result
end

local function filter(list, f)
  local result, count = {}, 0
  for i = 1, #list do
    local item = list[i]
    if f(item) then
      count = count + 1
      result[count] = item
    end
  end
  return result
end

local function reduce(list, f, total)
  for i = 1, #list do total = f(total, list[i]) end
  return total
end

local regions = {"north", "south", "east", "west"}

local function make_order(id)
  return {id = id, region = regions[1 + random(4)], price = 1 + random(500), quantity = 1 + random(9)}
end

local function revenue(orders, region, least)
  local nearby = filter(orders, function(order) return order.region == region end)
  local lines = map(nearby, function(order) return {id = order.id, amount = order.price * order.quantity} end)
  local large = filter(lines, function(line) return line.amount >= least end)
  return reduce(large, function(sum, line) return sum + line.amount end, 0)
end

local function odd_squares(orders, offset)
  local prices = map(orders, function(order) return order.price + offset end)
  local odd = filter(prices, function(price) return price % 2 == 1 end)
  local squares = map(odd, function(price) return price * price end)
  return reduce(squares, function(sum, square) return sum + square end, 0)
end

local function main(passes)
  local orders = {}
  for id = 1, 10000 do orders[id] = make_order(id) end
  local money, squares = 0, 0
  for pass = 0, passes - 1 do
    money = money + revenue(orders, regions[1 + pass % 4], pass * 5)
    squares = squares + odd_squares(orders, pass)
  end
  print(string.format("%d %d", money, squares))
end

main(120)
