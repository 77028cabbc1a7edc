"""Routes as columns of a linear program."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.model.evaluator import route_totals
from mmproblem.model.network_arrays import END, UNLIMITED, NetworkArrays, owners, pad
from mmproblem.model.resources import count_resources, loads_from, overloads, resources_of

Choice = tuple[int, tuple[int, ...]]  # a task, and the links of one route for it
Scoring = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from tasks and routes to totals
LEAST_AMOUNT = 1e-6  # a column with less is not in use


class Columns(NamedTuple):
    """Sorted by task. A task may be a batch of equal lots; all figures are then those of one."""

    choices: np.ndarray  # of objects
    task: np.ndarray
    totals: np.ndarray  # as a plan's, for the one route and without shared charges
    lots: np.ndarray  # of each column's task
    uses: np.ndarray  # each column's limited resources, padded with `UNLIMITED`

    @classmethod
    def of(
        cls, net: NetworkArrays, choices: Iterable[Choice], totals: Scoring | None = None
    ) -> "Columns":
        """`totals` scores the sorted choices, if they have more totals than the model's."""
        ordered = np.fromiter(sorted(choices), object)
        tasks = np.array([task for task, _ in ordered], np.int64)
        routes = pad([(), *(links for _, links in ordered)])[1:]
        uses = -np.sort(-resources_of(net, routes), axis=1)
        uses = np.ascontiguousarray(uses[:, : uses.any(axis=0).sum()], np.int32)
        scored = totals(tasks, routes) if totals else route_totals(net, tasks, routes)
        return cls(ordered, tasks, scored, net.tasks["count"][tasks], uses)

    @property
    def size(self) -> int:
        return len(self.task)

    def take(self, indices: np.ndarray) -> "Columns":
        return Columns(*(own[indices] for own in self))

    def merged(self, other: "Columns") -> tuple["Columns", np.ndarray]:
        """Both together, and where each column stands among these followed by the others."""
        width = max(self.uses.shape[1], other.uses.shape[1])
        uses = np.zeros((self.size + other.size, width), np.int32)
        uses[: self.size, : self.uses.shape[1]] = self.uses
        uses[self.size :, : other.uses.shape[1]] = other.uses
        choices, task, totals, lots = map(np.concatenate, zip(self[:4], other[:4], strict=True))
        order = np.argsort(task, kind="stable")
        return Columns(choices, task, totals, lots, uses).take(order), order

    def starts(self, n_tasks: int) -> np.ndarray:
        """Task t's columns are starts[t]:starts[t + 1]."""
        return np.searchsorted(self.task, np.arange(n_tasks + 1))

    def shares(self, amounts: np.ndarray, net: NetworkArrays) -> "Shares":
        """How much of each task goes over each resource, given an amount of each column."""
        used = np.flatnonzero(amounts > LEAST_AMOUNT)
        column, place = np.nonzero(self.uses[used])
        keys = self.uses[used[column], place] * np.int64(len(net.tasks)) + self.task[used[column]]
        pairs, which = np.unique(keys, return_inverse=True)
        share = np.bincount(which, amounts[used[column]], len(pairs)).astype(float)
        return Shares(*np.divmod(pairs, len(net.tasks)), share)

    def plan(self, taken: np.ndarray, lots: np.ndarray | None = None) -> np.ndarray:
        """The routes of some rising columns, with so many `lots` on each, or else with all."""
        routes = pad([links for _, links in self.choices[taken]])
        return routes.repeat(self.lots[taken] if lots is None else lots, axis=0)


class Shares(NamedTuple):
    """Sorted by resource, and then by task."""

    resource: np.ndarray
    task: np.ndarray
    share: np.ndarray

    def loads(self, net: NetworkArrays, *, whole: bool = False) -> np.ndarray:
        """By resource; if `whole`, as if every task that is there at all were there in full."""
        lots = net.tasks["count"][self.task] * (1.0 if whole else self.share)
        return loads_from(net, self.task, self.resource, lots)

    def overloaded(self, net: NetworkArrays, *, whole: bool = False) -> np.ndarray:
        """The links and transfers that these `loads` do not fit."""
        over = overloads(net, self.loads(net, whole=whole))
        over[net.groups] = 0.0
        return over.nonzero()[0]

    def take(self, indices: np.ndarray) -> "Shares":
        return Shares(*(own[indices] for own in self))


def choice_of(task: int, route: np.ndarray) -> Choice:
    return task, tuple(route[route != END].tolist())


def choices_of(net: NetworkArrays, routes: np.ndarray) -> list[Choice]:
    """One for each route of a plan."""
    return [choice_of(*pair) for pair in zip(owners(net).tolist(), routes, strict=True)]


def route_usage(net: NetworkArrays, routes: np.ndarray) -> sparse.csr_array:
    resources = resources_of(net, routes)
    used = resources[resources != UNLIMITED]
    starts = np.concatenate([[0], np.cumsum((resources != UNLIMITED).sum(axis=1))])
    return sparse.csr_array((np.ones(len(used)), used, starts), (len(routes), count_resources(net)))
