"""Whole plans from the route search.

Start at `sequential`, which serves one task at a time. `relief` makes room for the tasks that this
leaves out, and `multipliers` puts prices on limits.
"""
