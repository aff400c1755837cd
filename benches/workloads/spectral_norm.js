"use strict"

function entry(i, j) {
  return 1 / ((i + j) * (i + j + 1) / 2 + i + 1)
}

function multiply(vector, result, n) {
  for (let i = 0; i < n; i++) {
    let sum = 0
    for (let j = 0; j < n; j++) sum += entry(i, j) * vector[j]
    result[i] = sum
  }
}

function multiply_transposed(vector, result, n) {
  for (let i = 0; i < n; i++) {
    let sum = 0
    for (let j = 0; j < n; j++) sum += entry(j, i) * vector[j]
    result[i] = sum
  }
}

function norm(n) {
  const u = new Array(n).fill(1)
  const v = new Array(n).fill(0)
  const scratch = new Array(n).fill(0)
  for (let pass = 0; pass < 10; pass++) {
    multiply(u, scratch, n)
    multiply_transposed(scratch, v, n)
    multiply(v, scratch, n)
    multiply_transposed(scratch, u, n)
  }
  let uv = 0, vv = 0
  for (let i = 0; i < n; i++) {
    uv += u[i] * v[i]
    vv += v[i] * v[i]
  }
  return Math.sqrt(uv / vv)
}

print(Math.floor(norm(420) * 1e9))
