"""The linear relaxation of one part of the search, which gains routes and cuts round by round."""

from collections.abc import Iterable
from copy import copy

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.relaxation.first_order import Pace, Program, advance
from mmproblem.exact.relaxation.joint_separation import separate_jointly
from mmproblem.exact.relaxation.separation import separate
from mmproblem.exact.routes.aims import Aims
from mmproblem.exact.routes.columns import Choice, Columns, Shares
from mmproblem.exact.routes.decisions import Decisions
from mmproblem.exact.routes.knapsacks import Duals, Knapsacks
from mmproblem.exact.routes.pricing import Care, Priced, RouteSource
from mmproblem.model.network_arrays import UNLIMITED

_ROUND_NANOSECONDS = 500_000
_MOST_WARM_UPS = 10
_FEW_ROWS = 200
_SLACK = 0.01
_MOST_BALANCE = 1e6  # where no plan exists, the duals grow without end
_ROUNDING = 1e-11


class Relaxation:
    """Its arrays are replaced and never changed, so that a copy is cheap."""

    def __init__(self, source: RouteSource, aims: Aims, columns: Columns, rows: Knapsacks) -> None:
        self._source, self._net, self.aims = source, source.net, aims
        self.columns, self.rows = columns, rows
        self.decisions = Decisions.none(self._net)
        self.amounts, self.values = np.zeros((2, columns.size))
        self._prices, self._slacks = np.zeros((2, rows.size))
        self._side_prices, self._pace = np.zeros(len(aims.sides)), Pace()
        self.estimate = -np.inf  # the bound, if no route is missing
        self.forecast = -np.inf  # of where `estimate` will end: no bound, but much nearer to it
        self.violation = 0.0  # the most by which the amounts break a row

    def solve(self, cycles: int = 2, steps: int = 60) -> None:
        """Go on towards the optimum. Every task must have a column."""
        aims, columns, rows = self.aims, self.columns, self.rows.reserving(self.decisions.reserved)
        first = columns.starts(len(self._net.tasks))
        sides = aims.sides[:, :-1] @ columns.totals.T
        least = np.minimum.reduceat(sides, first[:-1], axis=1)  # taken off, for better steps
        program = Program(
            first,
            columns.totals @ aims.first[:-1] / aims.unit,
            rows.entries(columns, len(self._net.capacity)),
            np.concatenate([rows.room, -aims.sides[:, -1] - least.sum(axis=1)]),
            np.ascontiguousarray(sides - least[:, columns.task]),
            aims.n_excesses,
            aims.excess_unit / aims.unit,
        )
        duals = np.concatenate([self._prices, self._side_prices])
        point = advance(program, self.amounts, duals, self._pace, cycles, steps)
        self.amounts = point.amounts
        self._pace = Pace(point.pace.step, min(point.pace.balance, _MOST_BALANCE))
        self._prices, self._side_prices = np.split(point.duals, [rows.size])
        self.values = (point.values + (self._side_prices @ least)[columns.task]) * aims.unit
        self._slacks = rows.room - point.activities[: rows.size]
        excesses = np.delete(
            point.activities - program.room, rows.size + np.arange(aims.n_excesses)
        )
        self.violation = float(excesses.max(initial=0.0))
        floors = np.minimum.reduceat(point.values, first[:-1])
        self.estimate = (
            float(floors.sum() - point.duals @ program.room) * aims.unit + aims.first[-1]
        )
        self.forecast = (
            self.estimate + float(point.amounts @ (point.values - floors[columns.task])) * aims.unit
        )
        self._source.work += _ROUND_NANOSECONDS + 0.6 * (cycles * steps + 30) * (
            len(program.entries.rows) + 5 * (columns.size + len(duals))
        )

    def price(self, clock: Clock, care: Care = "exact") -> tuple[Priced, float]:
        """Add the routes that the duals favour. Also returns how much they lower the `estimate`."""
        least = self.least_values()
        to_beat = least * (1 - _ROUNDING * np.sign(least))
        priced = self._source.price(self.duals(), to_beat, clock, care)
        self.add(priced.best.values())
        return priced, float(np.sum([least[task] - priced.values[task] for task in priced.best]))

    def warm_up(self, size: float, clock: Clock) -> None:
        """Come near the optimum by rough pricing. `size` is about the objective's value."""
        for _ in range(_MOST_WARM_UPS):
            gains: list[float] = []
            while clock.left and len(gains) < 4 and min(gains, default=np.inf) > 1e-4 * size:
                self.tighten(0.01)
                self.solve()
                gains.append(self.price(clock, "stale" if gains else "rough")[1])
                self.drop_columns(15)
            if not gains or (gains[0] < 1.5e-3 * size and self.violation < 0.5):
                break

    @property
    def nbytes(self) -> int:
        return self.rows.weights.nbytes + 2 * sum(own.nbytes for own in self.columns)

    @property
    def lacks_a_task(self) -> bool:
        return not np.diff(self.columns.starts(len(self._net.tasks))).all()

    def duals(self, *, with_objective: bool = True) -> Duals:
        """Without the objective, a positive bound proves that no plan meets the rows."""
        aims, sides = self.aims, self._side_prices.copy()
        sides[: aims.n_excesses] *= with_objective
        form = aims.first * with_objective + sides @ aims.sides * aims.unit
        rows = self.binding_rows().reserving(self.decisions.reserved)
        return Duals(form, rows, self._prices[self._prices > 0] * aims.unit, self.decisions)

    def binding_rows(self) -> Knapsacks:
        """Those with a price, as they hold for every plan."""
        return self.rows.take(np.flatnonzero(self._prices))

    def least_values(self) -> np.ndarray:
        """By task, under the duals; infinite for one without a column."""
        least, is_valued = np.full(len(self._net.tasks), np.inf), ~np.isnan(self.values)
        np.minimum.at(least, self.columns.task[is_valued], self.values[is_valued])
        return least

    def leaders(self, amounts: np.ndarray) -> np.ndarray:
        """Each task's column of the largest amount."""
        order = np.lexsort([-amounts, self.columns.task])
        return order[self.columns.starts(len(self._net.tasks))[:-1]]

    def rounded(self) -> np.ndarray:
        return self.columns.plan(self.leaders(self.amounts), len(self._net.tasks))

    def shares(self) -> Shares:
        """Where room is reserved for a task, all of it counts as there."""
        shares, count = self.columns.shares(self.amounts, self._net), len(self._net.tasks)
        if not len(self.decisions.reserved):
            return shares
        keys = np.concatenate(
            [self.decisions.reserved @ (1, count), shares.resource * count + shares.task]
        )
        pairs, at = np.unique(keys, return_index=True)
        return Shares(
            *np.divmod(pairs, count),
            np.append(np.ones(len(self.decisions.reserved)), shares.share)[at],
        )

    def add(self, choices: Iterable[Choice]) -> None:
        if not (missing := set(choices).difference(self.columns.choices)):
            return
        new = self._source.columns(missing)
        self._source.work += _ROUND_NANOSECONDS + 1000 * self.columns.size
        self.columns, order = self.columns.merged(new)
        self.amounts = np.append(self.amounts, np.zeros(new.size))[order]
        self.values = np.append(self.values, np.full(new.size, np.nan))[order]

    def keep_columns(self, kept: np.ndarray) -> None:
        self.columns, self.amounts, self.values = (
            self.columns.take(kept),
            self.amounts[kept],
            self.values[kept],
        )

    def drop_columns(self, spare: int) -> None:
        """Keep those in use and, for each task, so many more of the least reduced cost."""
        task = self.columns.task
        order = np.lexsort(
            [np.where(self.amounts > 1e-6, np.inf, np.nan_to_num(self.values, nan=-np.inf)), task]
        )
        is_near = np.zeros(len(task), bool)
        is_near[order] = (
            np.arange(len(task)) - self.columns.starts(len(self._net.tasks))[task] < spare
        )
        self.keep_columns(np.flatnonzero(is_near | (self.amounts > 1e-6)))

    def tighten(self, least_violation: float) -> None:
        """Add violated capacities and cuts on them, and forget the rows that are far from tight."""
        net, shares = self._net, self.shares()
        if self.rows.size > _FEW_ROWS:  # among alike services, dropped rows would come and go
            self._keep_rows(np.flatnonzero((self._prices > 0) | (self._slacks < _SLACK)))
        over = np.flatnonzero(shares.loads(net) > net.capacity * (1 + 1e-6))
        new = separate(net, shares, least_violation)
        self._add_rows(new.plus(Knapsacks.capacities(net, np.setdiff1d(over, new.resource))))
        self._source.work += _ROUND_NANOSECONDS + 1500 * len(shares.task)

    def tighten_jointly(self, least_violation: float, rng: np.random.Generator) -> None:
        """Add cuts across the capacities that have a price."""
        priced = self.binding_rows()
        tight = np.setdiff1d(np.append(priced.resource, priced.terms.resources), UNLIMITED)
        new, work = separate_jointly(
            self._net, self.columns, self.amounts, tight, least_violation, rng
        )
        self._add_rows(new)
        self._source.work += work

    def _keep_rows(self, kept: np.ndarray) -> None:
        self.rows = self.rows.take(kept)
        self._prices, self._slacks = self._prices[kept], self._slacks[kept]

    def _add_rows(self, new: Knapsacks) -> None:
        prints, firsts = np.unique(_fingerprints(new), return_index=True)
        new = new.take(np.sort(firsts[~np.isin(prints, _fingerprints(self.rows))]))
        self.rows = self.rows.plus(new)
        self._prices = np.append(self._prices, np.zeros(new.size))
        self._slacks = np.append(self._slacks, np.zeros(new.size))

    def under(self, decisions: Decisions, fixed: np.ndarray | None = None) -> "Relaxation":
        """A copy under more decisions. The tasks that they fix keep their column among `fixed`."""
        child, task = copy(self), self.columns.task
        child.decisions = decisions
        kept = decisions.allow(self._net, self.columns) & ~decisions.is_fixed[task]
        kept |= self.decisions.is_fixed[task]
        if fixed is not None:
            kept[fixed] |= decisions.is_fixed[task[fixed]]
        child.keep_columns(np.flatnonzero(kept))
        return child


def _fingerprints(rows: Knapsacks) -> np.ndarray:
    by_task, terms = np.sin(1 + np.arange(rows.weights.shape[1])), rows.terms
    by_term = terms.weight * np.sin(1 + terms.task + np.sqrt(terms.resources).sum(axis=1))
    sums = rows.weights @ by_task + np.bincount(terms.row, by_term, rows.size)
    return np.round(sums, 6) + 1j * rows.resource
