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


def weighted_sum(parts: Iterable[tuple[float, Forms]], constant: float, width: int) -> Forms:
    """A sum of maxima is the maximum over all choices. A part with several forms must be added."""
    scaled = [
        [factor * np.array([*own, rest]) for own, rest in padded(forms, width)]
        for factor, forms in parts
    ]
    sums = (sum(choice, np.zeros(width + 1)) for choice in product(*scaled))
    return tuple(dict.fromkeys(Form(as_weights(s[:-1]), float(s[-1] + constant)) for s in sums))


def padded(forms: Forms, width: int) -> Forms:
    """The same forms, over totals that go on to this width."""
    return tuple(Form((*own, *[0.0] * (width - len(own))), constant) for own, constant in forms)


def can_search(net: NetworkArrays, weights: Weights) -> bool:
    """Whether the route search is right: its bounds take it that money and time never gain."""
    unknown_to_it = weights[N_TOTALS + len(net.formula_terms) :]
    return weights[MONEY] >= 0 and weights[HOURS] >= 0 and not any(unknown_to_it)


def steps_can_gain(net: NetworkArrays, weights: Weights) -> bool:
    """Whether a longer route can be a better one, which makes for a longest-path problem."""
    volumes = net.tasks["volume"].min(), net.tasks["volume"].max()
    return any((step_values(net, weights, volume) < 0).any() for volume in volumes)


def step_values(net: NetworkArrays, weights: Weights, volume: float) -> np.ndarray:
    """What each link, and then each passage, adds to a form, but for what depends on the time."""
    terms = weights[N_TOTALS:][: len(net.formula_terms)]
    per_volume, per_task = np.tensordot(terms, net.formula_terms, 1).T
    for column, total in (("cost", MONEY), ("emissions", EMISSIONS)):
        per_volume += weights[total] * np.concatenate([net.links[column], net.passages[column]])
    return volume * per_volume + per_task
