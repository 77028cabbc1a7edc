# Trains, containers and ships whose charges the tasks share, each against its proven optimum.
name: services
instances: [river-services, container-depots, island-loops]
trials: 8
seed: 1
budget: {seconds: 2}
algorithms: [sequential, caga, deap-caga, sa, memetic]
