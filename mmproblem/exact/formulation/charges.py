"""Shared charges in the master problem: a variable for each run, and for each link's vehicles.

Such a variable counts *units*, and has the number of its resource. Rows tie it to the routes:
`load ≤ size × units`, and for each task `its share there ≤ units`. Without the second kind a run
would be paid only for the part of it that is filled.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.exact.formulation.columns import Columns, Shares
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.joint_terms import WIDTH, Terms
from mmproblem.exact.formulation.rows import Entries, Rows
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.model.resources import gates, knapsacks, units_of

_GRID = 1e-6  # volumes that are multiples of this have a common divisor worth knowing


class Table(NamedTuple):
    """The master problem's variables, in blocks. The amounts of a block add up to its count.

    The tasks' blocks come first. Each variable of units has one, of an unused and a used unit. A
    last block has a single column, which pays for the units that are decided.
    """

    first: np.ndarray  # block b's columns are first[b]:first[b + 1]
    counts: np.ndarray
    totals: np.ndarray
    entries: Entries
    room: np.ndarray
    variables: np.ndarray  # the resource of each block of units
    least: np.ndarray  # by resource, the units that are decided

    @classmethod
    def of(
        cls,
        net: NetworkArrays,
        money: np.ndarray,
        columns: Columns,
        rows: Rows,
        within: Decisions | None = None,
    ) -> "Table":
        """`money` says which totals a charge adds to.

        A master problem, `within` its decisions, gets a spare unit for the routes that it lacks.
        """
        spare, within = within is not None, within or Decisions.none(net)
        first, counts = columns.starts(len(net.tasks)), net.tasks["count"]
        entries, (least, most) = rows.entries(net, columns), within.unit_bounds(net)
        if not len(net.charges):
            return cls(first, counts, columns.totals, entries, rows.room, first[:0], least)
        slopes, costs = rows.slopes(net), net.charges["cost"]
        if not spare or most.max() > 1:  # units that these columns cannot fill would only hinder
            most = np.minimum(most, units_in_reach(net, columns) + spare)
        spans = most - least
        variables = np.flatnonzero((spans > 0) & (np.diff(slopes.indptr) > 0))
        own, charges = slopes[:, variables], np.zeros(2 * len(variables) + 1)
        charges[1::2], charges[-1] = costs[variables], costs @ least
        ends = own.indptr.repeat(2)[1:]
        block_ends = np.append(np.arange(2, len(charges), 2), len(charges))
        return cls(
            np.concatenate([first, columns.size + block_ends]),
            np.concatenate([counts, spans[variables], [1]]),
            np.vstack([columns.totals, np.outer(charges, money)]),
            Entries(
                np.append(entries.starts, len(entries.rows) + ends),
                np.append(entries.rows, own.indices.astype(np.uint32)),
                np.append(entries.values, -own.data),
            ),
            rows.room + slopes @ least,
            variables,
            least,
        )

    @property
    def by_column(self) -> np.ndarray:
        """Each column's block."""
        return np.arange(len(self.counts)).repeat(np.diff(self.first))

    def with_units(self, amounts: np.ndarray, units: np.ndarray) -> np.ndarray:
        """The amounts of all columns, given those of the routes, and the units by resource."""
        if len(amounts) == len(self.totals):
            return amounts
        spans = self.counts[-1 - len(self.variables) : -1]
        used = np.clip((units - self.least)[self.variables], 0, spans)
        return np.concatenate([amounts, np.column_stack([spans - used, used]).ravel(), [1.0]])

    def units(self, amounts: np.ndarray) -> np.ndarray:
        """By resource, given the amounts of all columns."""
        units = self.least.copy()
        units[self.variables] += amounts[len(amounts) - 2 * len(self.variables) :: 2]
        return units


def sparse_matrix(entries: Entries, n_rows: int) -> sparse.csc_array:
    starts, rows, values = entries
    return sparse.csc_array((values, rows.astype(np.int64), starts), (n_rows, len(starts) - 1))


def units_in_reach(net: NetworkArrays, columns: Columns) -> np.ndarray:
    """By resource, the most units that any choice among these columns can fill."""
    return units_of(net, columns.shares(np.ones(columns.size), net).loads(net, whole=True))


