"""Rows of the form `Σ weight[task] × uses[task, resource] ≤ room + slope × units`, and prices."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.joint_terms import WIDTH, Terms
from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.model.resources import count_resources, gates, knapsacks
from mmproblem.objectives.forms import Form


class Entries(NamedTuple):
    """A sparse matrix by column: column c has `rows[starts[c]:starts[c + 1]]`."""

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray


class _ByResource(NamedTuple):
    """The rows on single resources. Those of resource r are first[r]:first[r + 1]."""

    first: np.ndarray
    rows: np.ndarray
    weights: np.ndarray  # by task and place


class _ByTask(NamedTuple):
    """The terms of joint cuts. Those of task t are first[t]:first[t + 1]."""

    first: np.ndarray
    terms: Terms
    last_user: np.ndarray  # work space: by resource, the latest column that uses it


class Rows(NamedTuple):
    """Capacities, cuts on them, and the rows of `charges`.

    A row that is on no single `resource` has `terms` in place of `weights`.
    """

    resource: np.ndarray
    room: np.ndarray
    variable: np.ndarray  # the resource whose units add to the room; a group's are its runs'
    slope: np.ndarray
    weights: np.ndarray  # by task, for each row that is on a resource
    terms: Terms

    @classmethod
    def on(cls, resources: np.ndarray, weights: np.ndarray, room: np.ndarray | float) -> "Rows":
        zeros = np.zeros(len(resources))
        return cls(resources, zeros + room, 0 * resources, zeros, weights, Terms.none())

    @classmethod
    def of_terms(cls, net: NetworkArrays, terms: Terms, room: np.ndarray) -> "Rows":
        nowhere = np.full(len(room), UNLIMITED)
        return cls(nowhere, room, nowhere, 0 * room, np.empty((0, len(net.tasks))), terms)

    @classmethod
    def none(cls, net: NetworkArrays) -> "Rows":
        return cls.of_terms(net, Terms.none(), np.empty(0))

    @classmethod
    def within(cls, net: NetworkArrays, resources: np.ndarray, weights: np.ndarray) -> "Rows":
        """The weights on each resource add up to at most 1, and to 0 unless its run goes."""
        if not len(net.charges):
            return cls.on(resources, weights, 1.0)
        runs = gates(net)[resources]
        return cls.on(resources, weights, 1.0 * (runs == UNLIMITED)).tied(runs, 1.0)

    @classmethod
    def capacities(cls, net: NetworkArrays, resources: np.ndarray) -> "Rows":
        sizes, capacities = knapsacks(net)
        return cls.within(net, resources, sizes / capacities[resources, None])

    @classmethod
    def contested(cls, net: NetworkArrays, columns: Columns) -> "Rows":
        """The capacities that some choice among these columns would exceed."""
        shares = columns.shares(np.ones(columns.size), net)
        return cls.capacities(net, shares.overloaded(net, whole=True))

    @property
    def size(self) -> int:
        return len(self.resource)

    @property
    def weighted(self) -> np.ndarray:
        """The rows that have `weights`."""
        return self.resource.nonzero()[0]

    def tied(self, variables: np.ndarray, slope: np.ndarray | float) -> "Rows":
        return self._replace(variable=variables, slope=(variables != UNLIMITED) * slope)

    def plus(self, other: "Rows") -> "Rows":
        joined = map(np.concatenate, zip(self[:-1], other[:-1], strict=True))
        return Rows._make([*joined, self.terms.plus(other.terms, self.size)])

    def take(self, rows: np.ndarray) -> "Rows":
        """The rows must rise."""
        places = np.searchsorted(self.weighted, rows[self.resource[rows] != UNLIMITED])
        terms = self.terms.in_rows(rows, self.size)
        return Rows._make([*(own[rows] for own in self[:-2]), self.weights[places], terms])

    def reserving(self, reserved: np.ndarray) -> "Rows":
        """With room set aside for each (task, resource) pair, whether or not the task uses it."""
        if not len(reserved):
            return self
        weights, room, weighted = self.weights.copy(), self.room.copy(), self.weighted
        row, pair = np.nonzero(self.resource[weighted, None] == reserved[:, 1])
        np.subtract.at(room, weighted[row], weights[row, reserved[pair, 0]])
        weights[row, reserved[pair, 0]] = 0.0
        return self._replace(weights=weights, room=room)

    def fingerprints(self) -> np.ndarray:
        """A number for each row, by which to know a copy."""
        by_task, terms = np.sin(1 + np.arange(self.weights.shape[1])), self.terms
        by_term = terms.weight * np.sin(1 + terms.task + np.sqrt(terms.resources).sum(axis=1))
        sums = np.bincount(terms.row, by_term, self.size).astype(float)
        sums[self.weighted] += self.weights @ by_task
        if not self.variable.any():
            return np.round(sums, 6) + 1j * self.resource
        # There are too many rows of one task and one link for a rounded sum to tell them apart.
        pairs = np.bincount(terms.row, terms.task + 1 + np.sqrt(terms.resources[:, 0]), self.size)
        tie = (self.variable != UNLIMITED) * (pairs + np.cbrt(self.variable))
        return np.round(sums, 6) + 1j * (self.resource + tie)

    def slopes(self, net: NetworkArrays) -> sparse.csc_array:
        """By row and resource, the room that each unit adds."""
        count, rows = len(net.charges), self.slope.nonzero()[0]
        entries = self.slope[rows], (rows, self.variable[rows])
        slopes = sparse.csc_array(entries, (self.size, count))
        runs, places = net.groups.nonzero()
        if not len(runs):
            return slopes
        own = np.setdiff1d(np.arange(count), net.groups)
        stands_for = np.append(own, net.groups[runs, places]), np.append(own, runs)
        return slopes @ sparse.csc_array((np.ones(len(stands_for[0])), stands_for), (count, count))

    def entries(self, net: NetworkArrays, columns: Columns) -> Entries:
        n_resources = count_resources(net)
        places = np.argsort(self.resource[self.weighted], kind="stable")
        order = self.weighted[places]
        single = _ByResource(
            np.searchsorted(self.resource[order], np.arange(n_resources + 1)),
            order,
            np.ascontiguousarray(self.weights[places].T),
        )
        first_terms = np.searchsorted(self.terms.task, np.arange(len(net.tasks) + 1))
        joint = _ByTask(first_terms, self.terms, np.full(n_resources, -1))
        most = np.diff(single.first)[columns.uses].sum() + np.diff(joint.first)[columns.task].sum()
        entries = Entries(
            np.zeros(columns.size + 1, np.int64), np.empty(most, np.uint32), np.empty(most)
        )
        _fill_entries(columns.task, columns.uses, single, joint, entries)
        return Entries(entries.starts, *(own[: entries.starts[-1]] for own in entries[1:]))


class Duals(NamedTuple):
    """Multipliers, in the objective's units. Any that are not negative give a valid bound."""

    form: np.ndarray  # weights and constant of the objective plus the weighted limits
    rows: Rows
    prices: np.ndarray  # of the rows
    decisions: Decisions
    cancelled: float = 0.0  # about the size of the terms that limits and charges add to the bound
    # By resource, what each unit beyond the least adds to the bound. If it is negative, the bound
    # has the most units. That part of the bound is in the form's constant.
    unit_costs: np.ndarray = np.empty(0)
    link_tolls: np.ndarray = np.empty(0)  # by resource, for every task; see `for_listing`

    @classmethod
    def free(cls, net: NetworkArrays, objective: Form) -> "Duals":
        """Nothing has a price, so each task takes its best route on the empty network."""
        form = np.array([*objective.weights, objective.constant])
        return cls(form, Rows.none(net), np.empty(0), Decisions.none(net))

    def charged(
        self, net: NetworkArrays, money: np.ndarray, has_spare_units: np.ndarray | bool = False
    ) -> "Duals":
        """With the least that the variables of units can add to the bound.

        If a unit earned more than it costs, the bound would take as many as it may. So where a
        resource has spare units, the prices of its rows are first lowered to that cost.
        """
        if not len(net.charges):
            return self
        costs, slopes = self.form[:-1] @ money * net.charges["cost"], self.rows.slopes(net)
        cap, earned = np.maximum(costs, 0.0), self.prices @ slopes
        is_lowered = (earned > cap) & has_spare_units
        factors = np.divide(cap, earned, out=np.ones(len(cap)), where=is_lowered)
        prices = self.prices * factors[self.rows.variable]
        earned = prices @ slopes
        least, most = self.decisions.unit_bounds(net)
        units = np.where(costs < earned, most, least)
        form = np.append(self.form[:-1], self.form[-1] + (costs - earned) @ units)
        size = self.cancelled + float((np.abs(costs) + np.abs(earned)) @ units)
        return self._replace(form=form, prices=prices, cancelled=size, unit_costs=costs - earned)

    def for_listing(self, net: NetworkArrays) -> "Duals":
        """With a toll for each unit that the bound does without, and a route would need.

        Tasks share a unit, so these duals give no bound. But no plan is below the true bound plus
        what any one of its routes is above its floor under these.
        """
        if not len(net.charges):
            return self
        spare = np.maximum(self.unit_costs, 0) * (self.decisions.unit_bounds(net)[0] == 0)
        runs = net.charges["run"]
        tolls = spare[runs] / np.maximum(np.bincount(runs)[runs], 1)
        tolls += spare * (knapsacks(net).sizes.min() > 0)
        return self._replace(link_tolls=tolls * (runs != UNLIMITED))

    def by_resource(self, net: NetworkArrays) -> np.ndarray:
        """Roughly, the price of each one's capacity. A joint cut's is spread over its terms."""
        terms = self.rows.terms
        shares = terms.weight / np.bincount(terms.row, terms.weight)[terms.row]
        spread = (self.prices[terms.row] * shares).repeat(WIDTH)
        resources = np.append(self.rows.resource, terms.resources)
        return np.bincount(resources, np.append(self.prices, spread), count_resources(net))

    def tolls(self, net: NetworkArrays, task: int) -> np.ndarray:
        """By resource, under all rows but those with terms."""
        weighted = self.rows.weighted
        charges = self.prices[weighted] * self.rows.weights[:, task]
        tolls = np.bincount(self.rows.resource[weighted], charges, count_resources(net))
        tolls = tolls + self.link_tolls if len(self.link_tolls) else tolls
        return np.where(self.decisions.closed_to(net, task), np.inf, tolls)

    def values(self, net: NetworkArrays, columns: Columns) -> np.ndarray:
        """Of columns that the decisions allow."""
        starts, rows, values = self.rows.entries(net, columns)
        column = np.repeat(np.arange(columns.size), np.diff(starts))
        paid = np.bincount(column, self.prices[rows] * values, columns.size)
        if len(self.link_tolls):
            paid = paid + self.link_tolls[columns.uses].sum(axis=1)
        return columns.totals @ self.form[:-1] + paid


