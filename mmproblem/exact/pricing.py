"""Route searches under the master's duals: the best of each task, or all that come close."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.columns import Choice, Columns
from mmproblem.exact.master import Duals
from mmproblem.model.evaluator import Scores
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END
from mmproblem.objectives.forms import Weights
from mmproblem.search.cheapest import STEPS_PER_SECOND, cheapest_route, list_routes
from mmproblem.search.no_route import why_no_route
from mmproblem.search.sequential import serve_in_order
from mmproblem.search.workspace import Query, new_workspace

_FIRST_EFFORT, _MOST_EFFORT = 2_000_000, 2_000_000_000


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
        return float(self.floors.sum() + self.duals.form[-1] - self.duals.prices.sum())


class RouteSource(Protocol):
    """Where the solver gets its routes from."""

    smallest: np.ndarray  # for each total, about the least by which a route can differ from 0

    def price(self, duals: Duals, clock: Clock) -> Priced:
        """Each task's best route under these duals."""

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        """Routes within `margin` of their task's floor, and the margin up to which that is all.

        Listing stops at about `most` routes.
        """

    def columns(self, choices: Iterable[Choice]) -> Columns: ...

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray: ...

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        """A plan's totals, or None if it is not feasible."""

    def why_no_route(self, tasks: list[int]) -> str: ...

    def try_harder(self, *, reset: bool = False) -> bool:
        """Spend more effort from now on, if that could help; or go back to the least."""


class SearchedRoutes:
    """Finds routes by the route search, however many there are."""

    def __init__(self, indexed: IndexedInstance) -> None:
        self._indexed, self._net = indexed, indexed.network
        self._work, self.effort = new_workspace(self._net), _FIRST_EFFORT
        links, volume = self._net.links, self._net.tasks["volume"].min()
        steps = [volume * links["cost"], volume * links["emissions"], links["hours"]]
        steps += list(self._net.formula_terms @ (volume, 1.0))
        self.smallest = np.array([least_above_zero(own) for own in steps])

    def columns(self, choices: Iterable[Choice]) -> Columns:
        return Columns.of(self._net, choices)

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray:
        return serve_in_order(self._indexed, weights, clock)

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        scores = Scores(self._indexed, routes[None])
        return None if scores.violations.any() else scores.totals[0]

    def why_no_route(self, tasks: list[int]) -> str:
        return why_no_route(self._indexed, tasks)

    def try_harder(self, *, reset: bool = False) -> bool:
        was_less = self.effort < _MOST_EFFORT
        self.effort = _FIRST_EFFORT if reset else self.effort * (4 if was_less else 1)
        return was_less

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
        self._work.reweigh(duals.form[:-1])
        effort = int(min(self.effort, seconds * STEPS_PER_SECOND / 2))
        return Query(task, float(cutoff), np.inf, effort)


def least_above_zero(values: np.ndarray) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if len(sizes) else 0.0
