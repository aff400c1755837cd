local sqrt, floor = math.sqrt, math.floor

local function planet(radius, mass, tilt)
  local speed = sqrt(40 / radius)
  return {x = radius, y = 0, z = tilt, vx = 0, vy = speed, vz = 0, mass = mass}
end

local function advance(bodies, dt)
  local count = #bodies
  for i = 1, count do
    local a = bodies[i]
    for j = i + 1, count do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local squared = dx * dx + dy * dy + dz * dz
      local pull = dt / (squared * sqrt(squared))
      local on_a, on_b = b.mass * pull, a.mass * pull
      a.vx = a.vx - dx * on_a
      a.vy = a.vy - dy * on_a
      a.vz = a.vz - dz * on_a
      b.vx = b.vx + dx * on_b
      b.vy = b.vy + dy * on_b
      b.vz = b.vz + dz * on_b
    end
  end
  for i = 1, count do
    local body = bodies[i]
    body.x = body.x + dt * body.vx
    body.y = body.y + dt * body.vy
    body.z = body.z + dt * body.vz
  end
end

local function main(steps)
  local star = {x = 0, y = 0, z = 0, vx = 0, vy = 0, vz = 0, mass = 40.0}
  local bodies = {star, planet(5, 0.04, 0.1), planet(9.5, 0.01, -0.4), planet(19, 0.002, 0.2), planet(30, 0.002, 0.5)}
  for _ = 1, steps do advance(bodies, 0.01) end
  for _, body in ipairs(bodies) do
    print(string.format("%d %d %d", floor(body.x * 1000), floor(body.y * 1000), floor(body.z * 1000)))
  end
end

main(110000)
