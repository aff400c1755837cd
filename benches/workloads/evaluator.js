"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

const names = ["x", "y", "width", "height"]
const operators = ["+", "*", "+", "%"]

function formula(depth) {
  if (depth === 0) return random(2) === 0 ? names[random(4)] : String(random(1000))
  const operator = operators[random(4)]
  return `(${formula(depth - 1)} ${operator} ${formula(depth - 1)})`
}

function tokenize(source) {
  const tokens = []
  const end = source.length
  let at = 0
  while (at < end) {
    const start = at
    const first = source[at]
    at++
    if (first >= "0" && first <= "9") {
      while (at < end && source[at] >= "0" && source[at] <= "9") at++
      tokens.push({kind: "number", value: Number(source.slice(start, at))})
    } else if (first >= "a" && first <= "z") {
      while (at < end && source[at] >= "a" && source[at] <= "z") at++
      tokens.push({kind: "name", value: source.slice(start, at)})
    } else if (first !== " ") {
      tokens.push({kind: first})
    }
  }
  tokens.push({kind: "end"})
  return tokens
}

function parse(tokens) {
  let at = 0

  function operand() {
    const token = tokens[at++]
    if (token.kind !== "(") return token
    const inner = sum()
    at++
    return inner
  }

  function product() {
    let left = operand()
    while (tokens[at].kind === "*" || tokens[at].kind === "%") {
      const kind = tokens[at++].kind
      left = {kind, left, right: operand()}
    }
    return left
  }

  function sum() {
    let left = product()
    while (tokens[at].kind === "+") {
      at++
      left = {kind: "+", left, right: product()}
    }
    return left
  }

  return sum()
}

function evaluate(node, scope) {
  const kind = node.kind
  if (kind === "number") return node.value
  if (kind === "name") return scope[node.value]
  const left = evaluate(node.left, scope), right = evaluate(node.right, scope)
  if (kind === "+") return left + right
  if (kind === "*") return left * right % 10007
  return left % (right + 1)
}

function main(formulas) {
  let total = 0
  for (let i = 0; i < formulas; i++) {
    const tree = parse(tokenize(formula(7)))
    for (let x = 0; x < 20; x++) total += evaluate(tree, {x, y: i, width: 640, height: 480})
  }
  print(total)
}

main(600)
