"""Find the most violated cut on some items, of which only certain sets fit together.

The simplex method covers the items' shares by as little as can be of such sets. If that takes more
than 1, its duals are the cut's weights. The caller finds the heaviest set under each `weights`.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import as_int, inlined, subroutine

MOST_ROUNDS = 150
LEAST_WEIGHT = 1e-7


class Cover(NamedTuple):
    shares: np.ndarray
    weights: np.ndarray
    inverse: np.ndarray  # of the basis; its last two rows are work space
    is_set: np.ndarray  # whether a basic variable is a set of items, and not a surplus

    @classmethod
    def of_at_most(cls, size: int) -> "Cover":
        return cls(np.zeros(size), np.zeros(size), np.zeros((size + 2, size)), np.zeros(size, bool))


@subroutine
def begin(cover: Cover, count: int) -> None:
    """Each item by itself must fit."""
    for row in range(count):
        cover.inverse[-1, row], cover.is_set[row] = cover.shares[row], True
        for at in range(count):
            cover.inverse[row, at] = row == at


@subroutine
def reweigh(cover: Cover, count: int, least_violation: float) -> bool:
    """Set the weights. Returns whether a cut may still be violated by so much."""
    weights, is_set = cover.weights, cover.is_set
    for _ in range(MOST_ROUNDS):
        covered, lowest = 0.0, as_int(0)
        for at in range(count):
            weights[at], covered = 0.0, covered + cover.inverse[-1, at] * is_set[at]
            for row in range(count):
                weights[at] += cover.inverse[row, at] * is_set[row]
            lowest = at if weights[at] < weights[lowest] else lowest
        if covered <= 1 + least_violation:
            break
        if weights[lowest] >= -1e-9:
            return True
        enter(cover, count, as_int(1 << lowest), -1.0)
    return False


@subroutine
def enter(cover: Cover, count: int, members: int, sign: float) -> None:
    """Bring a set into the basis, given as bits; or with a negative sign, an item's surplus."""
    inverse, amounts, column, leaving = cover.inverse, cover.inverse[-1], cover.inverse[-2], -1
    for row in range(count):
        column[row] = 0.0
        for at in range(count):
            column[row] += sign * inverse[row, at] * (members >> at & 1)
        if column[row] > 1e-9 and (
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


@inlined
def scaled_violation(cover: Cover, count: int, heaviest: float) -> float:
    """Divide the weights by the heaviest set's, so that no rounding makes the cut invalid."""
    weights, violation = cover.weights, -1.0
    for at in range(count):
        weights[at] = weights[at] / heaviest if weights[at] > LEAST_WEIGHT else 0.0
        violation += weights[at] * cover.shares[at]
    return violation
