# What adaptive rates and the catastrophe each add.
name: ablation
instances: [east-china]
trials: 30
seed: 1
budget: {evaluations: 12000}
algorithms:
  - {name: both, algorithm: caga}
  - {name: adaptive-only, algorithm: caga, catastrophe: false}
  - {name: catastrophe-only, algorithm: caga, adaptive: false}
  - {name: neither, algorithm: caga, adaptive: false, catastrophe: false}
