"""Plans with proof: optima, bounds, fronts, and the prices at which the optimum changes."""
