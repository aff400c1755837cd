local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local function insert(node, key, value)
  if node == nil then return {key = key, value = value} end
  if key < node.key then
    return {key = node.key, value = node.value, left = insert(node.left, key, value), right = node.right}
  elseif key > node.key then
    return {key = node.key, value = node.value, left = node.left, right = insert(node.right, key, value)}
  end
  return {key = key, value = value, left = node.left, right = node.right}
end

local function lookup(node, key)
  while node ~= nil do
    if key == node.key then return node.value end
    if key < node.key then node = node.left else node = node.right end
  end
  return 0
end

local function main(changes)
  local versions = {}
  local tree = nil
  for i = 0, changes - 1 do
    tree = insert(tree, random(50000), i)
    if i % 2 == 0 then versions[#versions + 1] = tree end
  end
  local total = 0
  for _, version in ipairs(versions) do total = total + lookup(version, random(50000)) end
  print(string.format("%d %d", #versions, total))
end

main(35000)
