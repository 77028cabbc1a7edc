"""Pricing: each task's best route under the master problem's duals.

Start at `source`. `searched_routes` finds routes by `route_search`, and `listed_routes` has them
all from the start. `route_scorer` asks users' functions about the routes of both.
"""
