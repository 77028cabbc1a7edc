# Cost against emissions: both NSGA-IIs, measured against the exact front.
name: pareto
instances: [east-china]
objectives: [cost, emissions]
trials: 30
seed: 1
budget: {evaluations: 12000}
algorithms: [nsga2, deap-nsga2]
