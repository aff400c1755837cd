local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function class(parent)
  local methods = setmetatable({}, parent)
  methods.__index = methods
  return methods
end

local Member = class()
function Member:earn(amount) self.coins = self.coins + amount end
function Member:worth() return self.coins end

local Farm = class(Member)
function Farm:step(town)
  self.growth = self.growth + 1 + random(3)
  if self.growth >= 10 then
    self.growth = 0
    town.grain = town.grain + self.acres
    self:earn(self.acres)
  end
end

local Mill = class(Member)
function Mill:step(town)
  if town.grain >= self.batch then
    town.grain = town.grain - self.batch
    town.flour = town.flour + self.batch
    self:earn(1)
  end
end

local Bakery = class(Member)
function Bakery:step(town)
  if town.flour > 0 and self.stock < 5 then
    town.flour = town.flour - 1
    self.stock = self.stock + 1
  elseif self.stock > 0 then
    town.deliveries[#town.deliveries + 1] = {loaves = self.stock, sender = self}
    self.stock = 0
  end
end
function Bakery:worth() return self.coins + 2 * self.stock end

local Cart = class(Member)
function Cart:step(town)
  self.position = (self.position + self.speed) % 100
  if self.position < 50 and #town.deliveries > 0 then
    local delivery = table.remove(town.deliveries)
    town.bread = town.bread + delivery.loaves
    delivery.sender:earn(delivery.loaves)
    self:earn(1)
  end
end

local Resident = class(Member)
function Resident:step(town)
  if self.mood == "working" then
    self:earn(2)
    self.hunger = self.hunger + 1
    if self.hunger > 3 then self.mood = "hungry" end
  elseif town.bread > 0 then
    town.bread = town.bread - 1
    self.coins = self.coins - 3
    self.hunger = 0
    self.mood = "working"
  end
end

local function make_member()
  local kind = random(5)
  if kind == 0 then return setmetatable({coins = 0, acres = 1 + random(9), growth = 0}, Farm) end
  if kind == 1 then return setmetatable({batch = 1 + random(3), coins = 0}, Mill) end
  if kind == 2 then return setmetatable({stock = 0, coins = 10}, Bakery) end
  if kind == 3 then return setmetatable({position = 0, speed = 1 + random(20), coins = 0}, Cart) end
  return setmetatable({mood = "working", hunger = 0, coins = 5}, Resident)
end

local function main(days)
  local town = {grain = 0, flour = 0, bread = 0, deliveries = {}}
  local members = {}
  for i = 1, 1000 do members[i] = make_member() end
  local wealth = 0
  for _ = 1, days do
    for i = 1, #members do
      local member = members[i]
      member:step(town)
      wealth = wealth + member:worth()
    end
    local leaving = 1 + random(1000)
    members[leaving] = make_member()
  end
  print(string.format("%d %d %d %d", wealth, town.grain, town.flour, town.bread))
end

main(2500)
