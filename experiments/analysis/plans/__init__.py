"""The best plan of each case.

`borrowing` tries the plans of a sweep's other cases, `terms` breaks a plan's objectives into their
parts, and `sensitivity` follows the plan along a swept value.
"""
