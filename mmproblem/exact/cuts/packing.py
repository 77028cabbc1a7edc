"""The heaviest set of items that fit into a few capacities together, by branch and bound."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.cuts.fenchel import LEAST_WEIGHT
from mmproblem.kernels import by_reference, inlined, subroutine
from mmproblem.model.network_arrays import record

_MOST_BRANCHES = 3000

# An item is a task on some of the resources, which are the bits of `subset`.
ITEM = record("task subset", "size")
_LEVEL = record("", "weight", bit_sets="open members")


@by_reference
class Packing(NamedTuple):
    items: np.ndarray
    order: np.ndarray  # the items that have a weight, the heaviest first
    levels: np.ndarray  # `open` has a bit for each place in `order` that could still be added
    room: np.ndarray  # by level and resource; the caller fills the first level
    steps: np.ndarray  # one number: the work done so far

    @classmethod
    def of_at_most(cls, items: int, resources: int) -> "Packing":
        return cls(
            np.zeros(items, ITEM),
            np.zeros(items, np.int64),
            np.zeros(items + 1, _LEVEL),
            np.zeros((items + 1, resources)),
            np.zeros(1, np.int64),
        )


@subroutine
def heaviest_set(
    packing: Packing, weights: np.ndarray, count: int, without_task: int
) -> tuple[float, int]:
    """Its weight, which is infinite if that takes too long, and its items as bits."""
    items, order, levels, room = packing.items, packing.order, packing.levels, packing.room
    size = 0
    for item in range(count):
        if weights[item] > LEAST_WEIGHT and _can_join(items[item], without_task, room[0]):
            at, size = size, size + 1
            while at and weights[order[at - 1]] < weights[item]:
                order[at], at = order[at - 1], at - 1
            order[at] = item
    levels[0]["open"], levels[0]["members"], levels[0]["weight"] = (1 << size) - 1, 0, 0.0
    depth, heaviest, members = 0, 0.0, 0
    for _ in range(_MOST_BRANCHES):
        level, first = levels[depth], 0
        reach = level["weight"]
        for at in range(size - 1, -1, -1):
            if level["open"] >> at & 1:
                reach, first = reach + weights[order[at]], at
        packing.steps[0] += size
        if reach <= heaviest or not level["open"]:
            if not depth:
                return heaviest, members
            depth -= 1
            continue
        level["open"] ^= 1 << first
        depth += 1
        item, below = items[order[first]], levels[depth]
        for bit in range(room.shape[1]):
            room[depth, bit] = room[depth - 1, bit] - item["size"] * (item["subset"] >> bit & 1)
        below["open"], below["members"] = 0, level["members"] | 1 << order[first]
        below["weight"] = level["weight"] + weights[order[first]]
        for at in range(first + 1, size):
            if level["open"] >> at & 1 and _can_join(items[order[at]], item["task"], room[depth]):
                below["open"] |= 1 << at
        if below["weight"] > heaviest:
            heaviest, members = below["weight"], below["members"]
    return np.inf, 0


@inlined
def _can_join(item: np.void, placed_task: int, room: np.ndarray) -> bool:
    fits = item["task"] != placed_task
    for bit in range(len(room)):
        fits &= (item["size"] <= room[bit]) | (not item["subset"] >> bit & 1)
    return fits
