"""Rows of the form `Σ weight[task] × uses[task, resource] ≤ room`, and prices on them."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.routes.columns import Columns
from mmproblem.exact.routes.decisions import Decisions
from mmproblem.exact.routes.joint_terms import WIDTH, Terms
from mmproblem.kernels import kernel
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays


class Entries(NamedTuple):
    """A sparse matrix by column: column c has `rows[starts[c]:starts[c + 1]]`."""

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray


class Knapsacks(NamedTuple):
    """Capacities, and cuts on them. A cut across capacities has `terms` in place of `weights`."""

    resource: np.ndarray
    weights: np.ndarray  # by row and task
    room: np.ndarray
    terms: Terms = Terms.none()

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
        resource, weights, room = map(np.concatenate, zip(self[:3], other[:3], strict=True))
        return Knapsacks(resource, weights, room, self.terms.plus(other.terms, self.size))

    def take(self, rows: np.ndarray) -> "Knapsacks":
        """The rows must rise."""
        terms = self.terms.in_rows(rows, self.size)
        return Knapsacks(self.resource[rows], self.weights[rows], self.room[rows], terms)

    def reserving(self, reserved: np.ndarray) -> "Knapsacks":
        """With room set aside for each (task, resource) pair, whether or not the task uses it."""
        if not len(reserved):
            return self
        weights, room = self.weights.copy(), self.room.copy()
        row, pair = np.nonzero(self.resource[:, None] == reserved[:, 1])
        np.subtract.at(room, row, weights[row, reserved[pair, 0]])
        weights[row, reserved[pair, 0]] = 0.0
        return self._replace(weights=weights, room=room)

    def entries(self, columns: Columns, n_resources: int) -> Entries:
        order = np.argsort(self.resource, kind="stable")[np.sum(self.resource == UNLIMITED) :]
        first = np.searchsorted(self.resource[order], np.arange(n_resources + 1))
        first_terms = np.searchsorted(self.terms.task, np.arange(self.weights.shape[1] + 1))
        most = int(np.diff(first)[columns.uses].sum() + np.diff(first_terms)[columns.task].sum())
        entries = Entries(
            np.zeros(columns.size + 1, np.int64), np.empty(most, np.uint32), np.empty(most)
        )
        by_task = np.ascontiguousarray(self.weights[order].T)
        users = np.full(n_resources, -1)
        _fill_entries(
            columns.task,
            columns.uses,
            first,
            order,
            by_task,
            first_terms,
            self.terms,
            users,
            entries,
        )
        return Entries(entries.starts, *(own[: entries.starts[-1]] for own in entries[1:]))


class Duals(NamedTuple):
    """Multipliers, in the objective's units. Any that are not negative give a valid bound."""

    form: np.ndarray  # weights and constant of the objective plus the weighted limits
    knapsacks: Knapsacks
    prices: np.ndarray  # of the knapsack rows
    decisions: Decisions

    def by_resource(self, n_resources: int) -> np.ndarray:
        """Roughly, the price of each one's capacity. A joint cut's is spread over its terms."""
        rows, terms = self.knapsacks, self.knapsacks.terms
        shares = terms.weight / np.bincount(terms.row, terms.weight)[terms.row]
        spread = (self.prices[terms.row] * shares).repeat(WIDTH)
        resources = np.append(rows.resource, terms.resources)
        return np.bincount(resources, np.append(self.prices, spread), n_resources)

    def tolls(self, net: NetworkArrays, task: int) -> np.ndarray:
        """By resource, under all rows but the joint cuts."""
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
    first_terms: np.ndarray,
    terms: Terms,
    last_user: np.ndarray,
    entries: Entries,
) -> None:
    count = 0
    for column in range(len(tasks)):
        for place in range(uses.shape[1]):
            if uses[column, place] == UNLIMITED:
                break
            last_user[uses[column, place]] = column
            for at in range(first[uses[column, place]], first[uses[column, place] + 1]):
                entries.rows[count], entries.values[count] = order[at], weights[tasks[column], at]
                count += weights[tasks[column], at] != 0
        last_user[UNLIMITED], matched_row = column, -1
        for at in range(first_terms[tasks[column]], first_terms[tasks[column] + 1]):
            is_match = terms.row[at] != matched_row
            for place in range(WIDTH):
                is_match &= last_user[terms.resources[at, place]] == column
            if is_match:
                entries.rows[count] = matched_row = terms.row[at]
                entries.values[count], count = terms.weight[at], count + 1
        entries.starts[column + 1] = count
