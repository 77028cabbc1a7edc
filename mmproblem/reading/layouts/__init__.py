"""From a grid of cells to typed rows, however the table is laid out.

Start at `schema`, which lists each table's columns. `raw_table` finds the header, `side_notes` and
`summary_rows` take away what is no data, `loose_headers` and `implied_columns` complete the
columns, `mode_columns` and `matrices` rewrite the other layouts of links, and `typed_rows` reads
the cells.
"""
