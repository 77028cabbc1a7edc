"""The MIP over some routes: take one for each task, within the capacities, the cuts and the limits.

HiGHS is given numbers of a moderate size only. Each change that this takes lowers a cost or loosens
a row, so the MIP's bound holds for the true problem too.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.formulation.charges import Table, charge_rows, sparse_matrix
from mmproblem.exact.formulation.columns import Columns, choices_of
from mmproblem.exact.formulation.goal import Goal, limit_row
from mmproblem.exact.formulation.rows import Rows
from mmproblem.exact.integer.highs import Program
from mmproblem.exact.pricing.source import RouteSource
from mmproblem.exact.settings import TOLERANCES
from mmproblem.model.resources import loads_of, units_of
from mmproblem.objectives.forms import as_matrix

_TYPICAL = 1e4  # HiGHS's tolerances are absolute, so a task's cost is scaled to about this
_MOST_PLANS = 100  # a route costs at most as much as so many typical plans


class MipResult(NamedTuple):
    routes: np.ndarray | None  # they may fit only within HiGHS's tolerances
    bound: float  # up to `TOLERANCES.mip`
    is_optimal: bool
    work: float


class RouteMip:
    """A last variable pays for the largest excess of an objective's other forms over its first.

    Every task must have a column. Any method may raise `HighsError`.
    """

    def __init__(
        self, source: RouteSource, goal: Goal, unit: float, columns: Columns, cuts: Rows
    ) -> None:
        """`unit` is about a task's part of the objective."""
        net = self._net = source.net
        self._columns, self._unit = columns, unit
        rows = Rows.contested(net, columns).plus(cuts)
        if len(net.charges):
            rows = rows.plus(charge_rows(net, columns, goal.rewards(source.money)))
        table = self._table = Table.of(net, source.money, columns, rows)
        block, count = table.by_column, len(table.counts)
        costs, constants = _scaled_costs(goal, unit, table, len(net.tasks))
        self._constant = constants[0]
        self._excesses = costs[1:] - costs[0]
        self._excess_room = (constants[0] - constants[1:]) * _TYPICAL / unit
        limits, limit_room = _scaled_limits(goal, table)
        entries = sparse.vstack(
            [
                sparse.csc_array((np.ones(len(block)), (block, np.arange(len(block))))),
                sparse.csc_array(np.vstack([self._excesses, limits])),
                sparse_matrix(table.entries, rows.size),
            ]
        )
        upper = np.concatenate([table.counts, self._excess_room, limit_room, table.room])
        lower = np.where(np.arange(len(upper)) < count, upper, -np.inf)
        excess = np.zeros((len(upper), 1))
        excess[count : count + len(self._excesses)] = -1.0
        program = self._program = Program()
        program.add_rows(sparse.csr_array((len(upper), 0)), lower, upper)
        program.add_columns(costs[0], entries, table.counts[block])
        program.add_columns(np.ones(1), sparse.csc_array(excess))
        program.make_integer(np.arange(len(block)))
        self._lots = np.zeros(columns.size, int)

    def start_from(self, routes: np.ndarray) -> bool:
        """Returns whether the MIP has all routes of this plan."""
        net, taken = self._net, Counter(choices_of(self._net, routes))
        amounts = np.array([taken[choice] for choice in self._columns.choices], float)
        if amounts.sum() < len(routes):
            return False
        if len(net.charges):
            amounts = self._table.with_units(amounts, units_of(net, loads_of(net, routes)))
        excess = (self._excesses @ amounts - self._excess_room).max(initial=0.0)
        self._program.start_from(np.append(amounts, excess))
        return True

    def solve(self, most_nodes: int, clock: Clock) -> MipResult:
        self._program.limit_nodes(most_nodes)
        amounts, bound, is_optimal, work = self._program.solve(clock)
        routes = None
        if amounts is not None:
            lots = self._lots = np.round(amounts[: self._columns.size]).astype(int)
            routes = self._columns.plan(np.flatnonzero(lots), lots[lots > 0])
        return MipResult(routes, bound * self._unit / _TYPICAL + self._constant, is_optimal, work)

    def exclude_solution(self) -> bool:
        """Rule out the latest solution, which fits only within HiGHS's tolerances, if one row can.

        It can unless a batch is split: every other solution then has fewer lots on these columns.
        """
        row = np.zeros(len(self._table.totals) + 1)
        row[: len(self._lots)] = self._lots > 0
        if is_unsplit := row.sum() == len(self._net.tasks):
            self._program.add_rows(sparse.csr_array(row[None]), -np.inf, self._lots.sum() - 1)
        return bool(is_unsplit)


def _scaled_costs(
    goal: Goal, unit: float, table: Table, n_tasks: int
) -> tuple[np.ndarray, np.ndarray]:
    """By form of the objective: its scaled costs, and its constant. The largest comes first."""
    forms, most = as_matrix(goal.objective, table.totals.shape[1]), _MOST_PLANS * n_tasks
    costs = np.array([table.totals @ form[:-1] for form in forms])
    least = np.minimum.reduceat(costs, table.first[:-1], axis=1)
    moved = np.where(np.abs(least) > most * unit, least, 0.0)  # into the constant
    lowered = moved - TOLERANCES.rounding * np.abs(moved)
    constants = forms[:, -1] + (lowered * table.counts).sum(axis=1)
    costs = np.minimum(costs - moved[:, table.by_column], 2 * most * unit) * _TYPICAL / unit
    order = np.argsort(-forms[:, -1] - (least * table.counts).sum(axis=1), kind="stable")
    return costs[order], constants[order]


def _scaled_limits(goal: Goal, table: Table) -> tuple[np.ndarray, np.ndarray]:
    values, constants = goal.lenient_limits(table.totals)
    entries, rooms = np.empty(values.T.shape), np.empty(len(constants))
    for at, constant in enumerate(constants):
        row, room = limit_row(values[:, at], constant, table.first, table.counts)
        entries[at], rooms[at] = row / (abs(room) or 1.0), np.sign(room)
    return entries * _TYPICAL, rooms * _TYPICAL
