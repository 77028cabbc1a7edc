# Made-up data. One barge and one train each call at two places, and each chooses its start.
format: 3
name: river-services
units: {currency: EUR, volume: TEU}
timing: transfer_then_wait
horizon: 24
two_way: true
late_cost: 4

modes:
  - {mode: road, cost: 1.0, emissions: 0.85, speed: 60}
  - {mode: rail, cost: 0.25, emissions: 0.25, speed: 50}
  - {mode: water, cost: 0.12, emissions: 0.3, speed: 15}

transfers:
  - {from: road, to: rail, cost: 15, fixed_hours: 1}
  - {from: road, to: water, cost: 15, fixed_hours: 1}

links: links.csv
tasks: tasks.csv
