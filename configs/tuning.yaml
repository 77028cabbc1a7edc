# `mmproblem tune` gives the paper's algorithm and a rival the same effort, in their default spaces.
name: tuning
instances: [east-china, suite-05, suite-07]
trials: 15
seed: 1
budget: {evaluations: 12000}
algorithms: [caga, aco]
tune:
  instances: [suite-03, suite-04]
  settings: 40
  trials: 2
