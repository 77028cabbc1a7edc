# How the plan answers the carbon price. `mmproblem prices east-china` gives the exact thresholds.
name: carbon-price
instances: [east-china]
trials: 10
seed: 1
budget: {evaluations: 12000}
algorithms: [caga, memetic]
sweep: {carbon.price: [0.03, 1, 3, 5, 10]}
figures:
  labels: {caga: CAGA, memetic: Memetic}
  scales: {carbon.price: linear}
