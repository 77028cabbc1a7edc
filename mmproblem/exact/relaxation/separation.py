"""Cuts on single capacities.

Volumes are indivisible, so the tasks that share a resource form a knapsack. A cut is separated
exactly over the tasks that the fractional solution sends there, then lifted to all others.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.relaxation import covering
from mmproblem.exact.relaxation.covering import Cover
from mmproblem.exact.routes.columns import Shares
from mmproblem.exact.routes.knapsacks import Knapsacks
from mmproblem.kernels import as_int, inlined, kernel, subroutine
from mmproblem.model.network_arrays import NetworkArrays

_LARGEST_SUPPORT = 16
_MOST_STAIRS = 200


class _Scratch(NamedTuple):
    tasks: np.ndarray  # the support, by falling share
    cover: Cover
    stairs: np.ndarray  # two staircases, each of loads and weights
    members: np.ndarray  # as bits, the tasks behind each stair


def separate(net: NetworkArrays, shares: Shares, least_violation: float) -> Knapsacks:
    """For each resource, the cut that these shares violate most."""
    resources = np.flatnonzero(shares.loads(net, whole=True) > net.capacity)
    order = np.lexsort([-shares.share, shares.resource])
    first = np.searchsorted(shares.resource, np.arange(len(net.capacity) + 1))
    size, cuts = _LARGEST_SUPPORT, np.zeros((len(resources), len(net.tasks)))
    scratch = _Scratch(
        np.zeros(size, np.int64),
        Cover.of_at_most(size),
        np.zeros((2, 2, 2**size)),
        np.zeros((2, 2**size), np.int64),
    )
    loads = np.ascontiguousarray(net.tasks["load"])
    heaviest_first = np.argsort(-loads, kind="stable")
    by_share = Shares(*(own[order] for own in shares))
    _separate(
        loads,
        heaviest_first,
        net.capacity,
        resources,
        first,
        by_share,
        least_violation,
        scratch,
        cuts,
    )
    found = cuts.any(axis=1)
    return Knapsacks(resources[found], cuts[found], np.ones(found.sum()))


@kernel
def _separate(
    loads: np.ndarray,
    heaviest_first: np.ndarray,
    capacities: np.ndarray,
    resources: np.ndarray,
    first: np.ndarray,
    shares: Shares,
    least_violation: float,
    scratch: _Scratch,
    cuts: np.ndarray,
) -> None:
    for row in range(len(resources)):
        start, capacity = first[resources[row]], capacities[resources[row]]
        count = min(first[resources[row] + 1] - start, _LARGEST_SUPPORT)
        for at in range(count):
            scratch.tasks[at] = shares.task[start + at]
            scratch.cover.shares[at] = shares.share[start + at]
        if not _find_cut(loads, capacity, count, least_violation, scratch):
            continue
        side, size = as_int(0), _clear_stairs(scratch)
        for at in range(count):
            if scratch.cover.weights[at] > 0:
                task = scratch.tasks[at]
                cuts[row, task] = scratch.cover.weights[at]
                size = _add_item(
                    scratch, side, size, loads[task], cuts[row, task], capacity, as_int(0)
                )
                side = 1 - side
        # Each other task gets the largest weight that keeps the cut valid; the support goes first.
        for turn in range(count + len(loads)):
            task = scratch.tasks[turn] if turn < count else heaviest_first[turn - count]
            if cuts[row, task] or loads[task] > capacity or size > _MOST_STAIRS:
                continue
            stair = size - 1
            while scratch.stairs[side, 0, stair] + loads[task] > capacity:
                stair -= 1
            spare = 1.0 - scratch.stairs[side, 1, stair]
            if spare > 1e-7:
                cuts[row, task] = spare
                size = _add_item(scratch, side, size, loads[task], spare, capacity, as_int(0))
                side = 1 - side


@inlined
def _find_cut(
    loads: np.ndarray, capacity: float, count: int, least_violation: float, scratch: _Scratch
) -> bool:
    cover = scratch.cover
    covering.begin(cover, count)
    for rounds in range(covering.MOST_ROUNDS + 1):
        if not covering.reweigh(cover, count, least_violation):
            break
        heaviest, members = _heaviest_set(loads, capacity, count, scratch)
        if heaviest <= 1 + 1e-9 or rounds == covering.MOST_ROUNDS:
            return covering.scaled_violation(cover, count, heaviest) > least_violation
        covering.enter(cover, count, members, 1.0)
    return False


@inlined
def _heaviest_set(
    loads: np.ndarray, capacity: float, count: int, scratch: _Scratch
) -> tuple[float, int]:
    """The largest weight of any tasks of the support that fit together, and those as bits."""
    side, size = as_int(0), _clear_stairs(scratch)
    for at in range(count):
        if scratch.cover.weights[at] > covering.LEAST_WEIGHT:
            load, weight = loads[scratch.tasks[at]], scratch.cover.weights[at]
            size, side = (
                _add_item(scratch, side, size, load, weight, capacity, as_int(1 << at)),
                1 - side,
            )
    return scratch.stairs[side, 1, size - 1], scratch.members[side, size - 1]


@inlined
def _clear_stairs(scratch: _Scratch) -> int:
    scratch.stairs[0, 0, 0], scratch.stairs[0, 1, 0], scratch.members[0, 0] = 0.0, 0.0, 0
    return as_int(1)


@subroutine
def _add_item(
    scratch: _Scratch, side: int, size: int, load: float, weight: float, capacity: float, bit: int
) -> int:
    """A staircase has the largest weight within each load. Write the other with one more item."""
    old, new = scratch.stairs[side], scratch.stairs[1 - side]
    without = with_it = count = 0
    while True:
        more = old[0, with_it] + load if with_it < size else np.inf
        if without < size and (old[0, without] <= more or more > capacity):
            stair = old[0, without], old[1, without], scratch.members[side, without]
            without += 1
        elif more <= capacity:
            stair = more, old[1, with_it] + weight, scratch.members[side, with_it] | bit
            with_it += 1
        else:
            return count
        if not count or stair[1] > new[1, count - 1] + 1e-13:
            new[0, count], new[1, count], scratch.members[1 - side, count] = stair
            count += 1
