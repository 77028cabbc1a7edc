"""What one cell means: numbers, times, dates, ids and names, as people type them.

Start at `cells`, which has a reader for each kind. `vocabulary` lists the usual synonyms.
"""
