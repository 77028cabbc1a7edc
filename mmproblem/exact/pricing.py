"""Route searches under the master's duals: the best of each task, or all that come close."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.columns import Choice
from mmproblem.exact.master import Duals
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.search.cheapest import STEPS_PER_SECOND, cheapest_route, list_routes
from mmproblem.search.workspace import Query, new_workspace


class Priced(NamedTuple):
    duals: Duals
    best: dict[int, Choice]
    values: np.ndarray  # of each task's best route; infinite where none was found
    floors: np.ndarray  # a bound on all of a task's routes

    @property
    def bound(self) -> float:
        """The Lagrangian bound on every plan."""
        if np.isposinf(self.floors).any():
            return np.inf
        return float(self.floors.sum() + self.duals.form[3] - self.duals.prices.sum())


class Pricer:
    def __init__(self, net: NetworkArrays, effort: int) -> None:
        self._net = net
        self._work = new_workspace(net)
        self.effort = effort

    def price(self, duals: Duals, clock: Clock) -> Priced:
        count = len(self._net.tasks)
        priced = Priced(duals, {}, np.full(count, np.inf), np.full(count, -np.inf))
        route = np.full(len(self._net.first_out) - 2, END, np.int32)
        for task in range(count):
            if not clock.left:
                break
            query = self._query(duals, task, np.inf, clock.left / (count - task))
            value, priced.floors[task] = cheapest_route(self._net, self._work, query, route)
            if value < np.inf:
                priced.values[task] = value
                priced.best[task] = task, tuple(route[route != END].tolist())
        return priced

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        """Routes within `margin` of their task's floor, and the margin up to which that is all.

        Listing stops at about `most` routes.
        """
        choices: list[Choice] = []
        reach = margin
        for task, floor in enumerate(priced.floors):
            if not clock.left or len(choices) > most:
                return choices, 0.0
            _, best = priced.best.get(task, (task, ()))
            found = np.empty(most * (len(best) + 4), np.int32)
            query = self._query(priced.duals, task, floor + margin, clock.left)
            written, bound = list_routes(self._net, self._work, query, found)
            if bound < query.cutoff:
                reach = min(reach, max(bound - floor, 0.0))
            links, ends = found[:written].tolist(), np.flatnonzero(found[:written] == END).tolist()
            choices += [(task, tuple(links[a + 1 : b])) for a, b in pairwise([-1, *ends])]
        return choices, reach

    def _query(self, duals: Duals, task: int, cutoff: float, seconds: float) -> Query:
        self._work.tolls[:] = duals.tolls(task, len(self._net.capacity))
        self._work.reweigh(duals.form[:3])
        effort = int(min(self.effort, seconds * STEPS_PER_SECOND / 2))
        return Query(task, float(cutoff), np.inf, effort)
