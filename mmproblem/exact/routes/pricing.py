"""Route searches under the master's duals: the best of each task, or all that come close."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from itertools import pairwise
from typing import Literal, NamedTuple, Protocol

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.routes.columns import Choice, Columns
from mmproblem.exact.routes.knapsacks import Duals
from mmproblem.model.evaluator import Scores
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.objectives.forms import Weights
from mmproblem.search.cheapest import STEPS_PER_SECOND, cheapest_route, list_routes
from mmproblem.search.no_route import why_no_route
from mmproblem.search.sequential import serve_in_order
from mmproblem.search.workspace import (
    HASTY,
    PLAIN,
    SHARP,
    Guidance,
    Query,
    Workspace,
    new_workspace,
)

# Only an exact search gives a bound. A rough one is hasty, and a stale one also goes by the
# distances under the last rough one's tolls.
Care = Literal["exact", "rough", "stale"]

_NANOSECONDS_PER_STEP, _NANOSECONDS_PER_SEARCH = 25, 70_000
_USUAL_LEGS = 24
_LEAST_WORTH_THREADS = 50_000  # tasks times links
_ROUGH_EFFORT, _FIRST_EFFORT, _MOST_EFFORT = 10_000, 2_000_000, 2_000_000_000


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
        return float(
            self.floors.sum() + self.duals.form[-1] - self.duals.prices @ self.duals.knapsacks.room
        )


class RouteSource(Protocol):
    """Where the solver gets its routes from."""

    net: NetworkArrays
    smallest: np.ndarray  # for each total, about the least by which a route can differ from 0
    work: float  # about the nanoseconds spent, by a count that is the same on every machine
    searches: int

    def price(
        self, duals: Duals, to_beat: np.ndarray, clock: Clock, care: Care = "exact"
    ) -> Priced:
        """Each free task's best route under these duals, if that is below its value `to_beat`."""

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        """Routes within `margin` of their task's floor, and the margin up to which that is all.

        Listing stops at about `most` routes.
        """

    def columns(self, choices: Iterable[Choice]) -> Columns: ...

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray: ...

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        """A plan's totals, or None unless every task has a route that it could take alone."""

    def why_no_route(self, tasks: list[int]) -> str: ...

    def try_harder(self, *, reset: bool = False) -> bool:
        """Spend more effort from now on, if that could help; or go back to the least."""

    def on(self, net: NetworkArrays) -> "RouteSource":
        """The same for a network with smaller loads or larger capacities."""


