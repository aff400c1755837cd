local byte, sub = string.byte, string.sub
local ZERO, NINE, A, Z, SPACE = byte("09az ", 1, 5)

local seed = 1
local function random(limit)
  seed = seed * 48271 % 2147483647
  return seed % limit
end

local names = {"x", "y", "width", "height"}
local operators = {"+", "*", "+", "%"}

local function formula(depth)
  if depth == 0 then return random(2) == 0 and names[1 + random(4)] or tostring(random(1000)) end
  local operator = operators[1 + random(4)]
  return "(" .. formula(depth - 1) .. " " .. operator .. " " .. formula(depth - 1) .. ")"
end

local function tokenize(source)
  local tokens = {}
  local last = #source
  local at = 1
  while at <= last do
    local start = at
    local first = byte(source, at)
    at = at + 1
    if first >= ZERO and first <= NINE then
      while at <= last and byte(source, at) >= ZERO and byte(source, at) <= NINE do at = at + 1 end
      tokens[#tokens + 1] = {kind = "number", value = tonumber(sub(source, start, at - 1))}
    elseif first >= A and first <= Z then
      while at <= last and byte(source, at) >= A and byte(source, at) <= Z do at = at + 1 end
      tokens[#tokens + 1] = {kind = "name", value = sub(source, start, at - 1)}
    elseif first ~= SPACE then
      tokens[#tokens + 1] = {kind = sub(source, start, start)}
    end
  end
  tokens[#tokens + 1] = {kind = "end"}
  return tokens
end

local function parse(tokens)
  local at = 1
  local sum

  local function operand()
    local token = tokens[at]
    at = at + 1
    if token.kind ~= "(" then return token end
    local inner = sum()
    at = at + 1
    return inner
  end

  local function product()
    local left = operand()
    while tokens[at].kind == "*" or tokens[at].kind == "%" do
      local kind = tokens[at].kind
      at = at + 1
      left = {kind = kind, left = left, right = operand()}
    end
    return left
  end

  function sum()
    local left = product()
    while tokens[at].kind == "+" do
      at = at + 1
      left = {kind = "+", left = left, right = product()}
    end
    return left
  end

  return sum()
end

local function evaluate(node, scope)
  local kind = node.kind
  if kind == "number" then return node.value end
  if kind == "name" then return scope[node.value] end
  local left, right = evaluate(node.left, scope), evaluate(node.right, scope)
  if kind == "+" then return left + right end
  if kind == "*" then return left * right % 10007 end
  return left % (right + 1)
end

local function main(formulas)
  local total = 0
  for i = 0, formulas - 1 do
    local tree = parse(tokenize(formula(7)))
    for x = 0, 19 do total = total + evaluate(tree, {x = x, y = i, width = 640, height = 480}) end
  end
  print(string.format("%d", total))
end

main(600)
