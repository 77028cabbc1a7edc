"""Route searches under the master's duals: the best of each task, or all that come close."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns, choice_of
from mmproblem.exact.formulation.rows import Duals
from mmproblem.exact.pricing.bans import most_volumes
from mmproblem.exact.pricing.route_scorer import RouteScorer
from mmproblem.exact.pricing.route_search import (
    FunctionSearch,
    ModelSearch,
    RouteSearch,
    empty_route,
)
from mmproblem.exact.pricing.source import Priced, PricingMode, least_above_zero
from mmproblem.exact.settings import TOLERANCES, WORK, tuning
from mmproblem.model.evaluator import HOURS, MONEY
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, UNLIMITED, NetworkArrays, first_lots, owners, widen
from mmproblem.objectives.forms import Form, Forms, Weights, as_weights
from mmproblem.objectives.layout import TotalsLayout
from mmproblem.objectives.plans import Plans
from mmproblem.search.cheapest import EFFORT, STEPS_PER_SECOND
from mmproblem.search.serving.relief import relieve
from mmproblem.search.serving.sequential import serve_in_order
from mmproblem.search.workspace import (
    HASTY,
    PLAIN,
    SHARP,
    Guidance,
    Query,
    Workspace,
    new_workspace,
)

_SPARE_LEGS = 24  # for the detours of `relieve`
_SERVING_STEPS = 100_000_000  # for all tasks, where scenarios or functions make searches long


class SearchedRoutes:
    """A `RouteSource` that finds routes by the route search, however many there are."""

    def __init__(self, scorer: RouteScorer, threads: int = 1) -> None:
        """If the `scorer` has functions, it must have begun."""
        self._scorer, self._indexed, self.net = scorer, scorer.indexed, scorer.net
        self.layout, self.money = scorer.layout, scorer.layout.money
        self.statistics = scorer.statistics
        self._is_plain = len(self.net.scenarios) == 1 and not scorer.n_outputs
        self._threads = 1 if scorer.n_outputs else min(threads, len(self.net.tasks))
        # Task t is always searched in workspace t % threads, which keeps its bounds.
        self._works: dict[Guidance, list[Workspace]] = {}
        self._bounds_for: Duals | None = None  # of the exact workspaces
        self._settings = tuning().pricing
        self._effort, self._most_volume = self._settings.first_effort, np.empty(0)
        links, volume = self.net.links, self.net.tasks["volume"].min()
        rejections = np.nan_to_num(volume * self.net.tasks["rejection_cost"], posinf=0)
        costs = np.concatenate([volume * links["cost"], self.net.charges["cost"], rejections])
        steps = [costs, volume * links["emissions"], links["hours"]]
        steps += list(self.net.formula_terms @ (volume, 1.0))
        by_scenario = self.money[len(steps) : self.layout.first_function]
        steps += [steps[MONEY if is_money else HOURS] for is_money in by_scenario]
        self.smallest = np.array([*map(least_above_zero, steps), *scorer.smallest])

    @classmethod
    def of(cls, indexed: IndexedInstance) -> "SearchedRoutes":
        """For the model's own totals."""
        return cls(RouteScorer(TotalsLayout(indexed)))

    def on(self, net: NetworkArrays) -> "SearchedRoutes":
        other = copy(self)
        other.net, other._bounds_for, self._bounds_for = net, None, None
        for work in (work for works in self._works.values() for work in works):
            work.slots["task"] = work.slots["timed_task"] = -1
        return other

    def restrict(self, limits: Forms) -> np.ndarray:
        least = np.array([self.layout.least_of_functions(own) for own, _ in limits])
        plain = []
        for (weights, constant), own in zip(limits, least, strict=True):
            searched = self.layout.for_search(weights)
            searched[HOURS] = weights[HOURS]  # a scenario's hours may be less than the expected
            plain.append(Form(as_weights(searched), constant + own * len(self._indexed.tasks)))
        most, ceilings = most_volumes(self.net, tuple(plain))
        ceilings = ceilings + least + TOLERANCES.rounding * np.abs(least) * len(self._indexed.tasks)
        bans_some = most.min() < self.net.tasks["volume"].max()
        if bans_some or len(self._most_volume):
            self._most_volume, self._bounds_for = most if bans_some else np.empty(0), None
        return np.tile(ceilings, (len(self.net.tasks), 1))

    def columns(self, choices: Iterable[Choice]) -> Columns:
        def totals(tasks: np.ndarray, routes: np.ndarray) -> np.ndarray:
            return self._scorer.totals(tasks, routes, self._scorer.outputs_of(tasks, routes))

        return Columns.of(self.net, choices, totals)

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray:
        search = self._search(weights, clock)
        most = np.inf if self._is_plain else _SERVING_STEPS // len(self._indexed.tasks)

        def cheapest(
            net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
        ) -> tuple[float, float]:
            query = query._replace(effort=int(min(query.effort, most)))
            return search.cheapest(net, work, query, route)

        self.statistics.greedy_searches += len(self._indexed.tasks)
        return serve_in_order(self.net, self._without_tolls(weights), clock, cheapest)

    def relieve(self, weights: Weights, routes: np.ndarray, clock: Clock) -> np.ndarray:
        roomy = widen(routes, min(len(self.net.first_out) - 2, routes.shape[1] + _SPARE_LEGS))
        routes, made = relieve(self._indexed.network, self._without_tolls(weights)[0], roomy, clock)
        self.statistics.greedy_searches += made
        return routes

    def _without_tolls(self, weights: Weights) -> list[Workspace]:
        known = self._bounds_for if self._is_plain else None
        if known and not known.rows.size and tuple(known.form[:-1]) == weights:
            return self._workspaces(SHARP)
        works = self._workspaces(PLAIN)  # for one search of each task, sharper bounds do not pay
        for work in works:
            work.reweigh(self.layout.for_search(weights))
        return works

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        plans, scorer = Plans(self._indexed, routes[None]), self._scorer
        if plans.violations[0, 1:].any():
            return None
        outputs = scorer.outputs_of(owners(self.net), routes)
        if not scorer.allows(outputs).all():
            return None
        functions = outputs[:, : len(self.layout.functions)].sum(axis=0)
        return np.append(self.layout.of_model(plans), functions)

    def why_no_route(self, tasks: list[int]) -> str:
        scorer = self._scorer
        stuck = scorer.stuck if scorer.n_outputs else first_lots(self.net)[tasks].tolist()
        return scorer.why_no_route(stuck, tasks)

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
        search = self._search(duals.form[:-1], clock)
        for work in works:
            work.reweigh(search.weights, keep_bounds=mode == "stale")

        def price(work: Workspace, task: int) -> None:
            route = empty_route(self.net)
            effort = self._effort if is_exact else self._settings.heuristic_effort
            query = self._query(work, duals, task, to_beat[task], effort, clock)
            values[task], floors[task] = search.cheapest(self.net, work, query, route)
            if values[task] < np.inf:
                found[task] = choice_of(task, route)
                if len(self.net.charges) and query.cutoff < np.inf:
                    best = route, values[task]
                    others.extend(self._alternatives(search, work, query, best, clock))

        self._for_each(np.flatnonzero(~duals.decisions.is_fixed), works, price, clock)
        self.statistics.searches += len(others)
        self.statistics.work += WORK.search * len(others)
        self._bounds_for = duals if is_exact else self._bounds_for
        floors = np.minimum(floors, to_beat if is_exact else -np.inf)
        best = {own[0]: own for own in found if own}
        return Priced(duals, best, values, floors, self.net.tasks["count"], others)

    def _alternatives(
        self,
        search: RouteSearch,
        work: Workspace,
        query: Query,
        best: tuple[np.ndarray, float],
        clock: Clock,
    ) -> Iterator[Choice]:
        """The routes that will gain next, once the runs of this one have taken its gain as a toll.

        A run that no known route takes has no price. Without these, pricing would try the alike
        runs of a timetable one by one, in a round each.
        """
        (route, value), query = best, query._replace(effort=min(query.effort, EFFORT))
        for _ in range(self._settings.alternatives // len(self.net.tasks)):
            legs = self.net.links["resource"][route[route >= 0]]
            legs = legs[self.net.charges["run"][legs] != UNLIMITED]
            work.tolls[legs] += 1.01 * (query.cutoff - value) / max(len(legs), 1)
            if not (len(legs) and clock.left):
                return
            if (value := search.cheapest(self.net, work, query, route)[0]) == np.inf:
                return
            yield choice_of(query.task, route)

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        choices: list[Choice] = []
        reach, works = margin, self._workspaces(SHARP)
        search = self._search(priced.duals.form[:-1], clock)
        if priced.duals is not self._bounds_for:
            self._bounds_for = priced.duals
            for work in works:
                work.reweigh(search.weights)

        def list_close(work: Workspace, task: int) -> None:
            nonlocal reach
            floor = priced.floors[task]
            query = self._query(work, priced.duals, task, floor + margin, self._effort, clock)
            routes, _, bound = search.listing(self.net, work, query, most + 1)
            if bound < query.cutoff:
                reach = min(reach, max(bound - floor, 0.0))
            lengths = (routes != END).sum(axis=1).tolist()
            choices.extend(
                (task, tuple(own[:legs]))
                for own, legs in zip(routes.tolist(), lengths, strict=True)
            )

        for task in range(len(priced.floors)):
            if not clock.left or len(choices) > most:
                return choices, 0.0
            self._for_each(np.array([task]), works, list_close, Clock())
        return choices, reach

    def _search(self, weights: ArrayLike, clock: Clock) -> RouteSearch:
        if self._scorer.n_outputs:
            return FunctionSearch(self._scorer, self.net, weights, clock)
        return ModelSearch(self.layout, self.net, weights)

    def _workspaces(self, guidance: Guidance) -> list[Workspace]:
        if guidance not in self._works:
            works = [new_workspace(self.net, guidance) for _ in range(self._threads)]
            self._works[guidance] = works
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
        effort = int(min(effort, clock.left * STEPS_PER_SECOND / 2))
        return Query(task, float(cutoff), np.inf, effort)
