"""Meet limits on a whole plan with a method that only minimises, by putting prices on them."""

import numpy as np

from mmproblem.objectives.forms import Forms, Weights, as_weights

_FIRST = 0.1  # a limit's first price, where 1 makes it count about as much as the objective
_SMALLEST_STEP, _LARGEST_STEP = np.log(1.03), np.log(4.0)


class Multipliers:
    """A limit's price rises while plans break it, and falls while they do not.

    The steps halve whenever the direction turns, so that plans settle round the limit.
    """

    def __init__(self, weights: Weights, limits: Forms) -> None:
        self.weights = self._objective = weights  # the objective's, plus the limits at their prices
        self._rows = np.reshape([own for own, _ in limits], (len(limits), len(weights)))
        self._constants = np.array([constant for _, constant in limits])
        self._prices, self._steps = np.zeros(len(limits)), np.full(len(limits), _LARGEST_STEP)

    @property
    def are_needed(self) -> bool:
        return bool(self._prices.any())

    def adjust(self, totals: np.ndarray) -> float:
        """Learn from a plan made under `weights`. Returns its value, infinite past a limit."""
        broken = self._rows @ totals + self._constants > 0
        has_price = self._prices > 0
        sizes = np.abs(self._steps) * np.where(broken == (self._steps > 0), 1.2, 0.5)
        steps = np.where(broken, 1, -1) * np.clip(sizes, _SMALLEST_STEP, _LARGEST_STEP)
        self._steps = np.where(has_price, steps, self._steps)
        scales = np.abs(self._rows) @ np.abs(totals) + np.abs(self._constants)
        first = (
            _FIRST * (np.abs(self._objective) @ np.abs(totals) or 1.0) / (scales + (scales == 0))
        )
        raised = np.minimum(self._prices * np.exp(self._steps), 1e6 * first)
        self._prices = np.where(has_price, raised, first * broken)
        self.weights = as_weights(self._objective + self._prices @ self._rows)
        return np.inf if broken.any() else float(totals @ self._objective)
