"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

function by_score(a, b) {
  if (a.score !== b.score) return b.score - a.score
  return a.id - b.id
}

function by_name(a, b) {
  if (a.name !== b.name) return a.name < b.name ? -1 : 1
  return a.id - b.id
}

function checksum(players) {
  let sum = 0
  for (const player of players) sum = (sum * 31 + player.id) % 1000003
  return sum
}

function main(count) {
  const times = Array.from({length: count}, () => random(1000000))
  const players = Array.from({length: count}, (_, id) => ({id, name: `player${random(5000)}`, score: random(1000)}))
  const slowest = times.slice().sort((a, b) => b - a)
  const ranked = players.slice().sort(by_score)
  const listed = players.slice().sort(by_name)
  print(slowest[100], checksum(ranked), checksum(listed))
}

for (let pass = 0; pass < 5; pass++) main(20000)
