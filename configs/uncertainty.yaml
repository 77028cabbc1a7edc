# Plans for samples of random running times, and how they fare on fresh ones.
name: uncertainty
instances: [east-china]
trials: 5
algorithms: [exact, memetic, caga]
sweep:
  modes.time_cv: [0.1, 0.3]
  uncertainty.samples: [5, 50]
