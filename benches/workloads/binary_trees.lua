local function grow(depth)
  if depth == 0 then return {} end
  return {left = grow(depth - 1), right = grow(depth - 1)}
end

local function size(tree)
  if tree.left == nil then return 1 end
  return 1 + size(tree.left) + size(tree.right)
end

local function main()
  local kept = grow(17)
  for depth = 4, 16, 4 do
    local trees = 2 ^ (17 - depth)
    local nodes = 0
    for _ = 1, trees do nodes = nodes + size(grow(depth)) end
    print(string.format("%d %d", depth, nodes))
  end
  print(size(kept))
end

main()
