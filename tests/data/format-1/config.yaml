format: 1
instances: [instance.yaml]
objectives: [cost, cargo_risk]
trials: 2
budget: {evaluations: 12}
algorithms: [{name: small, algorithm: nsga2, population: 6}, random]
sweep: {small.mutation_rate: [0.2, 0.9]}
plugins: [my_objectives.py]
