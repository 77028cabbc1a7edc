# This is an invented network to start from. Replace its tables with your own.
# `mmproblem check .` shows what was read. Times are hours since 0:00 on the first day.
format: 1
name: made-up-starter
units: {currency: EUR, volume: t}

# Cost and emissions (kg) are per unit of volume and km; speed is in km/h.
modes:
  - {mode: road, cost: 0.09, emissions: 0.062, speed: 70}
  - {mode: rail, cost: 0.04, emissions: 0.022, speed: 50}
  - {mode: water, cost: 0.02, emissions: 0.016, speed: 15}

# Cost, emissions and hours are per unit of volume. Each row applies in both directions.
# A change of mode that is not listed here is not allowed.
transfers:
  - {from: road, to: rail, cost: 2.0, emissions: 0.13, hours: 0.01}
  - {from: road, to: water, cost: 2.5, emissions: 0.12, hours: 0.015}
  - {from: rail, to: water, cost: 3.0, emissions: 0.11, hours: 0.02}

nodes: nodes.csv
links: links.csv
timetables: timetables.csv
tasks: tasks.csv

two_way: true  # every link also runs backwards
early_cost: 0.2  # per unit of volume, for each hour that a task arrives before `earliest`
late_cost: 1.5  # the same, for each hour after `latest`
# The price is per kg, and can vary by `deviation`. Each task has a quota of 1000 kg.
carbon: {price: 0.08, deviation: 0.03, quota: 1000}
