"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

function insert(node, key, value) {
  if (node === null) return {key, value, left: null, right: null}
  if (key < node.key) return {key: node.key, value: node.value, left: insert(node.left, key, value), right: node.right}
  if (key > node.key) return {key: node.key, value: node.value, left: node.left, right: insert(node.right, key, value)}
  return {key, value, left: node.left, right: node.right}
}

function lookup(node, key) {
  while (node !== null) {
    if (key === node.key) return node.value
    node = key < node.key ? node.left : node.right
  }
  return 0
}

function main(changes) {
  const versions = []
  let tree = null
  for (let i = 0; i < changes; i++) {
    tree = insert(tree, random(50000), i)
    if (i % 2 === 0) versions.push(tree)
  }
  let total = 0
  for (const version of versions) total += lookup(version, random(50000))
  print(versions.length, total)
}

main(35000)
