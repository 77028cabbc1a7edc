"""Rows of the form `Σ weight[task] × uses[task, resource] ≤ 1`: capacities, and cuts on them.

Volumes are indivisible, so the tasks that share a resource form a knapsack. A cut is separated
exactly over the tasks that the fractional solution sends there, then lifted to all others.
"""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.columns import Columns
from mmproblem.exact.highs import Program
from mmproblem.model.network_arrays import NetworkArrays

_LARGEST_SUPPORT = 12  # every subset of the support is listed
_LEAST_VIOLATION = 1e-3


@dataclass(frozen=True)
class Knapsacks:
    resource: np.ndarray
    weights: np.ndarray  # by row and task

    @classmethod
    def capacities(cls, net: NetworkArrays, resources: np.ndarray) -> "Knapsacks":
        return cls(resources, net.tasks["load"] / net.capacity[resources, None])

    def __len__(self) -> int:
        return len(self.resource)

    def __add__(self, other: "Knapsacks") -> "Knapsacks":
        resource = np.concatenate([self.resource, other.resource])
        return Knapsacks(resource, np.concatenate([self.weights, other.weights]))

    def take(self, rows: np.ndarray) -> "Knapsacks":
        return Knapsacks(self.resource[rows], self.weights[rows])

    def entries(self, columns: Columns) -> sparse.csr_array:
        """The coefficients by row and column."""
        entries = sparse.coo_array(columns.usage[:, self.resource].T)
        entries.data = self.weights[entries.row, columns.task[entries.col]]
        entries.eliminate_zeros()
        return entries.tocsr()


def overloaded(net: NetworkArrays, shares: sparse.csc_array, slack: float = 0.0) -> np.ndarray:
    """The resources on which these shares of the tasks do not fit."""
    return np.flatnonzero(net.tasks["load"] @ shares > net.capacity * (1 + slack))


def contested(net: NetworkArrays, columns: Columns) -> Knapsacks:
    """The capacities that some choice among these columns would exceed."""
    reached = columns.shares(np.ones(len(columns)), len(net.tasks)) > 0
    return Knapsacks.capacities(net, overloaded(net, reached))


def separate(net: NetworkArrays, shares: sparse.csc_array, clock: Clock) -> Knapsacks:
    """For each resource, the cut that these shares violate most."""
    volumes = net.tasks["load"]
    resources, cuts = [], []
    for resource in overloaded(net, shares > 0):
        if not clock.left:
            break
        span = slice(shares.indptr[resource], shares.indptr[resource + 1])
        largest = np.argsort(-shares.data[span], kind="stable")[:_LARGEST_SUPPORT]
        tasks, uses = shares.indices[span][largest], shares.data[span][largest]
        weights = _most_violated(volumes[tasks], uses, net.capacity[resource])
        if weights @ uses > 1 + _LEAST_VIOLATION:
            resources.append(resource)
            cuts.append(_lift(volumes, net.capacity[resource], tasks, weights))
    return Knapsacks(np.array(resources, int), np.reshape(cuts, (len(cuts), len(volumes))))


def _most_violated(volumes: np.ndarray, uses: np.ndarray, capacity: float) -> np.ndarray:
    if uses.sum() <= 1 + _LEAST_VIOLATION:
        return np.zeros(len(uses))
    subsets = np.arange(2 ** len(uses))[:, None] >> np.arange(len(uses)) & 1
    room = capacity - subsets @ volumes
    maximal = subsets[(room >= 0) & (room < np.where(subsets, np.inf, volumes).min(axis=1))]
    program = Program()
    program.add_columns(-uses, sparse.csr_array((0, len(uses))), upper=1.0)
    program.add_rows(sparse.csr_array(maximal.astype(float)), -np.inf, 1.0)
    program.solve(Clock())
    weights = np.where(program.amounts > 1e-7, program.amounts, 0.0)
    # The solver's tolerance must not make the cut invalid.
    return weights / max(1.0, (maximal @ weights).max())


def _lift(
    volumes: np.ndarray, capacity: float, support: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Give each other task, heaviest first, the largest weight that keeps the cut valid."""
    weights = np.zeros(len(volumes))
    weights[support] = known
    given = set(support[known > 0].tolist())
    others = [task for task in np.argsort(-volumes, kind="stable").tolist() if task not in given]
    # A staircase: `most[i]` is the largest weight of any tasks so far within `loads[i]` of volume.
    loads, most = [0.0], [0.0]
    for task in [*given, *others]:
        volume = float(volumes[task])
        if volume > capacity:
            continue
        if task not in given:
            spare = 1.0 - most[bisect_right(loads, capacity - volume) - 1]
            weights[task] = spare if spare > 1e-7 else 0.0
        if weight := float(weights[task]):
            loads, most = _with_item(loads, most, volume, weight, capacity)
    return weights


def _with_item(
    loads: list[float], most: list[float], volume: float, weight: float, capacity: float
) -> tuple[list[float], list[float]]:
    steps = list(zip(loads, most, strict=True))
    steps += [(load + volume, best + weight) for load, best in steps if load + volume <= capacity]
    loads, most = [0.0], [0.0]
    for load, best in sorted(steps):
        if best > most[-1] + 1e-13:
            loads.append(load)
            most.append(best)
    return loads, most
