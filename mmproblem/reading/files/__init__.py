"""File formats: text in any encoding, YAML, delimited text and workbooks.

Each table becomes a grid of raw cells, with no meaning yet. Start at `grids`.
"""
