"""One run of one algorithm on one instance.

Start at `solving`, behind `mmproblem solve`. It makes one of the `jobs`, whose names are looked
up among the `plugins`; `warm_up` compiles before the clock starts.
"""
