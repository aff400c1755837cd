"use strict"

function planet(radius, mass, tilt) {
  const speed = Math.sqrt(40 / radius)
  return {x: radius, y: 0, z: tilt, vx: 0, vy: speed, vz: 0, mass}
}

function advance(bodies, dt) {
  const count = bodies.length
  for (let i = 0; i < count; i++) {
    const a = bodies[i]
    for (let j = i + 1; j < count; j++) {
      const b = bodies[j]
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z
      const squared = dx * dx + dy * dy + dz * dz
      const pull = dt / (squared * Math.sqrt(squared))
      const on_a = b.mass * pull, on_b = a.mass * pull
      a.vx -= dx * on_a
      a.vy -= dy * on_a
      a.vz -= dz * on_a
      b.vx += dx * on_b
      b.vy += dy * on_b
      b.vz += dz * on_b
    }
  }
  for (const body of bodies) {
    body.x += dt * body.vx
    body.y += dt * body.vy
    body.z += dt * body.vz
  }
}

function main(steps) {
  const star = {x: 0, y: 0, z: 0, vx: 0, vy: 0, vz: 0, mass: 40}
  const bodies = [star, planet(5, 0.04, 0.1), planet(9.5, 0.01, -0.4), planet(19, 0.002, 0.2), planet(30, 0.002, 0.5)]
  for (let step = 0; step < steps; step++) advance(bodies, 0.01)
  for (const body of bodies) print(Math.floor(body.x * 1000), Math.floor(body.y * 1000), Math.floor(body.z * 1000))
}

main(110000)
