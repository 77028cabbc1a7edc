# `mmproblem tune` gives the paper's algorithm and a rival the same effort, in their default spaces.
name: tuning
instances: [east-china, suite-05, suite-07]
trials: 15
seed: 1
budget: {evaluations: 12000}
algorithms: [caga, de]
tune:
  instances: [suite-04, suite-06]
  settings: 40
  trials: 2
