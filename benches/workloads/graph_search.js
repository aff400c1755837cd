"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

function make_graph(count, degree) {
  const graph = []
  for (let node = 0; node < count; node++) {
    const edges = []
    for (let i = 0; i < degree; i++) edges.push({to: random(count), cost: 1 + random(100)})
    graph.push(edges)
  }
  return graph
}

function total_hops(graph, start) {
  const hops = new Array(graph.length).fill(-1)
  const queue = [start]
  let total = 0
  hops[start] = 0
  for (let head = 0; head < queue.length; head++) {
    const node = queue[head]
    total += hops[node]
    for (const edge of graph[node]) {
      if (hops[edge.to] < 0) {
        hops[edge.to] = hops[node] + 1
        queue.push(edge.to)
      }
    }
  }
  return total
}

function heap_add(heap, item) {
  let at = heap.length
  while (at > 0) {
    const parent = Math.floor((at - 1) / 2)
    if (heap[parent].cost <= item.cost) break
    heap[at] = heap[parent]
    at = parent
  }
  heap[at] = item
}

function heap_take(heap) {
  const least = heap[0]
  const item = heap.pop()
  const count = heap.length
  if (count === 0) return least
  let at = 0, child = 1
  while (child < count) {
    if (child + 1 < count && heap[child + 1].cost < heap[child].cost) child++
    if (item.cost <= heap[child].cost) break
    heap[at] = heap[child]
    at = child
    child = 2 * at + 1
  }
  heap[at] = item
  return least
}

function total_cost(graph, start) {
  const best = new Array(graph.length).fill(1000000000)
  const heap = [{node: start, cost: 0}]
  let total = 0
  best[start] = 0
  while (heap.length > 0) {
    const visit = heap_take(heap)
    if (visit.cost === best[visit.node]) {
      total += visit.cost
      for (const edge of graph[visit.node]) {
        const cost = visit.cost + edge.cost
        if (cost < best[edge.to]) {
          best[edge.to] = cost
          heap_add(heap, {node: edge.to, cost})
        }
      }
    }
  }
  return total
}

const graph = make_graph(60000, 4)
print(total_hops(graph, 0), total_cost(graph, 0))
