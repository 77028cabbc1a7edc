"""One run of one algorithm on one instance.

Start at `solving`, behind `mmproblem solve`. It makes one of the `jobs`, whose algorithm and
`choices` of objectives are looked up among the `plugins`. `screening` comes before the clock
starts, and `supervision` ends a trial that does not end by itself.
"""
