"""Cuts on single capacities.

Volumes are indivisible, so the tasks that share a resource form a knapsack. A cut is separated
exactly over the tasks that the fractional solution sends there, then lifted to all others.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.routes.columns import Shares
from mmproblem.exact.routes.knapsacks import Knapsacks
from mmproblem.kernels import as_int, inlined, kernel, subroutine
from mmproblem.model.network_arrays import NetworkArrays

_LARGEST_SUPPORT = 16
_MOST_PIVOTS = 150
_MOST_STAIRS = 200


class _Scratch(NamedTuple):
    tasks: np.ndarray  # the support, by falling share
    uses: np.ndarray
    weights: np.ndarray
    inverse: np.ndarray  # of the simplex method's basis; its last two rows are work space
    is_set: np.ndarray  # whether a basic variable is a set of tasks, and not a surplus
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
        np.zeros(size),
        np.zeros(size),
        np.zeros((size + 2, size)),
        np.zeros(size, np.bool_),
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
            scratch.tasks[at], scratch.uses[at] = shares.task[start + at], shares.share[start + at]
        if not _find_cut(loads, capacity, count, least_violation, scratch):
            continue
        side, size = as_int(0), _clear_stairs(scratch)
        for at in range(count):
            if scratch.weights[at] > 0:
                task = scratch.tasks[at]
                cuts[row, task] = scratch.weights[at]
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
    """Cover the shares by as little as can be of sets that fit, by the simplex method.

    If that takes more than 1, the duals are the weights of a violated cut.
    """
    inverse, weights, is_set = scratch.inverse, scratch.weights, scratch.is_set
    amounts, column = inverse[-1], inverse[-2]
    for row in range(count):
        amounts[row], is_set[row] = scratch.uses[row], True
        for at in range(count):
            inverse[row, at] = row == at
    for pivots in range(_MOST_PIVOTS + 1):
        covered, lowest = 0.0, 0
        for at in range(count):
            weights[at], covered = 0.0, covered + amounts[at] * is_set[at]
            for row in range(count):
                weights[at] += inverse[row, at] * is_set[row]
            lowest = at if weights[at] < weights[lowest] else lowest
        if covered <= 1 + least_violation:
            return False
        is_surplus, members = weights[lowest] < -1e-9 and pivots < _MOST_PIVOTS, 0
        if not is_surplus:
            heaviest, members = _heaviest_set(loads, capacity, count, scratch)
            if heaviest <= 1 + 1e-9 or pivots == _MOST_PIVOTS:
                violation = -1.0
                for at in range(count):  # scaled, so that no rounding makes the cut invalid
                    weights[at] = weights[at] / heaviest if weights[at] > 1e-7 else 0.0
                    violation += weights[at] * scratch.uses[at]
                return violation > least_violation
        leaving = -1
        for row in range(count):
            column[row] = -inverse[row, lowest] if is_surplus else 0.0
            for at in range(count):
                column[row] += inverse[row, at] * (members >> at & 1)
            if column[row] > 1e-9 and (
                leaving < 0 or amounts[row] * column[leaving] < amounts[leaving] * column[row]
            ):
                leaving = row
        if leaving < 0:
            break
        is_set[leaving] = not is_surplus
        _pivot(inverse, amounts, column, leaving, count)
    return False


@inlined
def _pivot(
    inverse: np.ndarray, amounts: np.ndarray, column: np.ndarray, leaving: int, count: int
) -> None:
    amounts[leaving] /= column[leaving]
    for at in range(count):
        inverse[leaving, at] /= column[leaving]
    for row in range(count):
        if row != leaving and column[row]:
            amounts[row] -= column[row] * amounts[leaving]
            for at in range(count):
                inverse[row, at] -= column[row] * inverse[leaving, at]


@inlined
def _heaviest_set(
    loads: np.ndarray, capacity: float, count: int, scratch: _Scratch
) -> tuple[float, int]:
    """The largest weight of any tasks of the support that fit together, and those as bits."""
    side, size = as_int(0), _clear_stairs(scratch)
    for at in range(count):
        if scratch.weights[at] > 1e-7:
            load, weight = loads[scratch.tasks[at]], scratch.weights[at]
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
