# How the algorithms scale, on the built-in suite. Compared by seconds, which is fair to memetic.
# At least 17 minutes on two cores.
name: scale
instances:
  [suite-01, suite-02, suite-03, suite-04, suite-05, suite-06, suite-07, suite-08, suite-09, suite-10]
trials: 10
seed: 1
budget: {seconds: 5}
algorithms: [memetic, caga, deap-caga, sequential, random]
