# Compare algorithms with `mmproblem run config.yaml`. Paths are relative to this file.
name: starter
instances: [instance.yaml]
objectives: [cost]  # you can also try emissions, cost + 50*time, or cargo_risk
trials: 5  # how many times each algorithm runs
seed: 1
budget: {evaluations: 2000}  # how many plans one trial may evaluate
algorithms: [caga, ga, memetic]  # `mmproblem list` shows all names
plugins: [my_objectives.py]  # this file defines cargo_risk
