# What each informed operator adds to the paper's algorithm, at the paper's budget. Naming one of
# them makes `by_cost` the repair, so those that stand alone here ask for the paper's.
name: operators
instances: [east-china, suite-05, suite-07]
trials: 15
seed: 1
budget: {evaluations: 12000}
algorithms:
  - {name: paper, algorithm: caga}
  - {name: cheap_routes, algorithm: caga, sampling: cheap_routes, repair: by_walk}
  - {name: by_task, algorithm: caga, crossover: by_task, repair: by_walk}
  - {name: reroute, algorithm: caga, mutation: reroute, repair: by_walk}
  - {name: by_cost, algorithm: caga, repair: by_cost}
  - {name: informed, algorithm: caga, sampling: cheap_routes, crossover: by_task, mutation: reroute}
