format: 1
instances: [instance.yaml]
trials: 2
budget: {evaluations: 100}
algorithms: [caga, sequential]
sweep: {carbon.price: [0.03, 3]}
