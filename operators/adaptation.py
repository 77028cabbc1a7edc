"""The rules of the catastrophe-adaptive GA, on plain arrays, for pymoo and DEAP alike.

Hu et al. (2026) give the starting rates 0.8 and 0.6 but no formulas or thresholds: those are ours.
"""

from dataclasses import dataclass

import moocore
import numpy as np

from mmproblem.errors import InputError


def require(name: str, value: float, low: float, high: float = np.inf) -> None:
    if not low <= value <= high:
        span = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} is {value!r}; give a number {span}")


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


def elite_count(population: int) -> int:
    return max(population // 20, 1)


def spin_roulette(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    edges = np.cumsum(weights)
    return np.searchsorted(edges, rng.random(count) * edges[-1])


@dataclass(frozen=True)
class AdaptiveRates:
    """Probabilities that fall for plans above the mean fitness (after Srinivas and Patnaik 1994).

    A plan at or below the mean gets the full rates, and the best gets `1 - damping` of them.
    With `damping=0` the rates are fixed.
    """

    crossover: float = 0.8
    mutation: float = 0.6
    damping: float = 0.3

    def __post_init__(self) -> None:
        for name in ("crossover", "mutation", "damping"):
            require(name, getattr(self, name), 0, 1)

    def draw(
        self, weights: np.ndarray, parents: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which pairs cross, and which children mutate, for `parents` of shape (2, pairs)."""
        mean = weights.mean()
        lead = np.maximum(weights[parents] - mean, 0) / max(weights.max() - mean, 1e-9)
        share = 1 - self.damping * lead
        crosses = rng.random(parents.shape[1]) < self.crossover * share.min(axis=0)
        return crosses, rng.random(parents.size) < self.mutation * share.ravel()


class Stagnation:
    """Counts generations without a significant improvement, and says when patience is over.

    Significant is a relative gain above `tolerance` over the last such generation: in the least
    violation, in the best value, or with several objectives a point that no earlier one covers.
    """

    def __init__(self, patience: int, tolerance: float) -> None:
        self.patience, self.tolerance = patience, tolerance
        self.count = 0
        self._violation = np.inf
        self._front: np.ndarray | None = None

    def is_over(self, values: np.ndarray, violation: np.ndarray) -> bool:
        """Note a generation. The counter starts again when this returns true."""
        self.count = 0 if self._improves(values, violation) else self.count + 1
        if self.count < self.patience:
            return False
        self.count = 0
        return True

    def _improves(self, values: np.ndarray, violation: np.ndarray) -> bool:
        if violation.min() > 0:
            if violation.min() >= self._violation * (1 - self.tolerance):
                return False
            self._violation = violation.min()
            return True
        self._violation, points = 0.0, values[violation <= 0]
        if self._front is not None:
            reach = self._front - self.tolerance * np.abs(self._front)
            if (reach[:, None] <= points).all(axis=2).any(axis=0).all():
                return False
            points = np.concatenate([self._front, points])
        single = points.shape[1] == 1
        self._front = points.min(axis=0)[None] if single else moocore.filter_dominated(points)
        return True


@dataclass(frozen=True)
class CatastropheRule:
    """When a catastrophe strikes, and whom it replaces."""

    patience: int = 10
    tolerance: float = 1e-3
    elite: float = 0.05
    share: float = 0.9

    def __post_init__(self) -> None:
        require("patience", self.patience, 1)
        require("tolerance", self.tolerance, 0)
        require("elite", self.elite, 0, 1)
        require("share", self.share, 0, 1)

    def victims(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The worst `share` of those outside the elite, worst first. Copies rank last.

        The elite is the best `elite` share, and always the best plan or the whole first front.
        """
        is_copy = np.ones(len(values), bool)
        is_copy[np.unique(np.column_stack([weights, values]), axis=0, return_index=True)[1]] = False
        safe = max(round(self.elite * len(values)), int(((weights == 1) & ~is_copy).sum()))
        return np.lexsort([-weights, is_copy])[::-1][: round(self.share * (len(values) - safe))]
