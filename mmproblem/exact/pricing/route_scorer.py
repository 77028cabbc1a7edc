"""Score single routes, by the model and by users' functions that have a value for each task."""

from collections.abc import Sequence

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.pricing.source import NoProofError, least_above_zero, require_time
from mmproblem.exact.settings import WORK, tuning
from mmproblem.exact.statistics import Statistics
from mmproblem.model.network_arrays import END, first_lots, in_batches, owners, widen
from mmproblem.objectives.functions import Constraint, Measure
from mmproblem.objectives.layout import TotalsLayout
from mmproblem.objectives.plans import SHARED_COST, Plans
from mmproblem.objectives.probing import require_independence
from mmproblem.search.no_route import why_no_route

_ROUTES_PER_BATCH = 20_000
_CELLS_PER_BATCH = 1_000_000  # routes times scenarios
_MOST_REMEMBERED = 4_000_000  # values; then all are forgotten


class RouteScorer:
    """A route's *outputs* are the values of the functions, then the excess of each condition.

    Any method may raise `NoProofError`.
    """

    def __init__(self, layout: TotalsLayout, conditions: Sequence[Constraint] = ()) -> None:
        self.layout, self.conditions = layout, conditions
        self.indexed, self.net = layout.indexed, in_batches(layout.indexed.network)
        self._measures: list[tuple[Measure, int | None]] = [
            *layout.functions,
            *((own, None) for own in conditions),
        ]
        self.n_outputs, self.statistics = len(self._measures), Statistics()
        self.stuck: list[int] = []  # the lots for which `begin` was given no route
        self.smallest = np.zeros(len(layout.functions))  # as a `RouteSource` has it, from `begin`
        # A function is shown whole plans, in which the other tasks take these routes.
        self._other_routes: list[np.ndarray] = []
        self._known: dict[int, dict[bytes, tuple[float, ...]]] = {}

    def begin(self, listed: list[np.ndarray], clock: Clock) -> list[np.ndarray]:
        """Try the functions on some routes of each batch, before any other use.

        If one tells equal lots apart, each lot becomes a task of its own in `net`. Returns the
        routes' outputs, for each task of that `net`.
        """
        by_lot = [listed[task] for task in owners(self.net)]
        self.stuck = first_lots(self.net)[[not len(routes) for routes in listed]].tolist()
        if self.stuck or not self.n_outputs:  # there is no whole plan, or no function
            return [np.zeros((len(routes), self.n_outputs)) for routes in listed]
        if sum(map(len, by_lot)) > tuning().pricing.most_scored:
            raise NoProofError("there are too many routes and lots for the functions to score")
        tables = self._tabulate(by_lot, clock)
        self._probe(by_lot, tables)
        self._other_routes = [routes[:1] for routes in by_lot]
        self.smallest[:] = [*map(least_above_zero, np.vstack(tables).T[: len(self.smallest)])]
        if self._are_alike(tables):
            return [tables[first] for first in first_lots(self.net)]
        tasks = self.indexed.network.tasks.copy()
        tasks["batch"] = np.arange(len(tasks))
        self.net = self.indexed.network._replace(tasks=tasks)
        return tables

    def outputs(self, task: int, routes: np.ndarray, clock: Clock | None = None) -> np.ndarray:
        """By route. They are NaN where the time ran out."""
        if not (self._other_routes and len(routes)):
            return np.zeros((len(routes), self.n_outputs))
        if sum(map(len, self._known.values())) * self.n_outputs > _MOST_REMEMBERED:
            self._known.clear()
        # As bytes without the padding, so that the width of the array does not matter.
        keys = np.ascontiguousarray(routes - END).view(f"S{routes[0].nbytes}").ravel().tolist()
        known, lots = self._known.setdefault(task, {}), owners(self.net) == task
        new = np.array([row for row, key in enumerate(keys) if key not in known], int)
        for start in range(0, len(new), size := self._batch_size):
            if clock and not clock.left:
                break
            rows = new[start : start + size]
            by_lot = [
                routes[rows] if is_own else other
                for is_own, other in zip(lots, self._other_routes, strict=True)
            ]
            tables = self._tabulate(by_lot, Clock())
            if not self._are_alike(tables):
                raise NoProofError("a function gives equal lots different values on some routes")
            outputs = map(tuple, tables[lots.argmax()].tolist())
            known.update(zip((keys[row] for row in rows), outputs, strict=True))
        self.statistics.work += WORK.scored_route * (len(keys) + len(new) * len(lots))
        unknown = (np.nan,) * self.n_outputs
        return np.array([known.get(key, unknown) for key in keys])

    def totals(self, tasks: np.ndarray, routes: np.ndarray, outputs: np.ndarray) -> np.ndarray:
        """Of each route on its own, without shared charges."""
        size = max(_CELLS_PER_BATCH // len(self.net.scenarios), 1)
        parts = [
            self.layout.of_routes(self.net, tasks[at : at + size], routes[at : at + size])
            for at in range(0, max(len(routes), 1), size)
        ]
        return np.hstack([np.vstack(parts), outputs[:, : len(self.layout.functions)]])

    def outputs_of(self, tasks: np.ndarray, routes: np.ndarray) -> np.ndarray:
        """`outputs` for routes of any tasks."""
        outputs = np.empty((len(routes), self.n_outputs))
        for task in np.unique(tasks).tolist() if self.n_outputs else ():
            outputs[tasks == task] = self.outputs(task, routes[tasks == task])
        return outputs

    def allows(self, outputs: np.ndarray) -> np.ndarray:
        """By route, whether it meets the conditions."""
        return np.asarray((outputs[:, len(self.layout.functions) :] <= 0).all(axis=1))

    def why_no_route(self, stuck: list[int], tasks: list[int]) -> str:
        """For `tasks` of `net` that have none. The `stuck` lots have none by the model alone."""
        if stuck or not tasks:
            return why_no_route(self.indexed, stuck)
        name = self.indexed.tasks[first_lots(self.net)[tasks[0]]].name
        return f"no route of task {name} meets {' and '.join(own.name for own in self.conditions)}"

    @property
    def _batch_size(self) -> int:
        return max(_ROUTES_PER_BATCH // len(self.indexed.tasks) // len(self.net.scenarios), 4)

    def _are_alike(self, tables: list[np.ndarray]) -> bool:
        pairs = enumerate(first_lots(self.net)[owners(self.net)])
        return all(
            lot == first or np.array_equal(tables[lot], tables[first]) for lot, first in pairs
        )

    def _tabulate(self, by_lot: list[np.ndarray], clock: Clock) -> list[np.ndarray]:
        counts = np.array([len(routes) for routes in by_lot])
        tables = [np.empty((count, self.n_outputs)) for count in counts]
        for start in range(0, counts.max(), self._batch_size):
            require_time(clock)
            rows = np.arange(start, min(start + self._batch_size, counts.max()))[:, None] % counts
            plans = Plans(self.indexed, _plans(by_lot, rows))
            values = np.stack([self._values(plans, *own) for own in self._measures], axis=2)
            for lot, table in enumerate(tables):
                table[rows[:, lot]] = values[:, lot]
        return tables

    def _values(self, plans: Plans, measure: Measure, scenario: int | None) -> np.ndarray:
        """By plan and lot."""
        values = measure(self.layout.seen_in(plans, scenario))
        if SHARED_COST in plans.asked_for:
            is_linear = self.indexed.carbon.is_linear
            shared = "shared charges" if is_linear else "carbon that `offset` shares among tasks"
            raise NoProofError(f"{measure} reads costs, and these include {shared}")
        if values.ndim == 1 and len(self.indexed.tasks) > 1:
            raise NoProofError(f"{measure} returns one value per plan, and not one per task")
        return values.reshape(len(plans), -1)

    def _probe(self, by_lot: list[np.ndarray], tables: list[np.ndarray]) -> None:
        """On random plans, and on some with extreme values, which are what a solver will choose."""
        counts, rng = np.array([len(routes) for routes in by_lot]), np.random.default_rng(0)
        size = max(tuning().pricing.probed_routes // len(counts), 4)
        ranks = rng.integers(counts, size=(size, len(counts)))
        ranks = np.vstack([ranks, ranks % size % counts, -1 - ranks % size % counts])
        for output, (measure, scenario) in enumerate(self._measures):
            if scenario is None and len(counts) > 1:
                rows, expected = np.empty_like(ranks), np.empty(ranks.shape)
                for lot, table in enumerate(tables):
                    rows[:, lot] = np.argsort(table[:, output])[ranks[:, lot]]
                    expected[:, lot] = table[rows[:, lot], output]
                require_independence(measure, self.indexed, _plans(by_lot, rows), expected)


def _plans(by_lot: list[np.ndarray], rows: np.ndarray) -> np.ndarray:
    legs = max(routes.shape[1] for routes in by_lot)
    return np.stack([widen(own[at], legs) for own, at in zip(by_lot, rows.T, strict=True)], axis=1)
