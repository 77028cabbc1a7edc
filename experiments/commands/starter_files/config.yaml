# Compare algorithms with `mmproblem run config.yaml`. Paths are relative to this file.
name: starter
instances: [instance.yaml]
objectives: [cost]  # or emissions, cost + 50*time, or cargo_risk from my_objectives.py
trials: 5
seed: 1
budget: {evaluations: 2000}
algorithms: [caga, ga, memetic]
plugins: [my_objectives.py]
