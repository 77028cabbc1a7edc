"""Layouts with a cell for every pair or mode, rewritten as tables with a row for each.

Links may be `matrices`, or have `mode_columns`. `transfers` may be matrices too. In all of them,
`no_link_markers` may fill the cells that are not used.
"""
