"""The named algorithms, behind one interface and under one budget.

Start at `built_in`, the table of names. `interface` says what an algorithm is, `budget` ends its
run, and `outcome` is what it returns.
"""
