"""Minimise with proof. The plan and the bound improve in turns, until they meet.

The bound is Lagrangian, so it is valid wherever time runs out.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Columns, choices_of
from mmproblem.exact.formulation.goal import Goal, ScaledForms
from mmproblem.exact.formulation.rows import Duals, Rows
from mmproblem.exact.incumbent import Incumbent, Solution
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.pricing.source import Priced, RouteSource
from mmproblem.exact.primal.diving import Diver
from mmproblem.exact.settings import TOLERANCES, tuning
from mmproblem.exact.statistics import Statistics
from mmproblem.exact.tree.route_enumeration import enumerate_routes, first_list_size
from mmproblem.exact.tree.tree import Tree
from mmproblem.exact.turns import Turn, take_turns
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, fill_stranded, has_batches
from mmproblem.model.resources import charges_of, loads_of
from mmproblem.objectives.forms import Forms, Weights, as_weights, magnitude_of
from mmproblem.search.serving.multipliers import Multipliers


class Polisher(Protocol):
    def __call__(
        self, weights: Weights, routes: np.ndarray, clock: Clock
    ) -> tuple[np.ndarray, float]:
        """Try for a while to improve the routes. Returns them, and the work done in nanoseconds."""


Heuristic = Callable[[IndexedInstance], Polisher]

_CLASH = "each task has a route alone, but the capacities are too small for all of them"
_CLASH_OF_LIMITS = "each task has a route alone, but they cannot all meet the constraints together"
_SECONDS_FOR_CLOSEST = 1.0


class Solver:
    """Minimises objectives on one instance, and keeps its routes and cuts from one to the next."""

    def __init__(
        self,
        indexed: IndexedInstance,
        heuristic: Heuristic | None = None,
        source: RouteSource | None = None,
    ) -> None:
        self.indexed, self._heuristic = indexed, heuristic
        self.source = source or SearchedRoutes.of(indexed)
        # Is called with the solution whenever its plan, its bound or the phase changes.
        self.watch: Callable[[Solution], None] = lambda _: None
        self.known: list[np.ndarray] = []  # the routes of plans to beat
        self.root: RestrictedMaster | None = None  # of the latest solve

    def minimise(
        self, objective: Forms, clock: Clock, limits: Forms = (), start: np.ndarray | None = None
    ) -> Solution:
        """The best plan for which no form of `limits` is positive."""
        incumbent = Incumbent(self.source, Goal(objective, limits), self.watch)
        best, self.source.statistics.phase = incumbent.best, "start"
        self.source.try_harder(reset=True)
        self.source.restrict(())
        for routes in (*self.known, *([] if start is None else [start])):
            incumbent.offer(routes)
        size = len(self.source.net.tasks) * len(self.source.net.links)
        if best.routes is None and size >= tuning().pricing.least_for_early_plan:
            self._find_early_plan(incumbent, clock)
        if root := self._begin(incumbent, clock):
            self._take_turns(incumbent, *root, clock)
        if best.settled:
            best.bound = best.value
        if best.status == "infeasible" and not best.reason:
            best.reason, best.is_clash = _CLASH_OF_LIMITS if limits else _CLASH, True
        return best

    def magnitude(self, objective: Forms, plan: Solution) -> float:
        """The size of the terms of any objective's value for a plan."""
        return magnitude_of(objective, plan.totals, self.source.smallest)

    def dive(
        self, objective: Forms, clock: Clock, most_searches: int, rng: np.random.Generator
    ) -> np.ndarray | None:
        """Good routes, from about so many searches at most. If cut short, some may not fit."""
        incumbent, count = Incumbent(self.source, Goal(objective)), len(self.source.net.tasks)
        clock = _SearchBudget(clock, self.source.statistics, most_searches - count)
        for routes in self.known:
            incumbent.offer(routes)
        if begun := self._begin(incumbent, clock):
            root, alone = begun
            _warm_up(incumbent, root, clock.share(0.4))
            (diver := Diver(incumbent, root, alone, rng)).advance(clock)
            if not clock.left:
                return diver.reached.rounded()
            if incumbent.best.routes is None:
                enumerate_routes(incumbent, root, alone, first_list_size(count), clock)
        return incumbent.best.routes

    def first_plan(self, objective: Forms, clock: Clock, limits: Forms = ()) -> np.ndarray:
        """Serve the tasks in order; under limits, again and again at other prices on them."""
        multipliers, found, best = Multipliers(_midway(objective), limits), None, np.inf
        rounds = clock.share(0.5)
        for _ in range(tuning().pricing.limit_rounds):
            routes = self.source.serve_in_order(multipliers.weights, clock)
            if (totals := self.source.totals(routes)) is None:
                break
            if (value := multipliers.adjust(totals)) < best:
                found, best = routes, value
            if not multipliers.are_needed or not rounds.left:
                break
        return routes if found is None else found

    def _find_early_plan(self, incumbent: Incumbent, clock: Clock) -> None:
        """On a large network, even the first bound takes long."""
        objective, limits = incumbent.goal
        incumbent.offer(routes := self.first_plan(objective, clock, limits))
        if (routes[:, 0] == END).any():
            incumbent.offer(self.source.relieve(_midway(objective), routes, clock))

    def _begin(self, incumbent: Incumbent, clock: Clock) -> tuple[RestrictedMaster, Priced] | None:
        """Route each task on the empty network, then in the service order, and make the root."""
        source, best, goal = self.source, incumbent.best, incumbent.goal
        priced, alone = self._route_alone(incumbent, clock)
        best.reason = source.why_no_route(np.flatnonzero(np.isposinf(priced.floors)).tolist())
        # Without limits of its own, a goal that serves another keeps to that one's restriction.
        ceilings = source.restrict(goal.limits) if goal.limits else None
        if alone and not goal.admits(alone, ceilings).all():
            priced, alone = self._route_alone(incumbent, clock)
        if not alone:
            return None
        apart = alone.plan(np.arange(alone.size))
        shared = source.money * charges_of(source.net, loads_of(source.net, apart))
        scaled = ScaledForms.of(goal, alone, source.smallest, shared)
        incumbent.size = scaled.unit * alone.size
        if best.routes is None:
            served = source.serve_in_order(goal.objective[0].weights, clock)
            incumbent.offer(fill_stranded(served, apart))
        last = self.root
        root = RestrictedMaster(source, scaled, alone, last.rows if last else Rows.none(source.net))
        root.add(last.columns.choices[goal.admits(last.columns, ceilings)] if last else ())
        root.add([] if best.routes is None else choices_of(source.net, best.routes))
        self.root = root
        if best.settled or not clock.left:
            return None
        root.solve(1)
        return root, priced

    def _route_alone(self, incumbent: Incumbent, clock: Clock) -> tuple[Priced, Columns | None]:
        """Each task's best route on the empty network, and their columns if all were found."""
        source, count = self.source, len(self.source.net.tasks)
        free = Duals.free(source.net, incumbent.goal.objective[0]).charged(source.net, source.money)
        while True:
            priced = source.price(free, np.full(count, np.inf), clock)
            is_known = len(priced.best) == count or priced.bound == np.inf
            if is_known or not (clock.left and source.try_harder()):
                break
        incumbent.raise_bound(priced.bound)
        if len(priced.best) < count:
            return priced, None
        alone = source.columns(priced.best.values())
        incumbent.offer(alone.plan(np.arange(count)))
        return priced, alone

    def _take_turns(
        self,
        incumbent: Incumbent,
        root: RestrictedMaster,
        alone: Priced,
        clock: Clock,
        is_enough: Callable[[], bool] = lambda: False,
    ) -> None:
        tree = Tree(incumbent, root, alone)
        diver = Diver(incumbent, root, alone, np.random.default_rng(0))
        turns: list[Turn] = [diver.advance, tree.advance]

        def is_done() -> bool:
            return tree.is_done or is_enough()

        if tree.has_few_tasks:  # the root usually settles these
            while tree.is_at_root and not is_done() and clock.left:
                tree.advance(clock)
        elif not is_done():
            # A limit too short for the root's bound must still leave time for a good plan.
            _warm_up(incumbent, root, early := clock.share(0.5))
            while not (tree.root_has_settled or is_done()) and early.left:
                tree.advance(clock)
            if self._heuristic:
                turns.insert(0, _polishing(self._heuristic(self.indexed), incumbent, root))
                net = self.source.net
                if len(net.charges) and not (has_batches(net) or len(root.scaled.sides)):
                    diver.needs_only_a_first_plan = True
            if not (tree.root_has_settled or is_done()) and clock.left:
                tree.advance(clock)  # the warm-up gives no bound
        if incumbent.goal.limits and incumbent.best.routes is None and not is_done():
            diver.advance(clock)
            if incumbent.best.routes is None:
                self._reach_limits(incumbent, root.scaled.limits, clock)
        take_turns(turns, incumbent.best, self.source.statistics, is_done, clock)
        tree.report()
        diver.improve_closest(clock.share(1.0, _SECONDS_FOR_CLOSEST))

    def _reach_limits(self, incumbent: Incumbent, limits: Forms, clock: Clock) -> None:
        """Minimise the largest excess over the limits, until a plan meets them or none can.

        Near the edge of what is possible, the objective's own master problem tells neither.
        """
        excess = Incumbent(self.source, Goal(limits))
        least = excess.best

        def is_refuted() -> bool:  # by more than even a proof through the MIP can be off
            return least.bound > 2 * TOLERANCES.mip * max(least.magnitude, excess.size)

        if root := self._begin(excess, clock):
            self._take_turns(excess, *root, clock, lambda: least.value <= 0 or is_refuted())
        if least.routes is not None:
            incumbent.offer(least.routes)
        if is_refuted():
            incumbent.raise_bound(np.inf)


