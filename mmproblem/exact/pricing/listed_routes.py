"""Every route of every task, scored by users' functions, for the solver to choose from.

The solver never hands them all to a MIP. Dominated routes go here, and its reduced costs then rule
out those that cannot be part of a better plan.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns, choices_of, route_usage
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.formulation.rows import Duals
from mmproblem.exact.pricing.route_listing import all_routes, require_time, tabulate
from mmproblem.exact.pricing.source import Priced, PricingMode, least_above_zero
from mmproblem.exact.settings import TOLERANCES, WORK, tuning
from mmproblem.exact.statistics import Statistics
from mmproblem.model.evaluator import MONEY, Scores, score, totals_of
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import (
    END,
    UNLIMITED,
    NetworkArrays,
    first_lots,
    in_batches,
    owners,
    pad,
    widen,
)
from mmproblem.model.resources import (
    added_charges,
    charges_of,
    lacks_room,
    loads_from,
    loads_of,
    most_charges,
    no_loads,
    overloads,
    resources_of,
    shift,
)
from mmproblem.objectives.forms import Form, Forms, Weights, as_matrix
from mmproblem.objectives.functions import Constraint, Objective
from mmproblem.search.no_route import why_no_route

_SCORED_AT_ONCE = 1_000_000


class _Options(NamedTuple):
    """One task's routes, a row each."""

    routes: np.ndarray
    totals: np.ndarray
    usage: sparse.csr_array

    def take(self, rows: np.ndarray) -> "_Options":
        return _Options(self.routes[rows], self.totals[rows], self.usage[rows])


class Scoring(NamedTuple):
    """How routes are scored, and which are kept."""

    summed: Sequence[Objective] = ()  # a route's totals go on with each of these functions
    conditions: Sequence[Constraint] = ()  # which a route must meet
    favoured: Sequence[Form] = ()  # a route is dominated by one that is as good in all of these
    by_scenario: bool = False  # whether totals end with each scenario's money, favoured too


