# What adaptive rates and the catastrophe each add, at ten times the paper's budget.
name: ablation-long
instances: [suite-04, suite-05, suite-06, suite-07]
trials: 20
seed: 1
budget: {evaluations: 120000}
algorithms:
  - {name: both, algorithm: caga}
  - {name: adaptive-only, algorithm: caga, catastrophe: false}
  - {name: catastrophe-only, algorithm: caga, adaptive: false}
  - {name: neither, algorithm: caga, adaptive: false, catastrophe: false}
