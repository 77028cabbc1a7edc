"""The operators and algorithms for DEAP.

Start at `algorithms`, whose loops read like their pseudocode. Their tools are in `toolbox`.
"""
