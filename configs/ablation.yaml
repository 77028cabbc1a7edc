# What adaptive rates and the catastrophe each add, at the paper's budget.
name: ablation
instances: [suite-01, suite-02, suite-03, suite-04, suite-05, suite-06, suite-07]
trials: 30
seed: 1
budget: {evaluations: 12000}
algorithms:
  - {name: both, algorithm: caga}
  - {name: adaptive-only, algorithm: caga, catastrophe: false}
  - {name: catastrophe-only, algorithm: caga, adaptive: false}
  - {name: neither, algorithm: caga, adaptive: false, catastrophe: false}
