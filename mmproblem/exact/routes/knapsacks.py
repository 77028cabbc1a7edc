"""Rows of the form `Σ weight[task] × uses[task, resource] ≤ room`, and prices on them."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.routes.columns import Columns
from mmproblem.exact.routes.decisions import Decisions
from mmproblem.kernels import kernel
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays


class Entries(NamedTuple):
    """A sparse matrix by column: column c has `rows[starts[c]:starts[c + 1]]`."""

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray


class Knapsacks(NamedTuple):
    """Capacities, and cuts on them."""

    resource: np.ndarray
    weights: np.ndarray  # by row and task
    room: np.ndarray

    @classmethod
    def capacities(cls, net: NetworkArrays, resources: np.ndarray) -> "Knapsacks":
        weights = net.tasks["load"] / net.capacity[resources, None]
        return cls(resources, weights, np.ones(len(resources)))

    @classmethod
    def contested(cls, net: NetworkArrays, columns: Columns) -> "Knapsacks":
        """The capacities that some choice among these columns would exceed."""
        reached = columns.shares(np.ones(columns.size), net).loads(net, whole=True)
        return cls.capacities(net, np.flatnonzero(reached > net.capacity))

    @property
    def size(self) -> int:
        return len(self.resource)

    def plus(self, other: "Knapsacks") -> "Knapsacks":
        return Knapsacks(*map(np.concatenate, zip(self, other, strict=True)))

    def take(self, rows: np.ndarray) -> "Knapsacks":
        return Knapsacks(*(own[rows] for own in self))

    def reserving(self, reserved: np.ndarray) -> "Knapsacks":
        """With room set aside for each (task, resource) pair, whether or not the task uses it."""
        if not len(reserved):
            return self
        weights, room = self.weights.copy(), self.room.copy()
        row, pair = np.nonzero(self.resource[:, None] == reserved[:, 1])
        np.subtract.at(room, row, weights[row, reserved[pair, 0]])
        weights[row, reserved[pair, 0]] = 0.0
        return Knapsacks(self.resource, weights, room)

    def entries(self, columns: Columns, n_resources: int) -> Entries:
        order = np.argsort(self.resource, kind="stable")
        first = np.searchsorted(self.resource[order], np.arange(n_resources + 1))
        most = int(np.diff(first)[columns.uses].sum())
        entries = Entries(
            np.zeros(columns.size + 1, np.int64), np.empty(most, np.uint32), np.empty(most)
        )
        by_task = np.ascontiguousarray(self.weights[order].T)
        _fill_entries(columns.task, columns.uses, first, order, by_task, entries)
        return Entries(entries.starts, *(own[: entries.starts[-1]] for own in entries[1:]))


class Duals(NamedTuple):
    """Multipliers, in the objective's units. Any that are not negative give a valid bound."""

    form: np.ndarray  # weights and constant of the objective plus the weighted limits
    knapsacks: Knapsacks
    prices: np.ndarray  # of the knapsack rows
    decisions: Decisions

    def tolls(self, net: NetworkArrays, task: int) -> np.ndarray:
        charges = self.prices * self.knapsacks.weights[:, task]
        tolls = np.bincount(self.knapsacks.resource, charges, len(net.capacity))
        return np.where(self.decisions.closed_to(net, task), np.inf, tolls)

    def values(self, columns: Columns, n_resources: int) -> np.ndarray:
        """Of columns that the decisions allow."""
        starts, rows, values = self.knapsacks.entries(columns, n_resources)
        column = np.repeat(np.arange(columns.size), np.diff(starts))
        return columns.totals @ self.form[:-1] + np.bincount(
            column, self.prices[rows] * values, columns.size
        )


@kernel
def _fill_entries(
    tasks: np.ndarray,
    uses: np.ndarray,
    first: np.ndarray,
    order: np.ndarray,
    weights: np.ndarray,
    entries: Entries,
) -> None:
    count = 0
    for column in range(len(tasks)):
        for place in range(uses.shape[1]):
            if uses[column, place] == UNLIMITED:
                break
            for at in range(first[uses[column, place]], first[uses[column, place] + 1]):
                entries.rows[count], entries.values[count] = order[at], weights[tasks[column], at]
                count += weights[tasks[column], at] != 0
        entries.starts[column + 1] = count
