name: risks-and-searches
instances: [suite-01]
objectives: [{name: risk, formula: regret(cost + 20*time)}]
sweep: {modes.time_cv: [0.2], uncertainty.samples: [3]}
algorithms:
  - {algorithm: caga, population: 10, mutation: reroute, selection: tournament}
trials: 2
budget: {evaluations: 50}
