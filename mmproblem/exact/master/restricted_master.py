"""The restricted master problem of one node or dive, which gains routes and cuts round by round.

It takes amounts of the routes found so far, which add up to 1 for each task. Its own optimum is no
bound, as routes are missing. Only its duals matter to a proof: pricing turns them into a bound.
"""

from collections.abc import Iterable
from copy import copy

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.cuts.joint_capacities import separate_jointly
from mmproblem.exact.cuts.single_capacity import separate
from mmproblem.exact.formulation.charges import Table, linking_rows, rounding_cuts
from mmproblem.exact.formulation.columns import LEAST_AMOUNT, Choice, Columns, Shares
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.goal import ScaledForms
from mmproblem.exact.formulation.rows import Duals, Rows
from mmproblem.exact.master.first_order import LinearProgram, Point, StepSizes, advance
from mmproblem.exact.pricing.source import Priced, PricingMode, RouteSource
from mmproblem.exact.settings import WORK, tuning
from mmproblem.model.network_arrays import UNLIMITED, has_batches
from mmproblem.model.resources import gates

_LEAST_GAIN = 1e-11  # relative: by how much a new route must beat the known ones
_LEAST_OVERLOAD = 1e-6  # relative: a capacity that is broken by less gets no row


class RestrictedMaster:
    """Its arrays are replaced and never changed, so that a copy is cheap."""

    def __init__(
        self, source: RouteSource, scaled: ScaledForms, columns: Columns, rows: Rows
    ) -> None:
        self._source, self._net, self.scaled = source, source.net, scaled
        self._settings, self._statistics = tuning().master, source.statistics
        self.columns, self.rows = columns, rows
        self._statistics.routes += columns.size
        self.decisions = Decisions.none(self._net)
        self.amounts, self.values = np.zeros((2, columns.size))
        self.units = np.zeros(len(self._net.charges))  # of runs and vehicles, by resource
        self._prices, self._slacks = np.zeros((2, rows.size))
        self._side_prices, self._step_sizes = np.zeros(len(scaled.sides)), StepSizes()
        self.estimate = -np.inf  # the bound, if no route is missing
        self.forecast = -np.inf  # of where `estimate` will end: no bound, but much nearer to it
        self.violation = 0.0  # the most by which the amounts break a row

    def solve(self, cycles: int = 2) -> None:
        """Go on towards the optimum. Every task must have a column."""
        scaled, size = self.scaled, self.columns.size
        rows = self.rows.reserving(self.decisions.reserved)
        table = Table.of(self._net, self._source.money, self.columns, rows, self.decisions)
        first, block, (*weights, constant) = table.first, table.by_column, scaled.objective[0]
        # The amounts of a block are shares here, so each column stands for all of its count.
        counts, entries, totals = table.counts[block], table.entries, table.totals
        if counts.max() > 1:
            by_entry = counts.repeat(np.diff(entries.starts))
            entries = entries._replace(values=entries.values * by_entry)
            totals = totals * counts[:, None]
        sides = scaled.sides[:, :-1] @ totals.T
        least = np.minimum.reduceat(sides, first[:-1], axis=1)  # taken off, for better steps
        program = LinearProgram(
            first,
            totals @ weights / scaled.unit,
            entries,
            np.concatenate([table.room, -scaled.sides[:, -1] - least.sum(axis=1)]),
            np.ascontiguousarray(sides - least[:, block]),
            scaled.n_excesses,
            scaled.excess_unit / scaled.unit,
        )
        shares = table.with_units(self.amounts * counts[:size], self.units) / counts
        point = self._advance(program, shares, cycles)
        self.amounts, self._step_sizes = point.amounts[:size], point.sizes
        self.units = table.units(point.amounts * counts)
        self._prices, self._side_prices = np.split(point.duals, [rows.size])
        values = (point.values + (self._side_prices @ least)[block]) * scaled.unit / counts
        self.values, excesses = values[:size], point.activities - program.room
        self._slacks = -excesses[: rows.size]
        excesses = np.delete(excesses, rows.size + np.arange(scaled.n_excesses))
        self.violation = float(excesses.max(initial=0.0))
        floors = np.minimum.reduceat(point.values, first[:-1])
        self.estimate = float(floors.sum() - point.duals @ program.room) * scaled.unit + constant
        above_floors = float(point.amounts @ (point.values - floors[block]))
        self.forecast = self.estimate + above_floors * scaled.unit

    def _advance(self, program: LinearProgram, amounts: np.ndarray, cycles: int) -> Point:
        duals, steps = np.concatenate([self._prices, self._side_prices]), self._settings.steps
        point = advance(program, amounts, duals, self._step_sizes, cycles, steps)
        size = len(program.entries.rows) + 5 * (len(amounts) + len(duals))
        self._statistics.work += WORK.master_call + WORK.master_entry * (cycles * steps + 30) * size
        if np.isfinite(point.duals).all() and np.isfinite(point.values).all():
            return point
        # After an overflow, a price would close a link or make a bound of no meaning.
        return advance(program, np.zeros_like(amounts), np.zeros_like(duals), StepSizes(), 0, 0)

    def price(self, clock: Clock, mode: PricingMode = "exact") -> tuple[Priced, float]:
        """Add the routes that the duals favour. Also returns how much they lower the `estimate`."""
        least = self.least_values()
        to_beat = least * (1 - _LEAST_GAIN * np.sign(least))
        priced = self._source.price(self.duals(), to_beat, clock, mode)
        self.add([*priced.best.values(), *priced.others])
        lots = self._net.tasks["count"]
        gains = [(least[task] - priced.values[task]) * lots[task] for task in priced.best]
        return priced, float(np.sum(gains))

    def rescale_for(self, bound: float) -> None:
        """Take a larger unit if the bound shows that the best plan must use far dearer routes."""
        scaled = self.scaled
        unit = (bound - scaled.objective[:, -1].max()) / len(self._net.tasks)
        if self._settings.rescaling_ratio * scaled.unit < unit < np.inf:
            self._prices = self._prices * scaled.unit / unit
            self._side_prices = self._side_prices * scaled.unit / unit
            self.scaled, self._step_sizes = scaled._replace(unit=unit), StepSizes()

    @property
    def nbytes(self) -> int:
        return self.rows.weights.nbytes + 2 * sum(own.nbytes for own in self.columns)

    @property
    def lacks_a_task(self) -> bool:
        return not np.diff(self.columns.starts(len(self._net.tasks))).all()

    def duals(self, *, with_objective: bool = True) -> Duals:
        """Without the objective, a positive bound proves that no plan meets the rows."""
        scaled, is_priced = self.scaled, self._prices > 0
        limit_prices = self._side_prices[scaled.n_excesses :]
        duals = Duals(
            scaled.lagrangian(self._side_prices, with_objective),
            self.binding_rows().reserving(self.decisions.reserved),
            self._prices[is_priced] * scaled.unit,
            self.decisions,
            float(limit_prices.sum()) * scaled.unit * len(self._net.tasks),
        )
        has_spare_units = self.decisions.most_units > self.units + 1
        return duals.charged(self._net, self._source.money, has_spare_units)

    def binding_rows(self) -> Rows:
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
        """Each task on its leading route; a batch's lots are dealt out by their amounts."""
        if not has_batches(self._net):
            return self.columns.plan(self.leaders(self.amounts))
        lots = np.diff(np.round(np.cumsum(self.amounts * self.columns.lots)), prepend=0).astype(int)
        # A task whose columns have changed since the last solve may lack some.
        missing = self._net.tasks["count"] - np.bincount(self.columns.task, lots).astype(int)
        lots[self.leaders(lots)] += missing
        return self.columns.plan(np.flatnonzero(lots), lots[lots != 0])

    def shares(self) -> Shares:
        """Where room is reserved for a task, all of it counts as there."""
        shares, count = self.columns.shares(self.amounts, self._net), len(self._net.tasks)
        if not len(reserved := self.decisions.reserved):
            return shares
        keys = np.concatenate([reserved @ (1, count), shares.resource * count + shares.task])
        pairs, at = np.unique(keys, return_index=True)
        return Shares(*np.divmod(pairs, count), np.append(np.ones(len(reserved)), shares.share)[at])

    def add(self, choices: Iterable[Choice]) -> None:
        if not (missing := set(choices).difference(self.columns.choices)):
            return
        new = self._source.columns(missing)
        self._statistics.routes += new.size
        self._statistics.work += WORK.master_call + WORK.kept_column * self.columns.size
        self.columns, order = self.columns.merged(new)
        self.amounts = np.append(self.amounts, np.zeros(new.size))[order]
        self.values = np.append(self.values, np.full(new.size, np.nan))[order]

    def keep_columns(self, kept: np.ndarray) -> None:
        self.columns = self.columns.take(kept)
        self.amounts, self.values = self.amounts[kept], self.values[kept]

    def drop_columns(self, spare: int) -> None:
        """Keep those in use and, for each task, so many more of the least reduced cost."""
        task, is_used = self.columns.task, self.amounts > LEAST_AMOUNT
        if len(self._net.charges):
            spare = max(spare, self._settings.few_columns // len(self._net.tasks))
        values = np.where(is_used, np.inf, np.nan_to_num(self.values, nan=-np.inf))
        ranks = np.arange(len(task)) - self.columns.starts(len(self._net.tasks))[task]
        is_near = np.zeros(len(task), bool)
        is_near[np.lexsort([values, task])] = ranks < spare
        self.keep_columns(np.flatnonzero(is_near | is_used))

    def add_cuts(self, least_violation: float) -> None:
        """Add violated capacities and cuts on them, and forget the rows that are far from tight."""
        net, shares, settings = self._net, self.shares(), self._settings
        if self.rows.size > settings.few_rows:
            is_tight = (self._prices > 0) | (self._slacks < settings.slack)
            kept = np.flatnonzero(is_tight & self._is_open(self.rows))
            self.rows = self.rows.take(kept)
            self._prices, self._slacks = self._prices[kept], self._slacks[kept]
        if len(net.charges):
            cuts = rounding_cuts(net, shares, self.units, least_violation)
            linking = linking_rows(net, self.columns)
            self._add_rows(linking.take(np.flatnonzero(self._is_open(linking))).plus(cuts))
            # A run that goes in part has that part of its capacity.
            runs = gates(net)[shares.resource]
            going = np.where(runs == UNLIMITED, 1.0, self.units[runs])
            shares = shares._replace(share=shares.share / np.maximum(going, shares.share))
        over = shares._replace(share=shares.share / (1 + _LEAST_OVERLOAD)).overloaded(net)
        is_on = tuning().cuts.on_single_capacities
        new = separate(net, shares, least_violation) if is_on else Rows.none(net)
        self._add_rows(new.plus(Rows.capacities(net, np.setdiff1d(over, new.resource))))
        self._statistics.work += WORK.master_call + WORK.separated_share * len(shares.task)

    def add_joint_cuts(self, least_violation: float, rng: np.random.Generator) -> None:
        """Add cuts across the capacities that have a price."""
        priced = self.binding_rows()
        tight = np.setdiff1d(np.append(priced.resource, priced.terms.resources), UNLIMITED)
        new, work = separate_jointly(
            self._net, self.columns, self.amounts, tight, least_violation, rng
        )
        self._add_rows(new)
        self._statistics.work += work

    def _is_open(self, rows: Rows) -> np.ndarray | bool:
        """False for the rows that tie one task to a run which is decided, and so say nothing."""
        if not len(self._net.charges):
            return True
        least, most = self.decisions.unit_bounds(self._net)
        is_of_a_task = (rows.resource == UNLIMITED) & (rows.slope > 0)
        return ~(is_of_a_task & (least == most)[rows.variable])

    def _add_rows(self, new: Rows) -> None:
        if not new.size:
            return
        prints, firsts = np.unique(new.fingerprints(), return_index=True)
        new = new.take(np.sort(firsts[~np.isin(prints, self.rows.fingerprints())]))
        self.rows = self.rows.plus(new)
        self._statistics.cuts += new.size
        self._prices = np.append(self._prices, np.zeros(new.size))
        self._slacks = np.append(self._slacks, np.zeros(new.size))

    def under(self, decisions: Decisions, fixed: np.ndarray | None = None) -> "RestrictedMaster":
        """A copy under more decisions. The tasks that they fix keep their column among `fixed`."""
        child, task = copy(self), self.columns.task
        child.decisions = decisions
        kept = decisions.allow(self._net, self.columns) & ~decisions.is_fixed[task]
        kept |= self.decisions.is_fixed[task]
        if fixed is not None:
            kept[fixed] |= decisions.is_fixed[task[fixed]]
        child.keep_columns(np.flatnonzero(kept))
        return child
