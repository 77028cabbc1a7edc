"""Pick one plan from a front."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.errors import InputError, listed, unknown

Weighting = Sequence[float] | str | None
_METHODS = ("knee", "topsis")


def compromise(F: ArrayLike, method: str = "knee", weights: Weighting = None) -> int:
    """The row of a front that is the best compromise.

    Args:
        F: The objectives, all minimised, with a row per plan, as in pymoo's `result.F`.
        method: `knee` takes the least sum of the objectives, each scaled from 0 to 1 over the
            front. With two, that is the plan that lies farthest from the line between the
            front's ends. `topsis` takes the plan that is relatively nearest to the ideal point
            (Hwang and Yoon 1981), with each objective divided by its Euclidean norm.
        weights: For `topsis`: a number for each objective, or `entropy` to favour the objectives
            whose scaled values are spread most unevenly. By default they are equal.
    """
    values = _front(F)
    check_compromise(method, weights, values.shape[1])
    merits = _shares(values.max(axis=0) - values, np.ptp(values, axis=0))  # 1 is the best
    if method == "knee" or not merits.any():
        # Where all lie on a line, as any two do, take the most balanced.
        return int(np.lexsort([-merits.min(axis=1), -merits.sum(axis=1).round(12)])[0])
    given = _entropy_weights(merits) if isinstance(weights, str) else weights
    scaled = _shares(values, np.linalg.norm(values, axis=0)) * (1 if given is None else given)
    to_ideal = np.linalg.norm(scaled - scaled.min(axis=0), axis=1)
    to_worst = np.linalg.norm(scaled - scaled.max(axis=0), axis=1)
    return int(np.argmax(_shares(to_worst, to_ideal + to_worst)))


def check_compromise(method: str, weights: Weighting, n_objectives: int) -> None:
    if method not in _METHODS:
        raise InputError(unknown("kind of compromise", method, _METHODS))
    if weights is not None and method == "knee":
        raise InputError("the method knee takes no weights; remove them, or choose topsis")
    if weights is None or (isinstance(weights, str) and weights == "entropy"):
        return
    try:
        numbers = np.array(weights, float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (n_objectives,) or not (numbers.min() >= 0 < numbers.sum() < np.inf):
        raise InputError(
            f"the weights are {weights!r:.60}; give `entropy`, or {n_objectives} numbers, one for "
            "each objective. None may be negative, and at least one must be above 0"
        )


def _front(F: ArrayLike) -> np.ndarray:
    try:
        values = np.atleast_2d(np.asarray([] if F is None else F, float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"F is {F!r:.60}; give a row of numbers for each plan, all of one length")
    if rows := [str(row) for row in np.flatnonzero(~np.isfinite(values).all(axis=1))]:
        raise InputError(
            f"a front needs finite numbers, but there is NaN or infinity in row {listed(rows)} "
            "of F, counted from 0; leave such plans out"
        )
    return values


def _entropy_weights(merits: np.ndarray) -> np.ndarray:
    shares = _shares(merits, merits.sum(axis=0))
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(len(shares))
    return np.where(merits.any(axis=0), 1 - entropy, 0.0)


def _shares(parts: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    return parts / np.where(wholes > 0, wholes, 1.0)
