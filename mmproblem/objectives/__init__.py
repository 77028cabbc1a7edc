"""What can be minimised, and what can be required.

Start at `forms`, the one shape to which the solvers reduce them all. `built_in` objectives and
`formulas` (with their `route_sums`) have it already. Users' `functions` see `plans`, or
`single_routes`, and must pass `probing`. `layout` says where each total stands, and
`scenario_measures` makes risks of them. `plan_scorer` puts them together for an instance.
"""
