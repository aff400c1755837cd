"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

const syllables = ["ka", "lo", "mi", "ren", "sto", "u", "vel", "dra", "ne", "pi", "tor", "sha"]
const vocabulary = []
for (let i = 0; i < 20000; i++) {
  let word = ""
  for (let left = 1 + random(5); left > 0; left--) word += syllables[random(12)]
  vocabulary.push(word)
}

const lines = []
for (let i = 0; i < 25000; i++) {
  const words = []
  for (let j = 0; j < 12; j++) words.push(vocabulary[random(1 + random(20000))])
  lines.push(words.join(" "))
}

const counts = new Map()
const couples = new Map()
for (const line of lines) {
  let previous = "^"
  for (const word of line.split(" ")) {
    counts.set(word, (counts.get(word) ?? 0) + 1)
    const couple = previous + " " + word
    couples.set(couple, (couples.get(couple) ?? 0) + 1)
    previous = word
  }
}

let distinct = 0, commonest = "", most = 0
for (const [word, count] of counts) {
  distinct++
  if (count > most || (count === most && word < commonest)) {
    commonest = word
    most = count
  }
}

let repeated = 0
for (const count of couples.values()) {
  if (count > 1) repeated++
}

print(distinct, commonest, most, repeated)
