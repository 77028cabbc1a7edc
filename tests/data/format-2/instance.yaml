# Made up. It uses every table, column and setting that format 2 added.
format: 2
name: format-2
modes:
  - {mode: road, cost: 0.3, emissions: 0.06, speed: 60, loading_cost: 2, time_cv: 0.2}
  - {mode: rail, cost: 0.05, emissions: 0.02, speed: 50, loading_cost: 6, loading_emissions: 0.1, loading_hours: 1}
transfers:
  - {from: road, to: rail, cost: 9, fixed_hours: 2}
  - {from: road, to: rail, cost: 4, fixed_hours: 1, node: B}
links:
  - {from: A, to: B, mode: road, distance: 60}
  - {from: B, to: C, mode: road, distance: 400}
  - {from: B, to: C, mode: rail, distance: 420, speed: 70, capacity: 30, departures: Mon Thu 20:00}
congestion:
  - {mode: road, time: Mon 8:00, factor: 2}
  - {mode: road, time: Tue 20:00, factor: 1}
tasks:
  - {task: one, origin: A, destination: C, volume: 20, volume_low: 15, volume_high: 28, release: 2026-03-02 6:00, deadline: 2026-03-07}
  - {task: two, origin: A, destination: C, volume: 15, waiting_cost: 0.1, release: 2026-03-02 9:00}
scenarios:
  - {scenario: calm, probability: 0.8}
  - {scenario: snow, probability: 0.2, demand: 1, price: 0.5, road: 1.5}
timing: transfer_then_wait
period: 168
start: 2026-03-02
horizon: 2026-03-09
waiting_cost: 0.4
confidence: 0.9
uncertainty: {samples: 5, seed: 3}
carbon: {policy: offset, price: 0.1, quota: 100}
