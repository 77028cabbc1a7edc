"""Route searches under the master's duals: the best of each task, or all that come close."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from itertools import pairwise

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns
from mmproblem.exact.formulation.rows import Duals
from mmproblem.exact.pricing.bans import most_volumes
from mmproblem.exact.pricing.source import Priced, PricingMode, least_above_zero
from mmproblem.exact.settings import WORK, tuning
from mmproblem.exact.statistics import Statistics
from mmproblem.model.evaluator import MONEY, Scores
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import (
    END,
    UNLIMITED,
    NetworkArrays,
    first_lots,
    in_batches,
    widen,
)
from mmproblem.objectives.forms import Forms, Weights
from mmproblem.search.cheapest import EFFORT, STEPS_PER_SECOND, cheapest_route, list_routes
from mmproblem.search.no_route import why_no_route
from mmproblem.search.relief import relieve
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

_USUAL_LEGS = 24


class SearchedRoutes:
    """A `RouteSource` that finds routes by the route search, however many there are."""

    def __init__(self, indexed: IndexedInstance, threads: int = 1) -> None:
        self._indexed, self.net = indexed, in_batches(indexed.network)
        self._threads = min(threads, len(self.net.tasks))
        # Task t is always searched in workspace t % threads, which keeps its bounds.
        self._works: dict[Guidance, list[Workspace]] = {}
        self._bounds_for: Duals | None = None  # of the exact workspaces
        self._settings, self.statistics = tuning().pricing, Statistics()
        self._effort, self._most_volume = self._settings.first_effort, np.empty(0)
        links, volume = self.net.links, self.net.tasks["volume"].min()
        rejections = np.nan_to_num(volume * self.net.tasks["rejection_cost"], posinf=0)
        costs = np.concatenate([volume * links["cost"], self.net.charges["cost"], rejections])
        steps = [costs, volume * links["emissions"], links["hours"]]
        steps += list(self.net.formula_terms @ (volume, 1.0))
        self.smallest = np.array([least_above_zero(own) for own in steps])
        self.money = np.eye(len(steps))[MONEY]

    def on(self, net: NetworkArrays) -> "SearchedRoutes":
        other = copy(self)
        other.net, other._bounds_for, self._bounds_for = net, None, None
        for work in (work for works in self._works.values() for work in works):
            work.slots["task"] = work.slots["timed_task"] = -1
        return other

    def restrict(self, limits: Forms) -> np.ndarray:
        most, ceilings = most_volumes(self.net, limits)
        bans_some = most.min() < self.net.tasks["volume"].max()
        if bans_some or len(self._most_volume):
            self._most_volume, self._bounds_for = most if bans_some else np.empty(0), None
        return np.tile(ceilings, (len(self.net.tasks), 1))

    def columns(self, choices: Iterable[Choice]) -> Columns:
        return Columns.of(self.net, choices)

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray:
        routes = serve_in_order(self.net, self._without_tolls(weights), clock)
        self.statistics.greedy_searches += len(routes)
        return routes

    def relieve(self, weights: Weights, routes: np.ndarray, clock: Clock) -> np.ndarray:
        roomy = widen(routes, min(len(self.net.first_out) - 2, routes.shape[1] + _USUAL_LEGS))
        routes, made = relieve(self._indexed.network, self._without_tolls(weights)[0], roomy, clock)
        self.statistics.greedy_searches += made
        return routes

    def _without_tolls(self, weights: Weights) -> list[Workspace]:
        known = self._bounds_for
        if known and not known.rows.size and tuple(known.form[:-1]) == weights:
            return self._workspaces(SHARP)
        works = self._workspaces(PLAIN)  # for one search of each task, sharper bounds do not pay
        for work in works:
            work.reweigh(weights)
        return works

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        scores = Scores(self._indexed, routes[None])
        return None if scores.violations[0, 1:].any() else scores.totals[0]

    def why_no_route(self, tasks: list[int]) -> str:
        return why_no_route(self._indexed, first_lots(self.net)[tasks].tolist())

    def try_harder(self, *, reset: bool = False) -> bool:
        was_less = self._effort < self._settings.most_effort
        more = self._effort * (4 if was_less else 1)
        self._effort = self._settings.first_effort if reset else more
        return was_less

    def price(
        self, duals: Duals, to_beat: np.ndarray, clock: Clock, mode: PricingMode = "exact"
    ) -> Priced:
        count, is_exact = len(self.net.tasks), mode == "exact"
        values, floors = np.full(count, np.inf), np.where(duals.decisions.is_fixed, np.inf, -np.inf)
        found: list[Choice | None] = [None] * count
        others: list[Choice] = []
        works = self._workspaces(SHARP if is_exact else HASTY)
        for work in works:
            work.reweigh(duals.form[:-1], keep_bounds=mode == "stale")

        def search(work: Workspace, task: int) -> None:
            route = np.full(len(self.net.first_out) - 2, END, np.int32)
            effort = self._effort if is_exact else self._settings.heuristic_effort
            query = self._query(work, duals, task, to_beat[task], effort, clock)
            values[task], floors[task] = cheapest_route(self.net, work, query, route)
            if values[task] < np.inf:
                found[task] = task, tuple(route[route != END].tolist())
                if len(self.net.charges) and query.cutoff < np.inf:
                    others.extend(self._alternatives(work, query, route, values[task], clock))

        self._for_each(np.flatnonzero(~duals.decisions.is_fixed), works, search, clock)
        self.statistics.searches += len(others)
        self.statistics.work += WORK.search * len(others)
        self._bounds_for = duals if is_exact else self._bounds_for
        floors = np.minimum(floors, to_beat if is_exact else -np.inf)
        best = {own[0]: own for own in found if own}
        return Priced(duals, best, values, floors, self.net.tasks["count"], others)

    def _alternatives(
        self, work: Workspace, query: Query, route: np.ndarray, value: float, clock: Clock
    ) -> Iterator[Choice]:
        """The routes that will gain next, once the runs of this one have taken its gain as a toll.

        A run that no known route takes has no price. Without these, pricing would try the alike
        runs of a timetable one by one, in a round each.
        """
        query = query._replace(effort=min(query.effort, EFFORT))
        for _ in range(self._settings.alternatives // len(self.net.tasks)):
            legs = self.net.links["resource"][route[route >= 0]]
            legs = legs[self.net.charges["run"][legs] != UNLIMITED]
            work.tolls[legs] += 1.01 * (query.cutoff - value) / max(len(legs), 1)
            if not (len(legs) and clock.left):
                return
            if (value := cheapest_route(self.net, work, query, route)[0]) == np.inf:
                return
            yield query.task, tuple(route[route != END].tolist())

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
            query = self._query(work, priced.duals, task, floor + margin, self._effort, clock)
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
        return [work._replace(most_volume=self._most_volume) for work in self._works[guidance]]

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
        if len(works) > 1 and len(tasks) * len(self.net.links) > self._settings.least_for_threads:
            with ThreadPoolExecutor(len(works)) as pool:
                list(pool.map(share, range(len(works))))
        else:
            for thread in range(len(works)):
                share(thread)
        steps = sum(int(work.steps[0]) for work in works) - before
        self.statistics.searches += len(tasks)
        self.statistics.work += WORK.search_step * steps + WORK.search * len(tasks)

    def _query(
        self, work: Workspace, duals: Duals, task: int, cutoff: float, effort: int, clock: Clock
    ) -> Query:
        work.tolls[:] = duals.tolls(self.net, task)
        duals.rows.terms.of_task(task).charge(work, duals.prices)
        return Query(
            task, float(cutoff), np.inf, int(min(effort, clock.left * STEPS_PER_SECOND / 2))
        )
