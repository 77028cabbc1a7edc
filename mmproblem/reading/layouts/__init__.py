"""From a grid of cells to typed rows, however the table is laid out.

Start at `schema`, which lists each table's columns. `raw_table` finds the header, `mode_columns`
and `matrices` rewrite the other layouts of links, and `typed_rows` reads the cells.
"""
