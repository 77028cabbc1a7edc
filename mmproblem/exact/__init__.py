"""Plans with proof: optima, bounds, fronts, and the prices at which the optimum changes.

Start at `solver`, which alternates between the `master` program and `pricing`, and tightens the
master with `knapsacks`. For users' functions, `listed_routes` takes the place of the route search.
`front`, `regret` and `price_ranges` call the solver repeatedly.
"""
