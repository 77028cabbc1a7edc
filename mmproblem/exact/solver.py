"""Minimise with proof. The plan and the bound improve in turns, until they meet.

The bound is Lagrangian, so it is valid wherever time runs out.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.proof.closing import close_gap, first_list_size
from mmproblem.exact.proof.diving import Diver
from mmproblem.exact.proof.incumbent import TOLERANCE, Incumbent, Solution
from mmproblem.exact.proof.tree import FEW_TASKS, Tree
from mmproblem.exact.proof.turns import Turn, take_turns
from mmproblem.exact.relaxation.relaxation import Relaxation
from mmproblem.exact.routes.aims import Aims
from mmproblem.exact.routes.columns import choices_of
from mmproblem.exact.routes.decisions import Decisions
from mmproblem.exact.routes.knapsacks import Duals, Knapsacks
from mmproblem.exact.routes.pricing import Priced, RouteSource, SearchedRoutes
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import pad
from mmproblem.objectives.forms import Forms, Weights, as_weights
from mmproblem.search.multipliers import Multipliers


class Polisher(Protocol):
    def __call__(
        self, weights: Weights, routes: np.ndarray, clock: Clock
    ) -> tuple[np.ndarray, float]:
        """Try for a while to improve the routes. Returns them, and the work done in nanoseconds."""


Heuristic = Callable[[IndexedInstance], Polisher]

_CLASH = "each task has a route alone, but they cannot all share the capacities"
_CLASH_OF_LIMITS = "each task has a route alone, but they cannot all meet the constraints together"
_MOST_PRICE_ROUNDS = 12
_EASING_SECONDS = 1.0
_CLEAR_EXCESS = 2e-7  # relative: more than a proof by HiGHS can be off


class Solver:
    """Minimises objectives on one instance, and keeps its routes and cuts from one to the next."""

    def __init__(
        self,
        indexed: IndexedInstance,
        heuristic: Heuristic | None = None,
        source: RouteSource | None = None,
    ) -> None:
        self.indexed, self._heuristic = indexed, heuristic
        self.source = source or SearchedRoutes(indexed)
        # Is shown the solution whenever its plan or its bound improves.
        self.watch: Callable[[Solution], None] = lambda _: None
        self.known: list[np.ndarray] = []  # the routes of plans to beat
        self._last: Relaxation | None = None

    def minimise(
        self, objective: Forms, clock: Clock, limits: Forms = (), start: np.ndarray | None = None
    ) -> Solution:
        """The best plan for which no form of `limits` is positive."""
        incumbent = Incumbent(self.source, objective, limits, self.watch)
        best = incumbent.best
        self.source.try_harder(reset=True)
        for routes in (*self.known, *([] if start is None else [start])):
            incumbent.offer(routes)
        if root := self._begin(incumbent, clock):
            self._take_turns(incumbent, *root, clock)
        if best.settled:
            best.bound = best.value
        if best.status == "infeasible" and not best.reason:
            best.reason, best.is_clash = _CLASH_OF_LIMITS if limits else _CLASH, True
        return best

    def dive(
        self, objective: Forms, clock: Clock, most_searches: int, rng: np.random.Generator
    ) -> np.ndarray | None:
        """Good routes, from about so many searches at most. If cut short, some may not fit."""
        incumbent = Incumbent(self.source, objective, (), self.watch)
        clock = _SearchBudget(clock, self.source, most_searches - len(self.source.net.tasks))
        for routes in self.known:
            incumbent.offer(routes)
        if begun := self._begin(incumbent, clock):
            root, priced = begun
            root.warm_up(incumbent.size, clock.share(0.4))
            (diver := Diver(incumbent, root, priced, rng)).advance(clock)
            if not clock.left:
                return diver.reached.rounded()
            if incumbent.best.routes is None:
                close_gap(incumbent, root, priced, first_list_size(len(priced.floors)), clock)
        return incumbent.best.routes

    def first_plan(self, objective: Forms, clock: Clock, limits: Forms = ()) -> np.ndarray:
        """Serve the tasks in order; under limits, again and again at other prices on them."""
        # A risk objective has a form for each of two prices; a task alone is routed midway.
        weights = as_weights(np.mean([form.weights for form in objective], axis=0))
        multipliers, found, best = Multipliers(weights, limits), None, np.inf
        rounds = clock.share(0.5)
        for _ in range(_MOST_PRICE_ROUNDS):
            routes = self.source.serve_in_order(multipliers.weights, clock)
            if (totals := self.source.totals(routes)) is None:
                break
            if (value := multipliers.adjust(totals)) < best:
                found, best = routes, value
            if not multipliers.are_needed or not rounds.left:
                break
        return routes if found is None else found

    def _begin(self, incumbent: Incumbent, clock: Clock) -> tuple[Relaxation, Priced] | None:
        """Route each task on the empty network, then in the service order."""
        source, net, best = self.source, self.source.net, incumbent.best
        (weights, constant), count = incumbent.objective[0], len(net.tasks)
        no_rows = Knapsacks.capacities(net, np.empty(0, np.int64))
        free = Duals(np.array([*weights, constant]), no_rows, np.empty(0), Decisions.none(net))
        while True:
            priced = source.price(free, np.full(count, np.inf), clock)
            if len(priced.best) == count or priced.bound == np.inf:
                break
            if not (clock.left and source.try_harder()):
                break
        best.reason = source.why_no_route(np.flatnonzero(np.isposinf(priced.floors)).tolist())
        incumbent.raise_bound(priced.bound)
        if len(priced.best) < count:
            return None
        alone = source.columns(priced.best.values())
        # Where the best routes have none of some total, other routes still give it a scale.
        typical = np.where(
            alone.totals.any(axis=0), np.abs(alone.totals).mean(axis=0), source.smallest
        )
        aims = Aims.of(incumbent.objective, incumbent.limits, typical)
        incumbent.size = aims.unit * count
        best.precision = TOLERANCE * incumbent.size
        incumbent.offer(alone.plan(np.arange(count), count))
        if best.routes is None:
            served = dict(choices_of(source.serve_in_order(weights, clock)))
            incumbent.offer(pad([served[task] or links for task, links in alone.choices]))
        root = Relaxation(source, aims, alone, self._last.rows if self._last else no_rows)
        root.add(self._last.columns.choices if self._last else ())
        root.add([] if best.routes is None else choices_of(best.routes))
        self._last = root
        if best.settled or not clock.left:
            return None
        root.solve(1)
        return root, priced

    def _take_turns(
        self,
        incumbent: Incumbent,
        root: Relaxation,
        priced: Priced,
        clock: Clock,
        is_enough: Callable[[], bool] = lambda: False,
    ) -> None:
        tree = Tree(incumbent, root, priced)
        diver = Diver(incumbent, root, priced, np.random.default_rng(0))
        turns: list[Turn] = [diver.advance, tree.advance]

        def is_done() -> bool:
            return tree.is_done or is_enough()

        if len(self.source.net.tasks) <= FEW_TASKS:  # the root usually settles these
            while tree.is_at_root and not is_done() and clock.left:
                tree.advance(clock)
        elif not is_done():
            # A limit too short for the relaxation must still leave time for a good plan.
            root.warm_up(incumbent.size, early := clock.share(0.5))
            while not (tree.root_has_settled or is_done()) and early.left:
                tree.advance(clock)
            if self._heuristic:
                turns.insert(0, _polishing(self._heuristic(self.indexed), incumbent, root))
            if not (tree.root_has_settled or is_done()) and clock.left:
                tree.advance(clock)  # the warm-up gives no bound
        if incumbent.limits and incumbent.best.routes is None and not is_done():
            diver.advance(clock)
            if incumbent.best.routes is None:
                self._reach_limits(incumbent, clock)
        take_turns(turns, incumbent, is_done, clock)
        tree.report()
        diver.ease_closest(clock.share(1.0, _EASING_SECONDS))

    def _reach_limits(self, incumbent: Incumbent, clock: Clock) -> None:
        """Minimise the largest excess over the limits, until a plan meets them or none can.

        Near the edge of what is possible, the objective's own relaxation tells neither.
        """
        excess = Incumbent(self.source, incumbent.limits, (), lambda _: None)
        least = excess.best

        def is_refuted() -> bool:
            return least.bound > _CLEAR_EXCESS * excess.size

        if root := self._begin(excess, clock):
            self._take_turns(excess, *root, clock, lambda: least.value <= 0 or is_refuted())
        if least.routes is not None:
            incumbent.offer(least.routes)
        if is_refuted():
            incumbent.raise_bound(np.inf)


def _polishing(polish: Polisher, incumbent: Incumbent, root: Relaxation) -> Turn:
    """The first turn starts from the rounded relaxation, and the others from the best plan."""
    starts = [root.rounded()]

    def turn(clock: Clock) -> None:
        best = incumbent.best
        start = starts.pop() if starts else best.closest if best.routes is None else best.routes
        assert start is not None  # each task's own best route makes a closest plan
        routes, work = polish(as_weights(root.duals().form[:-1]), start, clock)
        incumbent.offer(routes)
        incumbent.source.work += work

    return turn


class _SearchBudget(Clock):
    """Runs out with the clock, or once a source has made so many searches."""

    def __init__(self, clock: Clock, source: RouteSource, most: int) -> None:
        super().__init__(clock.left, within=clock)
        self._source, self._most = source, most

    @property
    def left(self) -> float:
        return super().left if self._source.searches <= self._most else 0.0
