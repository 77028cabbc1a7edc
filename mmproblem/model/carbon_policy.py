"""What a plan pays for its emissions, under the instance's policy."""

import numpy as np

from mmproblem.instance import Carbon
from mmproblem.model.scenarios import Scenarios


class CarbonPolicy:
    """Every policy charges `price × max(emissions − quota, least_excess)` in each scenario."""

    def __init__(
        self, carbon: Carbon, mean_price: float, shares: np.ndarray, scenarios: Scenarios
    ) -> None:
        """`shares` says how much of the instance's `quota` each routed task has."""
        quotas = carbon.quota * shares
        self.cap = float(quotas.sum()) if carbon.policy == "cap" else None
        self._quotas = quotas * (carbon.policy != "tax")
        self.quota = float(self._quotas.sum())
        self.is_charged = carbon.policy not in ("cap", "none")
        self.is_linear = carbon.policy != "offset"
        self._least_excess = -np.inf if self.is_linear else 0.0
        self._mean_price, self._scenarios = mean_price, scenarios
        # Emissions do not depend on times, so a scenario's are this multiple of the expected ones.
        self.demand = scenarios.demand / scenarios.mean_demand

    def prices(self, mean: float | None = None) -> np.ndarray:
        """By scenario. One that lists none has the instance's, or else this `mean`."""
        listed, mean = self._scenarios.price, self._mean_price if mean is None else mean
        return np.where(np.isnan(listed), mean, listed) * self.is_charged

    def expected_prices(self, mean: float | None = None) -> tuple[float, float]:
        """What an expected kg costs, and what a kg of quota saves, where all of both count."""
        weighted = self._scenarios.probability * self.prices(mean)
        return float(weighted @ self.demand), float(weighted.sum())

    def by_scenario(self, emissions: np.ndarray) -> np.ndarray:
        """Each plan's carbon cost in each scenario, given its total expected `emissions`."""
        excess = emissions[:, None] * self.demand - self.quota
        return self.prices() * np.maximum(excess, self._least_excess)

    def by_task(self, emissions: np.ndarray) -> np.ndarray:
        """The expected cost by plan and task, given the expected `emissions` likewise."""
        if self.is_linear:
            per_kg, per_quota = self.expected_prices()
            if per_kg == per_quota:
                return per_kg * (emissions - self._quotas) + 0.0
            return per_kg * emissions - per_quota * self._quotas
        cost = (self.by_scenario(emissions.sum(axis=1)) * self._scenarios.probability).sum(axis=1)
        return cost[:, None] * _shares(emissions)

    def by_task_and_scenario(self, emissions: np.ndarray) -> np.ndarray:
        if self.is_linear:
            return self.prices() * (emissions[..., None] * self.demand - self._quotas[:, None])
        return self.by_scenario(emissions.sum(axis=1))[:, None] * _shares(emissions)[..., None]


def _shares(emissions: np.ndarray) -> np.ndarray:
    total = emissions.sum(axis=1, keepdims=True)
    return emissions / np.where(total > 0, total, 1.0)
