# Made-up data. Which ships should sail their weekly loops, and which boxes are worth carrying?
format: 3
name: island-loops
units: {currency: EUR, volume: TEU}

modes:
  - {mode: water, cost: 0.05, emissions: 0.12, speed: 25}

transfers:
  - {from: water, to: water, cost: 45, fixed_hours: 24}

links: links.csv
tasks: tasks.csv
