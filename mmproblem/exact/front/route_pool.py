"""The routes that come close under one weighted sum of a front's objectives.

They hold every plan up to some value of that sum. So one list serves many solves of the front, and
each of those takes only a short backtracking.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.incumbent import Incumbent
from mmproblem.exact.integer.backtracking import Candidates, backtrack
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.source import RouteSource
from mmproblem.exact.settings import TOLERANCES, tuning
from mmproblem.exact.tree.route_enumeration import widest_list


class RoutePool(NamedTuple):
    candidates: Candidates
    reach: float  # every plan whose sum is below this has only these routes

    @classmethod
    def of(cls, source: RouteSource, root: RestrictedMaster, clock: Clock) -> "RoutePool":
        """`root` has been solved for the weighted sum."""
        count = len(source.net.tasks)
        priced = source.price(root.duals(), np.full(count, np.inf), clock)
        choices, reach = list[Choice](), 0.0
        if np.isfinite(priced.bound):
            (no_plan := Incumbent(source, Goal(()))).size = root.scaled.unit * count
            choices, reach = widest_list(no_plan, priced, tuning().enumeration.pool_routes, clock)
        columns = source.columns(choices)
        reduced = priced.duals.values(source.net, columns) - priced.floors[columns.task]
        return cls(Candidates(columns, reduced, priced.bound), priced.bound + reach)

    def solve(self, incumbent: Incumbent, others: float) -> bool:
        """Minimise the objective that has the weight 1 in the sum. Returns whether that ended.

        Within the goal's limits, the other objectives add at most `others` to the sum.
        """
        (columns, reduced, bound), best = self.candidates, incumbent.best
        others += TOLERANCES.rounding * (abs(others) + abs(bound))
        candidates = Candidates(columns, reduced, bound - others)
        cutoff, steps = best.value - best.precision / 2, tuning().enumeration.backtracking_steps
        finished, routes = backtrack(
            incumbent.source.net, incumbent.goal, candidates, cutoff, steps
        )
        if (routes is None or incumbent.offer(routes)) and finished:
            incumbent.raise_bound(self.reach - others)
        return finished
