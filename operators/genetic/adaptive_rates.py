"""The adaptive probabilities of the paper's step 4.

Hu et al. (2026) give the starting rates 0.8 and 0.6 but no formula: that is ours.
"""

from dataclasses import dataclass

import numpy as np

from mmproblem.errors import require_range


@dataclass(frozen=True)
class AdaptiveRates:
    """Probabilities that fall for plans above the mean fitness (after Srinivas and Patnaik 1994).

    Args:
        crossover: The chance that a pair at or below the mean fitness is crossed.
        mutation: The chance that the child of such a parent mutates.
        damping: The best plan gets `1 - damping` of both; 0 makes the rates fixed.
    """

    crossover: float = 0.8
    mutation: float = 0.6
    damping: float = 0.3

    def __post_init__(self) -> None:
        for name in ("crossover", "mutation", "damping"):
            require_range(name, getattr(self, name), 0, 1)

    def draw(
        self, weights: np.ndarray, parents: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which pairs cross, and which children mutate.

        Args:
            weights: The fitness of each plan in the population.
            parents: Indices into it, of shape (2, pairs).
            rng: The source of chance.
        """
        mean = weights.mean()
        lead = np.maximum(weights[parents] - mean, 0) / max(weights.max() - mean, 1e-9)
        share = 1 - self.damping * lead
        crosses = rng.random(parents.shape[1]) < self.crossover * share.min(axis=0)
        return crosses, rng.random(parents.size) < self.mutation * share.ravel()
