format: 1
instances: [east-china]
trials: 4
budget: {evaluations: 200}
algorithms: [caga, {name: swarm, algorithm: pso, population: 20}]
tune:
  instances: [suite-01, suite-02]
  settings: 4
  trials: 1
  space:
    caga.population: {low: 10, high: 200, log: true}
    caga.mutation_rate: {low: 0.1, high: 1}
    caga.survival: [best, children]
