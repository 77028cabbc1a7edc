"""Routes as columns of a linear program."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import sparse

from mmproblem.model.evaluator import N_TOTALS, score, totals_of
from mmproblem.model.network_arrays import END, UNLIMITED, NetworkArrays, pad, resources_of

Choice = tuple[int, tuple[int, ...]]  # a task, and the links of one route for it


@dataclass(frozen=True)
class Columns:
    choices: list[Choice]
    task: np.ndarray
    totals: np.ndarray  # as a plan's, for the one route
    usage: sparse.csr_array  # 1 where a column uses a resource

    @classmethod
    def of(cls, net: NetworkArrays, choices: Iterable[Choice]) -> "Columns":
        ordered = sorted(choices)
        totals = [np.empty((0, N_TOTALS + len(net.formula_terms)))]
        usage = [sparse.csr_array((0, len(net.capacity)))]
        for task, group in groupby(ordered, key=lambda choice: choice[0]):
            routes = pad([links for _, links in group])
            totals.append(route_totals(net, task, routes))
            usage.append(route_usage(net, routes))
        tasks = np.array([task for task, _ in ordered], int)
        return cls(ordered, tasks, np.concatenate(totals), sparse.vstack(usage, format="csr"))

    def __len__(self) -> int:
        return len(self.choices)

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(
            self.choices + other.choices,
            np.concatenate([self.task, other.task]),
            np.concatenate([self.totals, other.totals]),
            sparse.vstack([self.usage, other.usage], format="csr"),
        )

    def take(self, indices: np.ndarray) -> "Columns":
        choices = [self.choices[index] for index in indices]
        return Columns(choices, self.task[indices], self.totals[indices], self.usage[indices])

    def shares(self, amounts: np.ndarray, n_tasks: int) -> sparse.csc_array:
        """How much of each task goes over each resource, given an amount of each column."""
        used = np.flatnonzero(amounts > 1e-9)
        by_task = sparse.csr_array(
            (amounts[used], (self.task[used], used)), shape=(n_tasks, len(self))
        )
        return sparse.csc_array(by_task @ self.usage)

    def plan(self, amounts: np.ndarray, n_tasks: int) -> np.ndarray:
        """The routes by task of the columns that a whole-number solution takes."""
        taken = dict(self.choices[index] for index in np.flatnonzero(amounts > 0.5))
        return pad([taken.get(task, ()) for task in range(n_tasks)])


def choices_of(routes: np.ndarray) -> list[Choice]:
    return [(task, tuple(route[route != END].tolist())) for task, route in enumerate(routes)]


def route_totals(net: NetworkArrays, task: int, routes: np.ndarray) -> np.ndarray:
    """The totals of each of these routes of one task."""
    alone = net._replace(tasks=net.tasks[task : task + 1])
    return totals_of(alone, routes[:, None], score(alone, routes[:, None]).terms)


def route_usage(net: NetworkArrays, routes: np.ndarray) -> sparse.csr_array:
    resources = resources_of(net, routes)
    used = resources[resources != UNLIMITED]
    starts = np.concatenate([[0], np.cumsum((resources != UNLIMITED).sum(axis=1))])
    return sparse.csr_array((np.ones(len(used)), used, starts), (len(routes), len(net.capacity)))