class ListedRoutes:
    """A `RouteSource` that has them all from the start."""

    def __init__(
        self,
        indexed: IndexedInstance,
        scoring: Scoring,
        clock: Clock,
        keep_dominated: bool = False,
    ) -> None:
        self._indexed, net = indexed, in_batches(indexed.network)
        self.statistics, (summed, conditions, forms, by_scenario) = Statistics(), scoring
        scored = [
            _scored(net, *own, by_scenario, clock) for own in enumerate(all_routes(net, clock))
        ]
        listed = [routes for routes, _, _ in scored]
        self._stuck = first_lots(net)[[not len(routes) for routes in listed]].tolist()
        self._conditions = [own.name for own in conditions]
        by_lot, firsts = [listed[task] for task in owners(net)], first_lots(net)
        tables = [tabulate(own, indexed, by_lot, clock) for own in (*summed, *conditions)]
        pairs = enumerate(firsts[owners(net)])
        if all(np.array_equal(own[lot], own[first]) for lot, first in pairs for own in tables):
            tables = [[own[first] for first in firsts] for own in tables]
        else:  # a function tells equal lots apart
            scored, net = [scored[task] for task in owners(net)], indexed.network
        self.net, self._options = net, []
        for task, (routes, totals, money) in enumerate(scored):
            values = np.reshape([table[task] for table in tables], (len(tables), len(routes))).T
            totals = np.hstack([totals, values[:, : len(summed)], money])
            allowed = np.flatnonzero((values[:, len(summed) :] <= 0).all(axis=1))
            self._options.append(_Options(routes, totals, route_usage(net, routes)).take(allowed))
        everything = np.concatenate([own.totals for own in self._options])
        self.smallest = np.array([least_above_zero(own) for own in everything.T])
        self.smallest[MONEY] = self.smallest[MONEY] or least_above_zero(net.charges["cost"])
        self.money, n_free = np.eye(len(self.smallest))[MONEY], len(net.scenarios) * by_scenario
        self.money[len(self.money) - n_free :] = 1.0
        tasks, resources = np.nonzero([own.usage.sum(axis=0) for own in self._options])
        lots = net.tasks["count"][tasks]
        contested = overloads(net, loads_from(net, tasks, resources, lots)) > 0
        if len(net.charges):
            contested |= net.charges["run"] != UNLIMITED
        directions = np.array([weights for weights, _ in forms])
        charges_gain = len(net.charges) > 0 and (directions @ self.money < 0).any()
        if not keep_dominated:
            self._options = [
                _undominated(own, contested, directions, n_free, charges_gain)
                for own in self._options
            ]
        self._row_of: dict[Choice, int] = {}  # of those that the solver has been given
        self.restrict(())

    def on(self, net: NetworkArrays) -> "ListedRoutes":
        other = copy(self)
        other.net = net
        return other

    def restrict(self, limits: Forms) -> np.ndarray:
        lenient = [Goal((), limits).lenient_limits(own.totals) for own in self._options]
        least = np.array(
            [values.min(axis=0) if len(values) else 0 * rest for values, rest in lenient]
        )
        whole = least * self.net.tasks["count"][:, None]
        rates = as_matrix(limits, len(self.money))[:, :-1] @ self.money
        whole = np.vstack([whole, np.minimum(rates, 0) * most_charges(self.net)])
        others = whole.sum(axis=0) - least - TOLERANCES.rounding * np.abs(whole).sum(axis=0)
        ceilings = -lenient[0][1] - others
        self._bans = [
            np.where((values <= own).all(axis=1), 0.0, np.inf)
            for (values, _), own in zip(lenient, ceilings, strict=True)
        ]
        return ceilings

    def price(
        self, duals: Duals, to_beat: np.ndarray, clock: Clock, mode: PricingMode = "exact"
    ) -> Priced:
        best, values = {}, np.full(len(self._options), np.inf)
        others: list[Choice] = []
        for task in np.flatnonzero(~duals.decisions.is_fixed).tolist():
            if (own := self._values(duals, task)).min(initial=np.inf) < to_beat[task]:
                best[task], values[task] = self._choice(task, int(own.argmin())), own.min()
                if len(self.net.charges) and to_beat[task] < np.inf:
                    rows = np.argsort(own)[: tuning().pricing.alternatives // len(self._options)]
                    others += [self._choice(task, row) for row in rows[own[rows] < to_beat[task]]]
        return Priced(
            duals, best, values, np.minimum(values, to_beat), self.net.tasks["count"], others
        )

    def close_to_best(
        self, priced: Priced, margin: float, most: int, clock: Clock
    ) -> tuple[list[Choice], float]:
        excess = [self._values(priced.duals, at) - floor for at, floor in enumerate(priced.floors)]
        pooled = np.concatenate(excess)
        order = np.flatnonzero((pooled <= margin) & (pooled < np.inf))
        order = order[np.argsort(pooled[order], kind="stable")]
        reach = float(pooled[order[most]]) if len(order) > most else margin
        starts = np.cumsum([0, *map(len, excess)])
        tasks = np.searchsorted(starts, order[:most], side="right") - 1
        rows = zip(tasks.tolist(), (order[:most] - starts[tasks]).tolist(), strict=True)
        return [self._choice(task, row) for task, row in rows], reach

    def columns(self, choices: Iterable[Choice]) -> Columns:
        ordered = sorted(choices)
        totals = [self._options[choice[0]].totals[self._row_of[choice]] for choice in ordered]
        return Columns.of(self.net, ordered, np.reshape(totals, (-1, len(self.smallest))))

    def tasks_without_routes(self) -> list[int]:
        return [task for task, own in enumerate(self._options) if not len(own.routes)]

    def all_columns(self) -> Columns:
        rows = (
            (task, row) for task, own in enumerate(self._options) for row in range(len(own.routes))
        )
        return self.columns(self._choice(*own) for own in rows)

    def serve_in_order(self, weights: Weights, clock: Clock) -> np.ndarray:
        net = self.net
        loads, firsts = no_loads(net), first_lots(net)
        routes: list[tuple[int, ...]] = [()] * len(self._indexed.tasks)
        for task in net.service_order.tolist():
            options, first = self._options[task], firsts[task]
            uses = resources_of(net, options.routes)
            own = options.totals @ weights + self._bans[task]
            for lot in range(first, first + net.tasks["count"][task]):
                added = self.money @ weights * added_charges(net, loads, task, uses)
                is_blocked = lacks_room(net, loads, task, uses).any(axis=1)
                values = np.where(is_blocked, np.inf, own + added)
                if len(values) and values[row := int(values.argmin())] < np.inf:
                    routes[lot] = self._choice(task, row)[1]
                    shift(net, loads, task, options.usage[[row]].indices, 1)
        return pad(routes)

    def relieve(self, weights: Weights, routes: np.ndarray, clock: Clock) -> np.ndarray:
        return routes  # where all routes can be listed, the dives are quick enough

    def totals(self, routes: np.ndarray) -> np.ndarray | None:
        rows = [self._find(choice) for choice in choices_of(self.net, routes)]
        if None in rows or Scores(self._indexed, routes[None]).violations[0, 1:].any():
            return None
        pairs = zip(owners(self.net), rows, strict=True)
        totals = np.sum([self._options[task].totals[row] for task, row in pairs], 0)
        return totals + self.money * charges_of(self.net, loads_of(self.net, routes))

    def why_no_route(self, tasks: list[int]) -> str:
        if self._stuck or not tasks:
            return why_no_route(self._indexed, self._stuck)
        name = self._indexed.tasks[first_lots(self.net)[tasks[0]]].name
        return f"no route of task {name} meets {' and '.join(self._conditions)}"

    def try_harder(self, *, reset: bool = False) -> bool:
        return False

    def _find(self, choice: Choice) -> int | None:
        task, links = choice
        listed = self._options[task].routes
        if choice not in self._row_of and 0 < len(links) <= listed.shape[1]:
            for row in np.flatnonzero((listed == widen(pad([links]), listed.shape[1])).all(axis=1)):
                self._choice(task, int(row))
        return self._row_of.get(choice)

    def _values(self, duals: Duals, task: int) -> np.ndarray:
        options = self._options[task]
        tolls = duals.tolls(self.net, task)
        entries = options.totals.size + options.usage.nnz
        self.statistics.work += WORK.listed_task + WORK.listed_entry * entries
        joint = duals.rows.terms.of_task(task).paid(options.usage, duals.prices)
        return options.totals @ duals.form[:-1] + options.usage @ tolls + joint + self._bans[task]

    def _choice(self, task: int, row: int) -> Choice:
        route = self._options[task].routes[row]
        choice = task, tuple(route[route != END].tolist())
        self._row_of[choice] = row
        return choice


def _scored(
    net: NetworkArrays, task: int, routes: np.ndarray, by_scenario: bool, clock: Clock
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The routes that are in time, their totals, and on request their money by scenario."""
    alone, parts = net._replace(tasks=net.tasks[task : task + 1]), []
    for batch in np.array_split(routes, 1 + len(routes) * len(net.scenarios) // _SCORED_AT_ONCE):
        require_time(clock)
        scored = score(alone, batch[:, None])
        totals, kept = (
            totals_of(alone, batch[:, None], scored.terms),
            ~scored.violations.any(axis=1),
        )
        parts.append((batch[kept], totals[kept], scored.money[kept, : None if by_scenario else 0]))
    routes, totals, money = map(np.concatenate, zip(*parts, strict=True))
    return routes, totals, money


def _undominated(
    options: _Options,
    contested: np.ndarray,
    directions: np.ndarray,
    n_scenarios: int,
    charges_gain: bool,
) -> _Options:
    """Drop a route if another is as good in every direction, and needs no more contested room.

    It must be as good in each of the last `n_scenarios` totals too. A link with a shared charge
    counts as contested, as a dearer route may be the one that shares a run.

    Each is compared with the best routes that need the same room, and unless `charges_gain`, with
    the best that need none.
    """
    if not len(options.routes):
        return options
    values, needs = options.totals @ directions.T, options.usage[:, np.flatnonzero(contested)]
    needs.sort_indices()
    groups: dict[bytes, int] = {b"": 0}
    spans = pairwise(needs.indptr.tolist())
    group = np.array(
        [groups.setdefault(needs.indices[a:b].tobytes(), len(groups)) for a, b in spans]
    )
    rows, kept = np.arange(len(group)), np.ones(len(group), bool)
    compared = np.hstack([values, options.totals[:, options.totals.shape[1] - n_scenarios :]])
    for direction in values.T:
        # Ties are broken alike in every direction, so that of two equal routes one stays.
        order = np.lexsort([rows, *values.T, direction, group])
        found, firsts = np.unique(group[order], return_index=True)
        rivals = [order[firsts][np.searchsorted(found, group)]]
        if found[0] == 0 and not charges_gain:
            rivals.append(np.full(len(group), order[0]))
        for rival in rivals:
            kept &= (rival == rows) | (compared[rival] > compared).any(axis=1)
    return options.take(np.flatnonzero(kept))
