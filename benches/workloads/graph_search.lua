local floor = math.floor

local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function filled(n, value)
  local list = {}
  for i = 1, n do list[i] = value end
  return list
end

local function make_graph(count, degree)
  local graph = {}
  for node = 1, count do
    local edges = {}
    for i = 1, degree do edges[i] = {to = 1 + random(count), cost = 1 + random(100)} end
    graph[node] = edges
  end
  return graph
end

local function total_hops(graph, start)
  local hops = filled(#graph, -1)
  local queue = {start}
  local total, head = 0, 1
  hops[start] = 0
  while head <= #queue do
    local node = queue[head]
    head = head + 1
    total = total + hops[node]
    for _, edge in ipairs(graph[node]) do
      if hops[edge.to] < 0 then
        hops[edge.to] = hops[node] + 1
        queue[#queue + 1] = edge.to
      end
    end
  end
  return total
end

local function heap_add(heap, item)
  local at = #heap + 1
  while at > 1 do
    local parent = floor(at / 2)
    if heap[parent].cost <= item.cost then break end
    heap[at] = heap[parent]
    at = parent
  end
  heap[at] = item
end

local function heap_take(heap)
  local least = heap[1]
  local item = table.remove(heap)
  local count = #heap
  if count == 0 then return least end
  local at, child = 1, 2
  while child <= count do
    if child < count and heap[child + 1].cost < heap[child].cost then child = child + 1 end
    if item.cost <= heap[child].cost then break end
    heap[at] = heap[child]
    at = child
    child = 2 * at
  end
  heap[at] = item
  return least
end

local function total_cost(graph, start)
  local best = filled(#graph, 1000000000)
  local heap = {{node = start, cost = 0}}
  local total = 0
  best[start] = 0
  while #heap > 0 do
    local visit = heap_take(heap)
    if visit.cost == best[visit.node] then
      total = total + visit.cost
      for _, edge in ipairs(graph[visit.node]) do
        local cost = visit.cost + edge.cost
        if cost < best[edge.to] then
          best[edge.to] = cost
          heap_add(heap, {node = edge.to, cost = cost})
        end
      end
    end
  end
  return total
end

local graph = make_graph(60000, 4)
print(string.format("%d %d", total_hops(graph, 1), total_cost(graph, 1)))
