"""Steps 2 and 3 of the paper: fitness, and the roulette wheel; and a tournament in its place."""

import sys

import moocore
import numpy as np

from mmproblem.problem import RoutingProblem
from operators.genetic.catastrophe import Stagnation

PRESSURE = 5.0


class Pressure:
    """The power of the fitness on the wheel. Each generation without a gain takes it halfway to 1.

    A large instance has no evaluations to spare for weak parents, and a small one soon needs them.
    """

    def __init__(self, highest: float) -> None:
        self._highest, self._stagnation = highest, Stagnation(sys.maxsize, 0.0)

    def after(self, values: np.ndarray, violation: np.ndarray) -> float:
        """Note a generation, and give the pressure for its children."""
        self._stagnation.is_over(values, violation)
        return 1 + (self._highest - 1) * 0.5**self._stagnation.count


def total_violation(G: np.ndarray) -> np.ndarray:
    """By plan, from a problem's `G`; 0 where it is feasible."""
    return np.maximum(G, 0).sum(axis=1)


def fitness(values: np.ndarray, violation: np.ndarray) -> np.ndarray:
    """A weight in (0, 1] per plan: 1 for the best, 1/4 at the lower quartile, then falling.

    It depends only on differences, so zero and negative costs are fine. Feasible plans come
    first, by objective (by Pareto rank for several); the others follow by their violation.
    """
    feasible = violation <= 0
    badness = violation.astype(float)
    if feasible.any():
        scores = values[feasible]
        ranks = scores[:, 0] if scores.shape[1] == 1 else moocore.pareto_rank(scores)
        badness[feasible] = ranks - ranks.min()
        worst = badness[feasible].max() or 1.0
        badness[~feasible] = worst * (2 + violation[~feasible] / (violation.max() or 1.0))
    badness -= badness.min()
    worse = np.sort(badness[badness > 0])
    return (1 + badness / worse[len(worse) // 4]) ** -2 if len(worse) else np.ones(len(badness))


def roulette(
    problem: RoutingProblem, weights: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A selection: each parent is drawn in proportion to its fitness.

    Args:
        problem: What the plans are for.
        weights: The fitness of each plan.
        count: How many parents to choose; their rows are returned.
        rng: The source of chance.
    """
    edges = np.cumsum(weights)
    return np.searchsorted(edges, rng.random(count) * edges[-1])


def tournament(
    problem: RoutingProblem, weights: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A selection: each parent is the fitter of two random plans.

    Args:
        problem: What the plans are for.
        weights: The fitness of each plan.
        count: How many parents to choose; their rows are returned.
        rng: The source of chance.
    """
    first, second = rng.integers(len(weights), size=(2, count))
    return np.where(weights[first] >= weights[second], first, second)