def linking_rows(net: NetworkArrays, columns: Columns) -> Rows:
    """All that ties these columns to their runs, their vehicles and their groups."""
    resource, task, _ = columns.shares(np.ones(columns.size), net)
    runs, sizes = gates(net)[resource], knapsacks(net).sizes
    lots, filled = net.tasks["count"][task], units_of(net, sizes[task], resource)
    hired = np.unique(resource[filled > 0])
    groups = np.setdiff1d(net.groups[runs], UNLIMITED)
    return (
        _task_rows(net, task, resource, runs, (runs != UNLIMITED) / lots)
        .plus(_task_rows(net, task, resource, resource, filled / lots))
        .plus(Rows.on(hired, sizes / net.charges["size"][hired, None], 0.0).tied(hired, 1.0))
        .plus(Rows.of_terms(net, Terms.none(), np.ones(len(groups))).tied(groups, -1.0))
    )


def rounding_cuts(
    net: NetworkArrays, shares: Shares, units: np.ndarray, least_violation: float
) -> Rows:
    """Residual capacity cuts on links with vehicles.

    If some tasks fill k vehicles, the last with a rest r, then `load ≤ all - r × (k - units)`.
    """
    resource, task, share = shares.take(shares.share > units[shares.resource] % 1)
    sizes = knapsacks(net).sizes[task] / net.charges["size"][resource]
    volumes = sizes * net.tasks["count"][task]
    whole, loads = (np.bincount(resource, own, len(units)) for own in (volumes, volumes * share))
    rest = whole % 1
    room = whole - rest * np.ceil(whole)
    is_cut = (loads > room + rest * units + least_violation * rest) & (np.abs(rest - 0.5) < 0.499)
    cut, is_in = np.flatnonzero(is_cut), is_cut[resource]
    weights = np.zeros((len(cut), len(net.tasks)))
    weights[np.searchsorted(cut, resource[is_in]), task[is_in]] = sizes[is_in]
    return Rows.on(cut, weights, room[cut]).tied(cut, rest[cut])


def charge_rows(net: NetworkArrays, columns: Columns, rewards_cost: bool) -> Rows:
    """All that a MIP needs. Only a goal that rewards cost would let a run or a vehicle go empty."""
    rows = linking_rows(net, columns)
    return rows.plus(_rows_against_idling(net, columns)) if rewards_cost else rows


def _rows_against_idling(net: NetworkArrays, columns: Columns) -> Rows:
    resource, task, _ = columns.shares(np.ones(columns.size), net)
    runs, sizes = gates(net)[resource], knapsacks(net).sizes
    used, row = np.unique(runs, return_inverse=True)
    terms = Terms(task, row, _alone(resource), -np.ones(len(task))).sorted()
    hired = np.unique(resource[net.charges["cost"][resource] > 0])
    vehicles = net.charges["size"][hired]
    # The last vehicle holds at least the common divisor of all volumes.
    least = np.array([_common_divisor(np.append(sizes, own)) / own for own in vehicles])
    room = 1 - least * (least >= _GRID) / 2
    return (
        Rows.of_terms(net, terms, np.zeros(len(used)))
        .tied(used, -1.0)
        .plus(Rows.on(hired, -sizes / vehicles[:, None], room).tied(hired, -1.0))
    )


def _common_divisor(volumes: np.ndarray) -> float:
    steps = np.round(volumes / _GRID)
    is_on_grid = np.allclose(steps * _GRID, volumes, 1e-13, 0) and steps.max() < 2**53
    return float(np.gcd.reduce(steps.astype(np.int64))) * _GRID if is_on_grid else 0.0


def _task_rows(
    net: NetworkArrays, task: np.ndarray, link: np.ndarray, variable: np.ndarray, weight: np.ndarray
) -> Rows:
    task, link, variable, weight = (own[weight > 0] for own in (task, link, variable, weight))
    terms = Terms(task, np.arange(len(task)), _alone(link), weight).sorted()
    return Rows.of_terms(net, terms, np.zeros(len(task))).tied(variable, 1.0)


def _alone(resources: np.ndarray) -> np.ndarray:
    """As the resources of terms that have one each."""
    return np.pad(resources[:, None], ((0, 0), (0, WIDTH - 1)), constant_values=UNLIMITED)
