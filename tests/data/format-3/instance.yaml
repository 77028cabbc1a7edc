# Made up. It uses every column that format 3 added.
format: 3
name: format-3
two_way: true
horizon: 24
modes: modes.csv
nodes: nodes.csv
links: links.csv
tasks: tasks.csv
transfers:
  - {from: road, to: water, cost: 4, fixed_hours: 1}
  - {from: road, to: rail, cost: 5, fixed_hours: 1}
timetables:
  - {node: Port, mode: road, departures: every 0:30}
