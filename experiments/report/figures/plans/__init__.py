"""The figures of one plan. `plan_figures` lists them."""
