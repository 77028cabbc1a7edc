"""The operators and algorithms as pymoo classes.

`genetic_operators`, `mating`, `catastrophe_callback` and `local_search_repair` fit into stock
algorithms. Start at `caga`, which puts them together as the paper does.
"""