@kernel
def _fill_entries(
    tasks: np.ndarray, uses: np.ndarray, single: _ByResource, joint: _ByTask, entries: Entries
) -> None:
    count = 0
    for column in range(len(tasks)):
        task = tasks[column]
        for place in range(uses.shape[1]):
            resource = uses[column, place]
            if resource == UNLIMITED:
                break
            joint.last_user[resource] = column
            for at in range(single.first[resource], single.first[resource + 1]):
                entries.rows[count], entries.values[count] = (
                    single.rows[at],
                    single.weights[task, at],
                )
                count += single.weights[task, at] != 0
        count = entries.starts[column + 1] = _fill_terms(joint, task, column, entries, count)


@inlined
def _fill_terms(joint: _ByTask, task: int, column: int, entries: Entries, count: int) -> int:
    """Add the heaviest term that a column matches in each joint cut. Returns the new count."""
    terms, matched_row = joint.terms, -1
    joint.last_user[UNLIMITED] = column
    for at in range(joint.first[task], joint.first[task + 1]):
        is_match = terms.row[at] != matched_row
        for place in range(WIDTH):
            is_match &= joint.last_user[terms.resources[at, place]] == column
        if is_match:
            entries.rows[count] = matched_row = terms.row[at]
            entries.values[count], count = terms.weight[at], count + 1
    return count
