"""Fenchel cuts on single capacities.

Volumes are indivisible, so the tasks that share a resource form a knapsack. A cut is separated
exactly over the tasks that the fractional solution sends there, then lifted to all others.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.cuts import fenchel
from mmproblem.exact.cuts.fenchel import Cover
from mmproblem.exact.formulation.columns import Shares
from mmproblem.exact.formulation.rows import Rows
from mmproblem.kernels import by_reference, inlined, kernel, subroutine
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.resources import Knapsacks, knapsacks

_LARGEST_SUPPORT, _LARGEST_BATCH = 16, 8
_MOST_STAIRS = 200


@by_reference
class _Scratch(NamedTuple):
    tasks: np.ndarray  # the support, by falling share
    largest_first: np.ndarray  # all tasks
    cover: Cover
    stairs: np.ndarray  # two staircases, each of loads and weights
    members: np.ndarray  # as bits, the tasks behind each stair


def separate(net: NetworkArrays, shares: Shares, least_violation: float) -> Rows:
    """For each resource, the cut that these shares violate most.

    Each lot of a small batch is an item. As they are equal, the mean of their weights makes a valid
    cut too. Large batches are left out.
    """
    lots = np.where(net.tasks["count"] <= _LARGEST_BATCH, net.tasks["count"], 0)
    firsts, owner = lots.cumsum() - lots, np.arange(len(lots)).repeat(lots)
    resources = shares.take(lots[shares.task] > 0).overloaded(net, whole=True)
    if not len(resources):
        return Rows.none(net)
    order = np.lexsort([-shares.share, shares.resource])
    copies = lots[shares.task[order]]
    items = shares.take(order.repeat(copies))
    numbers = np.arange(copies.sum()) - (copies.cumsum() - copies).repeat(copies)
    items = items._replace(task=firsts[items.task] + numbers)
    rule, size = knapsacks(net), _LARGEST_SUPPORT
    rule = rule._replace(sizes=rule.sizes[owner])
    scratch = _Scratch(
        np.zeros(size, np.int64),
        np.argsort(-rule.sizes, kind="stable"),
        Cover.of_at_most(size),
        np.zeros((2, 2, 2**size)),
        np.zeros((2, 2**size), np.int64),
    )
    spans = np.searchsorted(items.resource, np.column_stack([resources, resources + 1]))
    cuts = np.zeros((len(resources), len(owner)))
    _separate(rule, items, spans, least_violation, scratch, cuts)
    found = cuts.any(axis=1)
    weights = np.zeros((found.sum(), len(lots)))
    weights[:, lots > 0] = np.add.reduceat(cuts[found], firsts[lots > 0], axis=1) / lots[lots > 0]
    return Rows.within(net, resources[found], weights)


@kernel
def _separate(
    rule: Knapsacks,
    shares: Shares,
    spans: np.ndarray,
    least_violation: float,
    scratch: _Scratch,
    cuts: np.ndarray,
) -> None:
    """Write a cut, or none, for each span of the shares."""
    cover = scratch.cover
    for row in range(len(spans)):
        start, count = spans[row, 0], min(spans[row, 1] - spans[row, 0], _LARGEST_SUPPORT)
        capacity = rule.capacities[shares.resource[start]]
        for at in range(count):
            scratch.tasks[at], cover.shares[at] = shares.task[start + at], shares.share[start + at]
        fenchel.begin(cover, count, least_violation)
        while fenchel.reweigh(cover):
            heaviest, members = _heaviest_set(rule.sizes, capacity, count, scratch)
            fenchel.take_heaviest(cover, heaviest, members)
        if fenchel.is_violated(cover):
            _lift(rule.sizes, capacity, count, scratch, cuts[row])


@inlined
def _lift(
    sizes: np.ndarray, capacity: float, count: int, scratch: _Scratch, cut: np.ndarray
) -> None:
    """Write the cut. Each task without a weight gets the largest that keeps it valid."""
    side, length = 0, _clear_stairs(scratch)
    for at in range(count):
        if scratch.cover.weights[at] > 0:
            task = scratch.tasks[at]
            cut[task] = scratch.cover.weights[at]
            length = _add_item(scratch, side, length, (sizes[task], cut[task], 0), capacity)
            side = 1 - side
    for turn in range(count + len(sizes)):  # the support goes first
        task = scratch.tasks[turn] if turn < count else scratch.largest_first[turn - count]
        if cut[task] or sizes[task] > capacity or length > _MOST_STAIRS:
            continue
        stair = length - 1
        while scratch.stairs[side, 0, stair] + sizes[task] > capacity:
            stair -= 1
        spare = 1.0 - scratch.stairs[side, 1, stair]
        if spare > fenchel.LEAST_WEIGHT:
            cut[task] = spare
            length = _add_item(scratch, side, length, (sizes[task], spare, 0), capacity)
            side = 1 - side


@inlined
def _heaviest_set(
    sizes: np.ndarray, capacity: float, count: int, scratch: _Scratch
) -> tuple[float, int]:
    """The largest weight of any tasks of the support that fit together, and those as bits."""
    side, length = 0, _clear_stairs(scratch)
    for at in range(count):
        if scratch.cover.weights[at] > fenchel.LEAST_WEIGHT:
            item = sizes[scratch.tasks[at]], scratch.cover.weights[at], 1 << at
            length, side = _add_item(scratch, side, length, item, capacity), 1 - side
    return scratch.stairs[side, 1, length - 1], scratch.members[side, length - 1]


@inlined
def _clear_stairs(scratch: _Scratch) -> int:
    scratch.stairs[0, 0, 0], scratch.stairs[0, 1, 0], scratch.members[0, 0] = 0.0, 0.0, 0
    return 1


@subroutine
def _add_item(
    scratch: _Scratch, side: int, length: int, item: tuple[float, float, int], capacity: float
) -> int:
    """A staircase has the largest weight within each load. Write the other with one more item."""
    size, weight, bit = item
    old, new = scratch.stairs[side], scratch.stairs[1 - side]
    without = with_it = count = 0
    while True:
        more = old[0, with_it] + size if with_it < length else np.inf
        if without < length and (old[0, without] <= more or more > capacity):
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
