"use strict"

function fib(n) {
  if (n < 2) return n
  return fib(n - 1) + fib(n - 2)
}

function tak(x, y, z) {
  if (y >= x) return z
  return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
}

print(fib(32), tak(27, 18, 9))
