"""The field's other searches: continuous optimisers through keys, annealing, ants and MOEA/D.

Start at `key_problem`. `steering` turns its keys into routes, and leads the ants too.
"""
