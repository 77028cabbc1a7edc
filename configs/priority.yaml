# Who keeps contested capacity. The order changes what the heuristics find, not the optimum.
name: priority
instances: [east-china]
trials: 10
seed: 1
budget: {evaluations: 12000}
algorithms: [sequential, caga]
sweep: {service_order: [urgency, listed]}
