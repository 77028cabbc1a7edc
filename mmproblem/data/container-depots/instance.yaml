# Made-up data. Small orders share trucks and containers, and pay for storage while they wait.
# Each may also go alone as parcels, which are paid by volume.
format: 3
name: container-depots
units: {currency: EUR, volume: m3}
timing: transfer_then_wait
period: 168
horizon: 336
late_cost: 0.1

modes:
  - {mode: road, cost: 0.01, emissions: 0.025, speed: 60, vehicle_size: 40}
  - {mode: rail, cost: 0.004, emissions: 0.007, speed: 40, vehicle_size: 67}
  - {mode: water, cost: 0.001, emissions: 0.004, speed: 25, vehicle_size: 67}
  - {mode: parcel, cost: 0.03, emissions: 0.02, speed: 15}

transfers:
  - {from: road, to: rail, cost: 1.5, fixed_hours: 3}
  - {from: road, to: water, cost: 2, fixed_hours: 6}
  - {from: rail, to: water, cost: 2, fixed_hours: 6}

nodes: nodes.csv
links: links.csv
tasks: tasks.csv
