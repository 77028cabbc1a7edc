"""How much of the differences between settings each parameter explains.

Optuna's evaluators need scikit-learn, except PED-ANOVA. On 40 settings, that one misses a choice
that decides the score, and gives large shares to parameters that have no effect.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np
import scipy

from experiments.tuning.space import Domain, Range, Space

_LEAST_FREEDOM = 3  # a fit with fewer degrees left explains anything


def importances(
    space: Space, settings: Sequence[Mapping[str, Any]], scores: Sequence[Any]
) -> dict[str, float]:
    """What each parameter adds to the adjusted R² of the scores' ranks, in forward selection.

    It is empty if the scores are too few, or do not differ.
    """
    if len(set(scores)) < 2 or len(scores) < 2 * _LEAST_FREEDOM:
        return {}
    order = sorted(scores)
    ranks = scipy.stats.rankdata([order.index(score) for score in scores])
    terms = {name: _terms(space[name], [row[name] for row in settings]) for name in space}
    model, left, shares = np.ones((len(ranks), 1)), 1.0, dict.fromkeys(space, 0.0)
    while terms:
        fits = {name: _unexplained(np.hstack([model, terms[name]]), ranks) for name in terms}
        name = min(fits, key=fits.__getitem__)
        if fits[name] >= left:
            break
        shares[name], left = left - fits[name], fits[name]
        model = np.hstack([model, terms.pop(name)])
    return shares


def _terms(domain: Domain, values: list[Any]) -> np.ndarray:
    """A parabola for a range, on ranks so that its scale does not matter; a column per choice."""
    if isinstance(domain, Range):
        places = scipy.stats.rankdata(values) / len(values)
        return np.column_stack([places, places**2])
    return np.array([[value == choice for choice in domain] for value in values], float)


def _unexplained(model: np.ndarray, ranks: np.ndarray) -> float:
    weights, _, used, _ = np.linalg.lstsq(model, ranks)
    if (freedom := len(ranks) - used) < _LEAST_FREEDOM:
        return inf
    return float(((ranks - model @ weights) ** 2).sum() / freedom / ranks.var(ddof=1))
