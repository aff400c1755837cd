"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

const size = 1200
const source = Array.from({length: size}, () => random(4))
const target = Array.from({length: size}, () => random(4))
let above = Array.from({length: size + 1}, (_, i) => i)
for (let i = 0; i < size; i++) {
  const row = [i + 1]
  for (let j = 0; j < size; j++) {
    const change = source[i] === target[j] ? 0 : 1
    row.push(Math.min(above[j] + change, above[j + 1] + 1, row[j] + 1))
  }
  above = row
}
print(above[size])

const capacity = 20000
const best = new Array(capacity + 1).fill(0)
for (let item = 0; item < 300; item++) {
  const weight = 1 + random(400), value = 1 + random(1000)
  for (let room = capacity; room >= weight; room--) {
    const taken = best[room - weight] + value
    if (taken > best[room]) best[room] = taken
  }
}
print(best[capacity])

const steps = new Map([[1, 0]])
let longest = 0
for (let start = 2; start <= 100000; start++) {
  let n = start, count = 0
  while (!steps.has(n)) {
    n = n % 2 === 0 ? n / 2 : 3 * n + 1
    count++
  }
  count += steps.get(n)
  steps.set(start, count)
  if (count > longest) longest = count
}
print(longest)
