"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

const regions = ["north", "south", "east", "west"]

function make_order(id) {
  return {id, region: regions[random(4)], price: 1 + random(500), quantity: 1 + random(9)}
}

function revenue(orders, region, least) {
  const nearby = orders.filter(order => order.region === region)
  const lines = nearby.map(order => ({id: order.id, amount: order.price * order.quantity}))
  const large = lines.filter(line => line.amount >= least)
  return large.reduce((sum, line) => sum + line.amount, 0)
}

function odd_squares(orders, offset) {
  const prices = orders.map(order => order.price + offset)
  const odd = prices.filter(price => price % 2 === 1)
  const squares = odd.map(price => price * price)
  return squares.reduce((sum, square) => sum + square, 0)
}

function main(passes) {
  const orders = Array.from({length: 10000}, (_, id) => make_order(id))
  let money = 0, squares = 0
  for (let pass = 0; pass < passes; pass++) {
    money += revenue(orders, regions[pass % 4], pass * 5)
    squares += odd_squares(orders, pass)
  }
  print(money, squares)
}

main(120)
