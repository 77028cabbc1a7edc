"""From a grid of cells to typed rows, however the table is laid out.

Start at `schema`, which lists each table's columns. `raw_table` finds the header, and `headers` and
`units` read it. `side_notes` and `summary_rows` remove what is not data, `loose_headers` and
`implied_columns` complete the columns, `wide/` rewrites the other layouts, and `typed_rows` reads
the cells, after `clock_times` has looked at the times.
"""
