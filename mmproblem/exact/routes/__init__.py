"""Routes as the `columns` of a program, its rows (`knapsacks`), and where routes come from.

Start at `pricing`, which searches for them. `listed_routes` has them all from the start.
"""
