"use strict"

function grow(depth) {
  if (depth === 0) return {left: null, right: null}
  return {left: grow(depth - 1), right: grow(depth - 1)}
}

function size(tree) {
  if (tree.left === null) return 1
  return 1 + size(tree.left) + size(tree.right)
}

function main() {
  const kept = grow(17)
  for (let depth = 4; depth <= 16; depth += 4) {
    const trees = 2 ** (17 - depth)
    let nodes = 0
    for (let i = 0; i < trees; i++) nodes += size(grow(depth))
    print(depth, nodes)
  }
  print(size(kept))
}

main()
