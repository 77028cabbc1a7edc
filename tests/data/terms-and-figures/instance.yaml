name: two-ways
units: {currency: yuan, volume: t}
links:
  - {from: A, to: B, mode: road, cost: 10, hours: 1}
  - {from: A, to: B, mode: rail, cost: 6, hours: 5}
tasks:
  - {task: t, origin: A, destination: B, volume: 2}
