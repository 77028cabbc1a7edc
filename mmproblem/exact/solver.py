"""Minimise with proof: column generation, knapsack cuts, then a MIP over close routes.

The bound is Lagrangian, so it is valid wherever time runs out. A plan that beats the best one
known can use only routes whose reduced cost is within the gap; once the MIP has had all of those,
its optimum is the true one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.columns import Choice, Columns, choices_of
from mmproblem.exact.enumeration import enumerate_plans
from mmproblem.exact.knapsacks import Knapsacks, contested, overloaded, separate
from mmproblem.exact.master import Duals, Master
from mmproblem.exact.pricing import RouteSource, SearchedRoutes
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.forms import Forms, as_weights, value_of
from mmproblem.search.multipliers import Multipliers

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
# Improves routes (which may be empty or not fit) under the multipliers' weights, and yields
# its best so far.
Heuristic = Callable[[IndexedInstance, Multipliers, np.ndarray, Clock], Iterator[np.ndarray]]

TOLERANCE = 1e-9  # relative: a plan this close to the bound is optimal
_SOLVER_SLIP = 1e-7  # the same, for the optimum that HiGHS reports for a MIP
_LEAST_PROGRESS = 0.003  # cutting ends when five rounds together close less of the gap than this
_MOST_PENALTY_RISES = 4
_MOST_PRICE_ROUNDS = 12
_MOST_ROUTES = 500_000


@dataclass(eq=False)
class Solution:
    routes: np.ndarray | None = None
    totals: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    value: float = np.inf
    bound: float = -np.inf  # infinite where there is no plan
    reason: str = ""
    precision: float = 0.0
    closest: np.ndarray | None = None

    @property
    def settled(self) -> bool:
        rounding = 0.0 if self.routes is None else TOLERANCE * abs(self.value)
        return self.bound >= self.value - max(self.precision, rounding)

    @property
    def status(self) -> Status:
        if self.routes is None:
            return "infeasible" if self.settled else "unknown"
        return "optimal" if self.settled else "feasible"


class Solver:
    """Minimises objectives on one instance, and keeps its routes and cuts from one to the next."""

    def __init__(
        self,
        indexed: IndexedInstance,
        heuristic: Heuristic | None = None,
        source: RouteSource | None = None,
    ) -> None:
        self.indexed, self._net, self._heuristic = indexed, indexed.network, heuristic
        self.source = source or SearchedRoutes(indexed)
        # Is shown the solution whenever its plan or its bound improves.
        self.watch: Callable[[Solution], None] = lambda _: None
        self.known: list[np.ndarray] = []  # the routes of plans to beat
        self._columns = self.source.columns([])
        self._rows = Knapsacks.capacities(self._net, np.empty(0, int))

    def minimise(
        self, objective: Forms, clock: Clock, limits: Forms = (), start: np.ndarray | None = None
    ) -> Solution:
        """The best plan for which no form of `limits` is positive."""
        self._objective, self._limits, self._clock = objective, limits, clock
        best = self._best = Solution()
        self.source.try_harder(reset=True)
        weights, constant = objective[0]
        free = Duals(np.array([*weights, constant]), self._rows.take(np.arange(0)), np.empty(0))
        multipliers = Multipliers(weights, limits)
        first = self._serve(multipliers, clock.share(0.6)) if start is None else start
        for routes in (first, *self.known):
            self._offer(routes)
        if self._price_alone(free) and not best.settled:
            if self._heuristic and start is None:
                for routes in self._heuristic(self.indexed, multipliers, first, clock.share(0.35)):
                    self._offer(routes)
            self._relax(clock.share(0.85))
            self._close_gap()
        if best.settled:
            best.bound = best.value
        if best.status == "infeasible" and not best.reason:
            clash = "meet the constraints together" if limits else "share the capacities"
            best.reason = f"each task has a route alone, but they cannot all {clash}"
        return best

    def first_plan(self, objective: Forms, clock: Clock, limits: Forms = ()) -> np.ndarray:
        # A risk objective has a form for each of two prices; a task alone is routed midway.
        weights = as_weights(np.mean([form.weights for form in objective], axis=0))
        return self._serve(Multipliers(weights, limits), clock)

    def _serve(self, multipliers: Multipliers, clock: Clock) -> np.ndarray:
        """Serve the tasks in order; under limits, again and again at other prices on them."""
        found, best, rounds = None, np.inf, clock.share(0.5)
        for _ in range(_MOST_PRICE_ROUNDS):
            routes = self.source.serve_in_order(multipliers.weights, clock)
            if (totals := self.source.totals(routes)) is None:
                break
            if (value := multipliers.adjust(totals)) < best:
                found, best = routes, value
            if not multipliers.are_needed or not rounds.left:
                break
        return routes if found is None else found

    def _price_alone(self, free: Duals) -> bool:
        """Route each task on the empty network. Returns whether each has a route."""
        while True:
            priced = self._priced = self.source.price(free, self._clock)
            self._raise_bound(priced.bound)
            complete = len(priced.best) == len(priced.values)
            if complete or priced.bound == np.inf or not self._try_harder():
                break
        stuck = np.flatnonzero(np.isposinf(priced.floors)).tolist()
        self._best.reason = self.source.why_no_route(stuck)
        if complete:
            totals = np.abs(self.source.columns(priced.best.values()).totals)
            # Where the best routes have none of some total, other routes still give it a scale.
            self._typical = np.where(totals.any(axis=0), totals, self.source.smallest)
            self._size = float(self._typical.sum(axis=0) @ np.abs(free.form[:-1])) or 1.0
            self._best.precision = TOLERANCE * self._size
        return complete

    def _relax(self, clock: Clock) -> None:
        """Raise the bound by adding routes and cuts to the linear relaxation."""
        best, net = self._best, self._net
        known = set(self._columns.choices)
        first = {*self._priced.best.values(), *self._best_choices()} - known
        known |= first
        master = self._master(self._columns + self.source.columns(first), self._rows).build()
        rises, bounds = 0, []
        while not best.settled and clock.left and master.program.solve(clock):
            shares = master.columns.shares(master.amounts, len(net.tasks))
            if len(over := overloaded(net, shares, slack=1e-6)):
                master.add_rows(Knapsacks.capacities(net, over))
                continue
            self._offer(master.columns.plan(master.amounts, len(net.tasks)))
            priced = self.source.price(master.duals(), clock)
            if priced.bound > self._priced.bound:
                self._priced = priced
                self._raise_bound(priced.bound)
            gains = master.task_prices - priced.values > best.precision / len(net.tasks)
            if new := {priced.best[task] for task in np.flatnonzero(gains).tolist()} - known:
                known |= new
                master.add_columns(self.source.columns(new))
                continue
            if master.breaks_a_row and best.routes is None and self._refutes(master, clock):
                best.bound = np.inf
                break
            bounds.append(master.in_objective_units(master.program.value))
            if not self._stalls(bounds) and len(cuts := separate(net, shares, clock)):
                if len(bounds) > 1 and bounds[-1] > bounds[-2] + best.precision:
                    master.drop_slack_rows()
                master.add_rows(cuts)
            elif master.breaks_a_row and rises < _MOST_PENALTY_RISES:
                master.raise_penalties()
                rises, bounds = rises + 1, []
            else:
                break
        self._columns, self._rows = master.columns, master.rows

    def _stalls(self, bounds: list[float]) -> bool:
        gap = min(self._best.value - bounds[-1], 0.05 * self._size)
        return len(bounds) > 5 and bounds[-1] - bounds[-6] <= _LEAST_PROGRESS * gap

    def _refutes(self, master: Master, clock: Clock) -> bool:
        ray = master.duals(with_objective=False)
        scale = ray.prices.sum() + abs(ray.form[-1])
        return self.source.price(ray, clock).bound > 1e-8 * scale > 0

    def _close_gap(self) -> None:
        """Solve MIPs over ever more of the routes that could be part of a better plan."""
        best, priced = self._best, self._priced
        most = 300 + 30 * len(self._net.tasks)
        margin = 1e-3 * self._size / len(self._net.tasks)
        while not best.settled and self._clock.left and np.isfinite(priced.bound):
            choices, margin, reach = self._widen(margin, most)
            columns = self.source.columns({*choices, *self._columns.choices})
            reduced = priced.duals.values(columns) - priced.floors[columns.task]
            useful = reduced <= best.value - priced.bound + best.precision
            bound = self._solve_integer(columns.take(np.flatnonzero(useful)), reduced[useful])
            self._raise_bound(min(bound, priced.bound + reach))
            harder = self._try_harder()
            if most >= _MOST_ROUTES and not harder:
                break
            most = min(4 * most, _MOST_ROUTES)

    def _widen(self, margin: float, most: int) -> tuple[list[Choice], float, float]:
        """List routes at the widest margin that yields at most `most`, from `margin` upwards.

        Returns them, the margin to go on from, and the margin up to which none is missing.
        """
        gap = self._best.value - self._priced.bound
        listed: tuple[list[Choice], float] | None = None
        while True:
            margin = min(margin, gap) if margin < 1e3 * self._size else gap
            choices, reach = self.source.close_to_best(self._priced, margin, most, self._clock)
            if reach < margin or len(choices) > most:
                choices, reach = listed or (choices, reach)
                return choices, margin, reach
            if margin >= gap:
                return choices, margin, reach
            listed = choices, reach
            margin *= 1.4 if len(choices) > most / 10 else 3.0

    def _solve_integer(self, columns: Columns, reduced: np.ndarray) -> float:
        """Offer the best plan made of these columns, and return a bound on all such plans."""
        count, aims = len(self._net.tasks), (self._objective, self._limits)
        bounds = self._priced.bound, self._best.value - self._best.precision / 2
        finished, routes = enumerate_plans(self._net, columns, reduced, *aims, *bounds)
        if (routes is None or self._offer(routes)) and finished:
            return self._best.value
        rows = contested(self._net, columns) + self._priced.duals.knapsacks
        master = self._master(columns, rows).build(integer=True)
        if taken := self._best_choices():
            master.start_from(taken)
        while self._clock.left:
            solved = master.program.solve(self._clock)
            bound = master.in_objective_units(master.program.integer_bound)
            if not master.program.has_solution:
                return bound
            if self._offer(columns.plan(master.amounts, count)):
                # HiGHS's optimum may lie below its own plan's value, by its tolerance.
                near = self._best.value - bound <= _SOLVER_SLIP * (abs(bound) + self._size)
                return self._best.value if solved and near else bound
            master.exclude_solution()
        return -np.inf

    def _offer(self, routes: np.ndarray) -> bool:
        """Keep a plan if it is the best so far. Returns whether it is feasible."""
        totals = self.source.totals(routes)
        if totals is None or (self._limits and value_of(self._limits, totals[None]) > 0):
            return False
        best, value = self._best, float(value_of(self._objective, totals[None])[0])
        if value < best.value:
            best.routes, best.totals, best.value = routes, totals, value
            self.watch(best)
        return True

    def _raise_bound(self, bound: float) -> None:
        self._best.bound = max(self._best.bound, bound)
        self.watch(self._best)

    def _best_choices(self) -> list[Choice]:
        return [] if self._best.routes is None else choices_of(self._best.routes)

    def _master(self, columns: Columns, rows: Knapsacks) -> Master:
        return Master(self._objective, self._limits, self._typical, columns, rows)

    def _try_harder(self) -> bool:
        return bool(self._clock.left) and self.source.try_harder()
