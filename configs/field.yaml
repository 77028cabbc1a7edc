# The field's algorithms on a small and a large instance, each with the same 12,000 evaluations.
name: field
instances: [east-china, suite-07]
trials: 10
seed: 1
budget: {evaluations: 12000}
algorithms:
  - caga
  - deap-caga
  - ga
  - {name: pymoo-ga, algorithm: pymoo.algorithms.soo.nonconvex.ga.GA}
  - nsga3
  - moead
  - pso
  - de
  - sa
  - aco
  - random
  - sequential
  - memetic
  # With the extra [niapy]:
  # - {name: grey-wolf, algorithm: niapy.algorithms.basic.GreyWolfOptimizer}
  # - {name: harris-hawks, algorithm: niapy.algorithms.basic.HarrisHawksOptimization}