def _midway(objective: Forms) -> Weights:
    """A risk objective has a form for each of two prices; a task alone is routed between them."""
    return as_weights(np.mean([form.weights for form in objective], axis=0))


def _warm_up(incumbent: Incumbent, root: RestrictedMaster, clock: Clock) -> None:
    """Come near the root's optimum by heuristic pricing."""
    settings, size = tuning().master, incumbent.size
    for _ in range(settings.warm_up_rounds):
        incumbent.enter("warm-up")
        gains: list[float] = []
        while clock.left and len(gains) < settings.warm_up_passes:
            root.add_cuts(tuning().cuts.root_violation)
            root.solve()
            gains.append(root.price(clock, "stale" if gains else "heuristic")[1])
            root.drop_columns(settings.warm_up_columns)
            if gains[-1] <= settings.least_pass_gain * size:
                break
        if not gains or (gains[0] < settings.least_round_gain * size and root.violation < 0.5):
            break


def _polishing(polish: Polisher, incumbent: Incumbent, root: RestrictedMaster) -> Turn:
    """The first turn starts from the rounded root, and the others from the best plan."""
    starts = [root.rounded()]

    def turn(clock: Clock) -> None:
        incumbent.enter("annealing")
        best = incumbent.best
        start = starts.pop() if starts else best.closest if best.routes is None else best.routes
        assert start is not None  # each task's own best route makes a closest plan
        weights = incumbent.source.layout.for_search(root.duals().form[:-1])
        routes, work = polish(as_weights(weights), start, clock)
        incumbent.offer(routes)
        incumbent.source.statistics.work += work

    return turn


class _SearchBudget(Clock):
    """Runs out with the clock, or once so many searches have been made."""

    def __init__(self, clock: Clock, statistics: Statistics, most: int) -> None:
        super().__init__(clock.left, within=clock)
        self._statistics, self._most = statistics, most

    @property
    def left(self) -> float:
        return super().left if self._statistics.searches <= self._most else 0.0
