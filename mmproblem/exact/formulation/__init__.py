"""What the master problem is made of.

It has `columns` (routes), `rows` (capacities and cuts), the variables of shared `charges`, a `goal`
(the objective and its limits), and the `decisions` of a branch or a dive.
"""
