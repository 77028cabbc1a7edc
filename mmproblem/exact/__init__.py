"""Plans with proof, by branch-price-and-cut. `docs/solver.md` says why each bound is valid.

Start at `solver`. The `master/` problem is made of the columns and rows of `formulation/`. It gains
routes from `pricing/` and rows from `cuts/`. `tree/` raises the bound, `primal/` improves the plan,
and `integer/` solves small sets of routes outright. `settings` has the tolerances and the tuning.
`front/` and the other modules call the solver repeatedly, as for regrets and conflicts.
"""
