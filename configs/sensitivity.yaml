# How the optimal plan answers rail's cost, with all and with half of water's capacity.
name: sensitivity
instances: [east-china]
trials: 1
algorithms: [exact, sequential]
sweep:
  modes.rail.cost.scale: [0.5, 0.75, 1, 1.5, 2, 3, 4, 5]
  links.water.capacity.scale: [0.5, 1]
