"""Every route of every task, for where a search cannot rule any out, or there are few.

The solver never hands them all to a MIP. Dominated routes go here, and its reduced costs then rule
out those that cannot be part of a better plan.
"""

from collections.abc import Iterable
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Choice, Columns, choice_of, choices_of, route_usage
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.formulation.rows import Duals
from mmproblem.exact.pricing.route_scorer import RouteScorer
from mmproblem.exact.pricing.source import Priced, PricingMode, least_above_zero, require_time
from mmproblem.exact.settings import TOLERANCES, WORK, tuning
from mmproblem.model.evaluator import MONEY, Scores
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays, first_lots, owners, pad, widen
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
from mmproblem.objectives.forms import Forms, Weights, as_matrix


class _Options(NamedTuple):
    """One task's routes, a row each."""

    routes: np.ndarray
    totals: np.ndarray
    usage: sparse.csr_array

    def take(self, rows: np.ndarray) -> "_Options":
        return _Options(self.routes[rows], self.totals[rows], self.usage[rows])


class Preferences(NamedTuple):
    """Weights of the totals. A route is dominated by one that is as good under all of them."""

    leading: np.ndarray  # the best routes under each of these are the ones to compare with
    further: sparse.csr_array


class ListedRoutes:
    """A `RouteSource` that has them all from the start. `preferences` drop some."""

    def __init__(
        self,
        scorer: RouteScorer,
        listed: list[np.ndarray],
        clock: Clock,
        preferences: Preferences | None = None,
    ) -> None:
        """`listed` has all routes of each batch."""
        self._scorer, self._indexed, batches = scorer, scorer.indexed, scorer.net
        self.layout, self.money = scorer.layout, scorer.layout.money
        self.statistics = scorer.statistics
        outputs, net = scorer.begin(listed, clock), scorer.net
        self.net, self._options = net, []
        for task, own in enumerate(outputs):
            require_time(clock)
            allowed = scorer.allows(own)
            routes = listed[owners(batches)[first_lots(net)[task]]][allowed]
            totals = scorer.totals(np.full(len(routes), task), routes, own[allowed])
            self._options.append(_Options(routes, totals, route_usage(net, routes)))
        everything = np.concatenate([own.totals for own in self._options])
        self.smallest = np.array([least_above_zero(own) for own in everything.T])
        self.smallest[MONEY] = self.smallest[MONEY] or least_above_zero(net.charges["cost"])
        tasks, resources = np.nonzero([own.usage.sum(axis=0) for own in self._options])
        lots = net.tasks["count"][tasks]
        contested = overloads(net, loads_from(net, tasks, resources, lots)) > 0
        if len(net.charges):
            contested |= net.charges["run"] != UNLIMITED
        if preferences:
            rates = np.concatenate([own @ self.money for own in preferences])
            charges_gain = bool(len(net.charges) and (rates < 0).any())
            self._options = [
                _undominated(own, contested, preferences, charges_gain) for own in self._options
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
        floors = np.minimum(values, to_beat)
        return Priced(duals, best, values, floors, self.net.tasks["count"], others)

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
        return Columns.of(self.net, ordered, lambda *_: np.reshape(totals, (-1, self.layout.width)))

    def tasks_without_routes(self) -> list[int]:
        return [task for task, own in enumerate(self._options) if not len(own.routes)]

    def all_columns(self) -> Columns:
        counts = enumerate(len(own.routes) for own in self._options)
        return self.columns(self._choice(task, row) for task, n in counts for row in range(n))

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
        return self._scorer.why_no_route(self._scorer.stuck, tasks)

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
        choice = choice_of(task, self._options[task].routes[row])
        self._row_of[choice] = row
        return choice


def _undominated(
    options: _Options, contested: np.ndarray, preferences: Preferences, charges_gain: bool
) -> _Options:
    """Drop a route if another is as good in every direction, and needs no more contested room.

    A link with a shared charge counts as contested, as a dearer route may share a run there.

    Each is compared with the best routes that need the same room, and unless `charges_gain`, with
    the best that need none.
    """
    if not len(options.routes):
        return options
    values = options.totals @ preferences.leading.T
    needs = options.usage[:, np.flatnonzero(contested)]
    needs.sort_indices()
    groups: dict[bytes, int] = {b"": 0}
    spans = pairwise(needs.indptr.tolist())
    group = np.array(
        [groups.setdefault(needs.indices[a:b].tobytes(), len(groups)) for a, b in spans]
    )
    rows, kept = np.arange(len(group)), np.ones(len(group), bool)
    compared = np.hstack([values, options.totals @ preferences.further.T])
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
