"""Fenchel cuts (Boyd 1994): the most violated cut on items of which only some sets fit together.

The simplex method covers the items' shares by as little as can be of such sets. If that takes more
than 1, its duals are the cut's weights. Only the caller knows which sets fit:

    begin(cover, count, least_violation)
    while reweigh(cover):
        take_heaviest(cover, the weight and the members of the heaviest set that fits)
    if is_violated(cover): ...
"""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, inlined, subroutine
from mmproblem.model.network_arrays import record

LEAST_WEIGHT = 1e-7
_MOST_ROUNDS = 150
_ROUNDING = 1e-9
_PROGRESS = record("count rounds is_over", "least_violation violation")


@by_reference
class Cover(NamedTuple):
    shares: np.ndarray
    weights: np.ndarray
    inverse: np.ndarray  # of the basis; its last two rows are work space
    is_set: np.ndarray  # whether a basic variable is a set of items, and not a surplus
    progress: np.ndarray  # one `_PROGRESS`

    @classmethod
    def of_at_most(cls, size: int) -> "Cover":
        inverse, is_set = np.zeros((size + 2, size)), np.zeros(size, bool)
        return cls(np.zeros(size), np.zeros(size), inverse, is_set, np.zeros(1, _PROGRESS))


@subroutine
def begin(cover: Cover, count: int, least_violation: float) -> None:
    """Each of the first `count` items must fit by itself."""
    progress = cover.progress[0]
    progress["count"], progress["rounds"], progress["is_over"] = count, 0, False
    progress["least_violation"], progress["violation"] = least_violation, 0.0
    for row in range(count):
        cover.inverse[-1, row], cover.is_set[row] = cover.shares[row], True
        for at in range(count):
            cover.inverse[row, at] = row == at


@subroutine
def reweigh(cover: Cover) -> bool:
    """Set the weights. Returns whether the search goes on."""
    weights, is_set, progress = cover.weights, cover.is_set, cover.progress[0]
    for _ in range(0 if progress["is_over"] else _MOST_ROUNDS):
        covered, lowest = 0.0, 0
        for at in range(progress["count"]):
            weights[at], covered = 0.0, covered + cover.inverse[-1, at] * is_set[at]
            for row in range(progress["count"]):
                weights[at] += cover.inverse[row, at] * is_set[row]
            lowest = at if weights[at] < weights[lowest] else lowest
        if covered <= 1 + progress["least_violation"]:
            break
        if weights[lowest] >= -_ROUNDING:
            return True
        _enter(cover, 1 << lowest, -1.0)
    return False


@subroutine
def take_heaviest(cover: Cover, heaviest: float, members: int) -> None:
    """`members` has a bit for each item. A weight that could not be found is infinite."""
    weights, progress = cover.weights, cover.progress[0]
    progress["rounds"] += 1
    if 1 + _ROUNDING < heaviest < np.inf and progress["rounds"] <= _MOST_ROUNDS:
        _enter(cover, members, 1.0)
        return
    # Divided by the heaviest set's weight, the cut is valid however rough the simplex method was.
    progress["is_over"], progress["violation"] = True, -1.0
    for at in range(progress["count"]):
        counts = weights[at] > LEAST_WEIGHT * max(heaviest, 1.0)
        weights[at] = weights[at] / heaviest if counts else 0.0
        progress["violation"] += weights[at] * cover.shares[at]


@inlined
def is_violated(cover: Cover) -> bool:
    return cover.progress[0]["violation"] > cover.progress[0]["least_violation"]


@subroutine
def _enter(cover: Cover, members: int, sign: float) -> None:
    """Bring a set into the basis, given as bits; or with a negative sign, an item's surplus."""
    count = cover.progress[0]["count"]
    inverse, amounts, column, leaving = cover.inverse, cover.inverse[-1], cover.inverse[-2], -1
    for row in range(count):
        column[row] = 0.0
        for at in range(count):
            column[row] += sign * inverse[row, at] * (members >> at & 1)
        if column[row] > _ROUNDING and (
            leaving < 0 or amounts[row] * column[leaving] < amounts[leaving] * column[row]
        ):
            leaving = row
    if leaving < 0:
        return
    cover.is_set[leaving] = sign > 0
    amounts[leaving] /= column[leaving]
    for at in range(count):
        inverse[leaving, at] /= column[leaving]
    for row in range(count):
        if row != leaving and column[row]:
            amounts[row] -= column[row] * amounts[leaving]
            for at in range(count):
                inverse[row, at] -= column[row] * inverse[leaving, at]
