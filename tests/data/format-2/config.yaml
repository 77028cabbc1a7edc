name: format-2
instances: [instance.yaml]
algorithms: [exact, caga]
trials: 2
budget: {evaluations: 160}
