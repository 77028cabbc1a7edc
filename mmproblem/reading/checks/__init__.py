"""What must hold once the rows are read.

Start at `row_checks` (within a table). `cross_references` ties the tables together, and
`reachability` finds the tasks that no route can carry. `schedules`, `runs` and `uncertainty` check
the rules that they are named after. Last, `plausibility` warns of what is valid but makes little
sense. `mode_changes` explains, when asked, which tasks lack a change of mode.
"""
