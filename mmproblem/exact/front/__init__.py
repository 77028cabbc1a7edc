"""The exact front of several objectives.

Start at `tracing`. It keeps the known `points` and the `zones` between them, and searches a zone
with the solver, or more quickly with a `route_pool`.
"""
