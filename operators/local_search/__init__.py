"""Ruin-and-recreate with exact rerouting, which `memetic` and `exact` use.

Start at `ruin_recreate`, one change to a `working_plan`. `annealing` repeats it, and `restarts`
begins again after `negotiation` has shaken the plan up. `polishing` lends annealing to `exact`.
Under shared charges, `consolidation` makes the changes.
"""
