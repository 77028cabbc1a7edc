"""Plans with proof: optima, bounds, fronts, and what follows from them.

Start at `solver`. It takes `routes/` into a `relaxation/`, and narrows the gap in `proof/`, with
`integer/` for the last of it. The other modules call the solver repeatedly.
"""
