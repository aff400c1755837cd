"use strict"

function solutions(n) {
  const columns = new Array(n).fill(false)
  const rising = new Array(2 * n).fill(false)
  const falling = new Array(2 * n).fill(false)

  function place(row) {
    if (row === n) return 1
    let found = 0
    for (let column = 0; column < n; column++) {
      const up = row + column, down = row - column + n
      if (!columns[column] && !rising[up] && !falling[down]) {
        columns[column] = rising[up] = falling[down] = true
        found += place(row + 1)
        columns[column] = rising[up] = falling[down] = false
      }
    }
    return found
  }

  return place(0)
}

for (let pass = 0; pass < 3; pass++) print(solutions(10), solutions(11))
