"""From trial records to statistics. Nothing here draws or writes.

Start at `results`, which users read. `scored_cases` puts trials on one scale against their
`references`; `summary`, `comparisons` and `ranking` follow. `plans/` looks into the best plans,
and `presentation/` puts it all in words.
"""
