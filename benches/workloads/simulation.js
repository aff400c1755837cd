"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

class Member {
  constructor(coins) { this.coins = coins }
  earn(amount) { this.coins += amount }
  worth() { return this.coins }
}

class Farm extends Member {
  constructor(acres) {
    super(0)
    this.acres = acres
    this.growth = 0
  }
  step(town) {
    this.growth += 1 + random(3)
    if (this.growth >= 10) {
      this.growth = 0
      town.grain += this.acres
      this.earn(this.acres)
    }
  }
}

class Mill extends Member {
  constructor(batch) {
    super(0)
    this.batch = batch
  }
  step(town) {
    if (town.grain >= this.batch) {
      town.grain -= this.batch
      town.flour += this.batch
      this.earn(1)
    }
  }
}

class Bakery extends Member {
  constructor() {
    super(10)
    this.stock = 0
  }
  step(town) {
    if (town.flour > 0 && this.stock < 5) {
      town.flour--
      this.stock++
    } else if (this.stock > 0) {
      town.deliveries.push({loaves: this.stock, sender: this})
      this.stock = 0
    }
  }
  worth() { return this.coins + 2 * this.stock }
}

class Cart extends Member {
  constructor(speed) {
    super(0)
    this.position = 0
    this.speed = speed
  }
  step(town) {
    this.position = (this.position + this.speed) % 100
    if (this.position < 50 && town.deliveries.length > 0) {
      const delivery = town.deliveries.pop()
      town.bread += delivery.loaves
      delivery.sender.earn(delivery.loaves)
      this.earn(1)
    }
  }
}

class Resident extends Member {
  constructor() {
    super(5)
    this.mood = "working"
    this.hunger = 0
  }
  step(town) {
    if (this.mood === "working") {
      this.earn(2)
      this.hunger++
      if (this.hunger > 3) this.mood = "hungry"
    } else if (town.bread > 0) {
      town.bread--
      this.coins -= 3
      this.hunger = 0
      this.mood = "working"
    }
  }
}

function make_member() {
  const kind = random(5)
  if (kind === 0) return new Farm(1 + random(9))
  if (kind === 1) return new Mill(1 + random(3))
  if (kind === 2) return new Bakery()
  if (kind === 3) return new Cart(1 + random(20))
  return new Resident()
}

function main(days) {
  const town = {grain: 0, flour: 0, bread: 0, deliveries: []}
  const members = Array.from({length: 1000}, () => make_member())
  let wealth = 0
  for (let day = 0; day < days; day++) {
    for (const member of members) {
      member.step(town)
      wealth += member.worth()
    }
    members[random(1000)] = make_member()
  }
  print(wealth, town.grain, town.flour, town.bread)
}

main(2500)
