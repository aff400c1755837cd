"use strict"

function count_flips(order, stack, n) {
  for (let i = 0; i < n; i++) stack[i] = order[i]
  let flips = 0
  while (stack[0] !== 0) {
    let low = 0, high = stack[0]
    while (low < high) {
      const held = stack[low]
      stack[low] = stack[high]
      stack[high] = held
      low++
      high--
    }
    flips++
  }
  return flips
}

function fannkuch(n) {
  const order = Array.from({length: n}, (_, i) => i)
  const stack = new Array(n).fill(0)
  const swaps = new Array(n).fill(0)
  let most = 0, total = 0, level = 1
  while (level < n) {
    if (swaps[level] < level) {
      const other = level % 2 === 0 ? 0 : swaps[level]
      const held = order[other]
      order[other] = order[level]
      order[level] = held
      swaps[level]++
      level = 1
      const flips = count_flips(order, stack, n)
      total += flips
      if (flips > most) most = flips
    } else {
      swaps[level] = 0
      level++
    }
  }
  print(n, most, total)
}

for (let n = 5; n <= 9; n++) fannkuch(n)
