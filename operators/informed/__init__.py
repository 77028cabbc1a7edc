"""Genetic moves that know what routes cost, on plain arrays, for pymoo and DEAP alike.

Start at `moves`. `router` gives them weights and memory for route searches. `rerouting` and
`inheritance` are their kernels, which are built from those of `local_search/`.
"""
