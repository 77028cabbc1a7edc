"""The distribution of the carbon price."""

import numpy as np

from mmproblem.instance import Carbon


class Prices:
    """Uniform on `price ± deviation`, or each price of a history with equal probability."""

    def __init__(self, carbon: Carbon) -> None:
        self._carbon = carbon
        self._history = np.sort([price for _, price in carbon.history])
        if carbon.history:
            self.mean = float(self._history.mean())
            self._below = self.mean - float(self._history[0])
            self._above = float(self._history[-1]) - self.mean
        else:
            self.mean = carbon.price
            self._below = self._above = carbon.deviation

    @property
    def lowest(self) -> float:
        return self.mean - self._below

    @property
    def extremes(self) -> tuple[float, float]:
        """The ends of the range that `worst_case_cost` and `regret` guard against."""
        share = self._carbon.conservativeness
        return self.mean - share * self._below, self.mean + share * self._above

    @property
    def tail_means(self) -> tuple[float, float]:
        """The mean price over the lowest, and over the highest, `1 - level` share of prices."""
        level, history = self._carbon.level, self._history
        if not len(history):
            return self.mean - level * self._below, self.mean + level * self._above
        # The last price of a tail counts in part where the share is no whole number of prices.
        weights = np.clip((1 - level) * len(history) - np.arange(len(history)), 0, 1)
        weights /= weights.sum()
        return float(weights @ history), float(weights @ history[::-1])

    def deviations(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random prices, less the mean."""
        if len(self._history):
            return rng.choice(self._history, count) - self.mean
        return rng.uniform(-self._below, self._above, count)

    def sample(self, rng: np.random.Generator) -> np.ndarray:
        """Monte Carlo prices, within the bound of equation 19 of Hu et al. (2026)."""
        deviations = self.deviations(rng, self._carbon.samples)
        spread = np.abs(deviations).mean()
        allowed = self._carbon.conservativeness * max(self._below, self._above)
        if spread > allowed:
            deviations *= allowed / spread
        return self.mean + deviations
