"""The model of Hu et al. (2026): what a plan is, and what it costs.

`indexed_instance` turns an instance into `network_arrays`. `step` is the rule for one link,
`resources` the rule for what tasks share, `evaluator` applies both to whole populations, and `plan`
spells one result out, with its `runs` and `lots`. Start at `step`.
`congestion`, `scenarios` and `carbon_policy` hold the rules beyond the paper's.
"""
