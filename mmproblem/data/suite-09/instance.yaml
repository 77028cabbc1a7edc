format: 1
name: suite-09
two_way: true
early_cost: 15.0
late_cost: 30.0
timing: wait_then_transfer
period: 24.0
service_order: urgency
units: {currency: yuan, volume: t}
carbon: {price: 0.03, deviation: 0.02, quota: 4500.0, quota_scope: task, level: 0.95, conservativeness: 1.0, samples: 50, resample: false}
modes: modes.csv
transfers: transfers.csv
nodes: nodes.csv
links: links.csv
transfer_capacities: transfer_capacities.csv
timetables: timetables.csv
tasks: tasks.csv
