"""Objectives and limits as the largest of some linear forms of a plan's totals.

That one shape is what lets the route search and the exact solver serve all of them.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from mmproblem.model.evaluator import EMISSIONS, HOURS, MONEY, N_TOTALS
from mmproblem.model.network_arrays import NetworkArrays

Weights = tuple[float, ...]  # what a unit of each of a plan's totals counts for


class Form(NamedTuple):
    weights: Weights
    constant: float = 0.0


Forms = tuple[Form, ...]


def as_weights(values: Iterable[float]) -> Weights:
    return tuple(map(float, values))


def value_of(forms: Forms, totals: np.ndarray) -> np.ndarray:
    """The largest of the forms, for each row of totals."""
    values = []
    for weights, constant in forms:
        # Written out, since a matrix product may round a row differently in another batch.
        parts = (weight * totals[:, at] for at, weight in enumerate(weights) if weight)
        values.append(sum(parts, np.zeros(len(totals))) + constant)
    return values[0] if len(values) == 1 else np.maximum.reduce(values)


def as_matrix(forms: Forms, width: int) -> np.ndarray:
    """A row for each form: its `width` weights, and then its constant."""
    return np.reshape([(*weights, constant) for weights, constant in forms], (-1, width + 1))


def magnitude_of(forms: Forms, totals: np.ndarray, smallest: np.ndarray) -> float:
    """The size of the terms of a plan's value, to which a tolerance on that value is relative.

    Where all are 0, it is the least step away from 0, given the `smallest` step of each total.
    """
    matrix, point = as_matrix(forms, len(totals)), np.append(totals, 1.0)
    largest = matrix[np.argmax(matrix @ point)]
    steps = np.abs(matrix[:, :-1]) * smallest
    size = max(np.abs(largest[:-1]) @ np.abs(totals), abs(largest @ point))
    return float(size or min(steps[steps > 0], default=0.0))


def weighted_sum(parts: Iterable[tuple[float, Forms]], constant: float, width: int) -> Forms:
    """Over `width` totals. A sum of maxima is the maximum over all choices of one form each.

    That holds only if no part with several forms has a negative factor.
    """
    scaled = [
        [factor * np.array([*own, *[0.0] * (width - len(own)), rest]) for own, rest in forms]
        for factor, forms in parts
    ]
    sums = (sum(choice, np.zeros(width + 1)) for choice in product(*scaled))
    return tuple(dict.fromkeys(Form(as_weights(s[:-1]), float(s[-1] + constant)) for s in sums))


def detours_can_pay(net: NetworkArrays, weights: Weights) -> bool:
    """Whether a longer route can be a better one, which makes it a longest-path problem."""
    if min(weights[MONEY], weights[HOURS]) < 0:
        return True
    volumes = net.tasks["volume"].min(), net.tasks["volume"].max()
    return any((step_values(net, weights, volume) < 0).any() for volume in volumes)


def step_values(net: NetworkArrays, weights: Weights, volume: float) -> np.ndarray:
    """What each link, and then each passage, adds to a form, but for what depends on the time."""
    per_volume, per_task = step_rates(net, weights)
    return volume * per_volume + per_task


def step_rates(net: NetworkArrays, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """The same in two parts: per unit of volume, and per task."""
    terms = weights[N_TOTALS:][: len(net.formula_terms)]
    per_volume, per_task = np.tensordot(terms, net.formula_terms, 1).T
    for column, total in (("cost", MONEY), ("emissions", EMISSIONS)):
        per_volume += weights[total] * np.concatenate([net.links[column], net.passages[column]])
    return per_volume, per_task
