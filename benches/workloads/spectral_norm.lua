local function entry(i, j)
  return 1 / ((i + j - 2) * (i + j - 1) / 2 + i)
end

local function multiply(vector, result, n)
  for i = 1, n do
    local sum = 0
    for j = 1, n do sum = sum + entry(i, j) * vector[j] end
    result[i] = sum
  end
end

local function multiply_transposed(vector, result, n)
  for i = 1, n do
    local sum = 0
    for j = 1, n do sum = sum + entry(j, i) * vector[j] end
    result[i] = sum
  end
end

local function norm(n)
  local u, v, scratch = {}, {}, {}
  for i = 1, n do u[i], v[i], scratch[i] = 1, 0, 0 end
  for _ = 1, 10 do
    multiply(u, scratch, n)
    multiply_transposed(scratch, v, n)
    multiply(v, scratch, n)
    multiply_transposed(scratch, u, n)
  end
  local uv, vv = 0, 0
  for i = 1, n do
    uv = uv + u[i] * v[i]
    vv = vv + v[i] * v[i]
  end
  return math.sqrt(uv / vv)
end

print(string.format("%d", math.floor(norm(420) * 1e9)))
