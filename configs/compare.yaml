# The paper's algorithm in pymoo and in DEAP, beside a plain GA and random search.
name: compare
instances: [east-china]
objectives: [cost]
trials: 30
seed: 1
budget: {evaluations: 12000}
algorithms: [caga, ga, deap-caga, random]
