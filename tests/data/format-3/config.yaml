name: format-3
instances: [instance.yaml]
algorithms: [exact, caga]
trials: 2
budget: {evaluations: 160}
