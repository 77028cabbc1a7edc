"""The steps of the paper's algorithm, on plain arrays, for pymoo and DEAP alike.

In the paper's order: `sampling`, `selection`, `crossover`, `mutation` (both at `adaptive_rates`),
`repair`, `novelty`, `survival` and `catastrophe`. Start at any of those; `moves` bundles the four
that change chromosomes.
"""
