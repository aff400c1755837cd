"use strict"

let seed = 1
function random(limit) {
  seed = seed * 48271 % 2147483647
  return seed % limit
}

const cities = ["Lisbon", "Nairobi", "Osaka", "Quito", "Tallinn", "Wellington"]
let total = 0
let written = 0
let found = 0

for (let pass = 0; pass < 15; pass++) {
  const rows = []
  for (let id = 0; id < 10000; id++) {
    rows.push(`${id},${cities[random(6)]},item-${random(1000)},${random(100000)}`)
  }
  const csv = rows.join("\n")

  let report = ""
  for (const line of csv.split("\n")) {
    const fields = line.split(",")
    total += Number(fields[3])
    if (fields[2].includes("-7")) found++
    report += fields[1].slice(0, 3).toUpperCase() + ":" + fields[0] + ";"
  }
  written += csv.length + report.replaceAll("OSA", "Osaka").length
}

print(total, written, found)
