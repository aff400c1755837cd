"use strict"

const limit = 3000000
let count = 0
let last = 0

for (let pass = 0; pass < 2; pass++) {
  const composite = new Array(limit + 1).fill(false)
  for (let n = 2; n <= limit; n++) {
    if (!composite[n]) {
      count++
      last = n
      for (let multiple = n * n; multiple <= limit; multiple += n) composite[multiple] = true
    }
  }
}

print(count, last)