class SearchedRoutes:
    """Finds routes by the route search, however many there are."""

    def __init__(self, indexed: IndexedInstance, threads: int = 1) -> None:
        self._indexed, self.net = indexed, indexed.network
        self._threads = min(threads, len(self.net.tasks))
        # Task t is always searched in workspace t % threads, which keeps its bounds.
        self._works: dict[Guidance, list[Workspace]] = {}
        self._bounds_for: Duals | None = None  # of the exact workspaces
        self.effort, self.searches, self.work = _FIRST_EFFORT, 0, 0.0
        links, volume = self.net.links, self.net.tasks["volume"].min()
        steps = [volume * links["cost"], volume * links["emissions"], links["hours"]]
        steps += list(self.net.formula_terms @ (volume, 1.0))
        self.smallest = np.array([least_above_zero(own) for own in steps])

    def on(self, net: NetworkArrays) -> "SearchedRoutes":
        other = copy(self)
        other.net, other._bounds_for, self._bounds_for = net, None, None
        for work in (work for works in self._works.values() for work in works):
            work.slots["task"] = work.slots["timed_task"] = -1
        return other

    def columns(self, choices: Iterable[Choice]) -> Columns:
        return Columns.of(self.net, choices)

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray:
        known = self._bounds_for
        if known and not known.knapsacks.size and tuple(known.form[:-1]) == weights:
            return serve_in_order(self.net, self._workspaces(SHARP), clock)
        works = self._workspaces(PLAIN)  # for one search of each task, sharper bounds do not pay
        for work in works:
            work.reweigh(weights)
        return serve_in_order(self.net, works, clock)

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        scores = Scores(self._indexed, routes[None])
        return None if scores.violations[0, 1:].any() else scores.totals[0]

    def why_no_route(self, tasks: list[int]) -> str:
        return why_no_route(self._indexed, tasks)

    def try_harder(self, *, reset: bool = False) -> bool:
        was_less = self.effort < _MOST_EFFORT
        self.effort = _FIRST_EFFORT if reset else self.effort * (4 if was_less else 1)
        return was_less

    def price(
        self, duals: Duals, to_beat: np.ndarray, clock: Clock, care: Care = "exact"
    ) -> Priced:
        count, is_exact = len(self.net.tasks), care == "exact"
        values, floors = np.full(count, np.inf), np.where(duals.decisions.is_fixed, np.inf, -np.inf)
        found: list[Choice | None] = [None] * count
        works = self._workspaces(SHARP if is_exact else HASTY)
        for work in works:
            work.reweigh(duals.form[:-1], keep_bounds=care == "stale")

        def search(work: Workspace, task: int) -> None:
            route = np.full(len(self.net.first_out) - 2, END, np.int32)
            effort = self.effort if is_exact else _ROUGH_EFFORT
            query = self._query(work, duals, task, to_beat[task], effort, clock)
            values[task], floors[task] = cheapest_route(self.net, work, query, route)
            if values[task] < np.inf:
                found[task] = task, tuple(route[route != END].tolist())

        self._for_each(np.flatnonzero(~duals.decisions.is_fixed), works, search, clock)
        self._bounds_for = duals if is_exact else self._bounds_for
        floors = np.minimum(floors, to_beat if is_exact else -np.inf)
        return Priced(duals, {own[0]: own for own in found if own}, values, floors)

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        choices: list[Choice] = []
        reach, works = margin, self._workspaces(SHARP)
        if priced.duals is not self._bounds_for:
            self._bounds_for = priced.duals
            for work in works:
                work.reweigh(priced.duals.form[:-1])
        found = np.empty(most * _USUAL_LEGS, np.int32)

        def search(work: Workspace, task: int) -> None:
            nonlocal reach
            floor = priced.floors[task]
            query = self._query(work, priced.duals, task, floor + margin, self.effort, clock)
            written, bound = list_routes(self.net, work, query, found)
            if bound < query.cutoff:
                reach = min(reach, max(bound - floor, 0.0))
            links, ends = found[:written].tolist(), np.flatnonzero(found[:written] == END).tolist()
            choices.extend((task, tuple(links[a + 1 : b])) for a, b in pairwise([-1, *ends]))

        for task in range(len(priced.floors)):
            if not clock.left or len(choices) > most:
                return choices, 0.0
            self._for_each(np.array([task]), works, search, Clock())
        return choices, reach

    def _workspaces(self, guidance: Guidance) -> list[Workspace]:
        if guidance not in self._works:
            self._works[guidance] = [
                new_workspace(self.net, guidance) for _ in range(self._threads)
            ]
        return self._works[guidance]

    def _for_each(
        self,
        tasks: np.ndarray,
        works: list[Workspace],
        search: Callable[[Workspace, int], None],
        clock: Clock,
    ) -> None:
        def share(thread: int) -> None:
            for task in tasks[tasks % len(works) == thread].tolist():
                if clock.left:
                    search(works[thread], task)

        before = sum(int(work.steps[0]) for work in works)
        if len(works) > 1 and len(tasks) * len(self.net.links) > _LEAST_WORTH_THREADS:
            with ThreadPoolExecutor(len(works)) as pool:
                list(pool.map(share, range(len(works))))
        else:
            for thread in range(len(works)):
                share(thread)
        steps = sum(int(work.steps[0]) for work in works) - before
        self.searches += len(tasks)
        self.work += _NANOSECONDS_PER_STEP * steps + _NANOSECONDS_PER_SEARCH * len(tasks)

    def _query(
        self, work: Workspace, duals: Duals, task: int, cutoff: float, effort: int, clock: Clock
    ) -> Query:
        work.tolls[:] = duals.tolls(self.net, task)
        duals.knapsacks.terms.charge(work, task, duals.prices)
        return Query(
            task, float(cutoff), np.inf, int(min(effort, clock.left * STEPS_PER_SECOND / 2))
        )


def least_above_zero(values: np.ndarray) -> float:
    sizes = np.abs(values[values != 0])
    return float(sizes.min()) if len(sizes) else 0.0
