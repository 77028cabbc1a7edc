# Three objectives, one of them from a plugin. The links' risks are made up.
name: cargo-risk
instances: [cargo-risk/network]
plugins: [cargo-risk/cargo_risk.py]
objectives: [cost, emissions, cargo_risk]
trials: 10
budget: {evaluations: 6000}
algorithms:
  - nsga2
  - memetic
  - {name: nsga3, algorithm: pymoo.algorithms.moo.nsga3.NSGA3}
