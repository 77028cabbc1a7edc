"""The built-in objectives that are not linear over scenarios.

Each is a weighted sum of the scenarios' costs, under the weights that are worst for the plan. It is
therefore convex, and the weights of one plan give a tangent that no other plan lies below.
"""

import numpy as np

from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.built_in import RISKS, Baseline, regret_terms


def is_scenario_measure(indexed: IndexedInstance, term: object) -> bool:
    is_curved = term in RISKS or (term == "cost" and not indexed.carbon.is_linear)
    return is_curved and indexed.instance.has_scenarios


class ScenarioMeasure:
    def __init__(self, indexed: IndexedInstance, name: str, baseline: Baseline) -> None:
        self.name, self._carbon = name, indexed.carbon
        self.probability, self.level = (
            indexed.scenarios.probability,
            indexed.instance.carbon.level,
        )
        self.optima, self.scales = regret_terms(indexed, name, baseline, len(self.probability))

    def __call__(self, money: np.ndarray, emissions: np.ndarray) -> np.ndarray:
        """Each plan's value, from its `money` by scenario and its expected `emissions`."""
        excess = self._excess(money, emissions)
        return (self._weights(excess) * excess).sum(axis=1)

    def tangent(self, money: np.ndarray, emissions: float) -> tuple[np.ndarray, float, float]:
        """At one plan: the weights of its `money` and of its `emissions`, and a constant."""
        weights = self._weights(self._excess(money[None], np.array([emissions])))[0] * self.scales
        slopes, constants = self._carbon.slopes(emissions)
        on_money = weights if len(money) == len(weights) else weights.sum(keepdims=True)
        return on_money, float(weights @ slopes), float(weights @ (constants - self.optima))

    def _excess(self, money: np.ndarray, emissions: np.ndarray) -> np.ndarray:
        return (money + self._carbon.by_scenario(emissions) - self.optima) * self.scales

    def _weights(self, excess: np.ndarray) -> np.ndarray:
        if self.name == "cost":
            return np.broadcast_to(self.probability, excess.shape)
        weights = np.zeros(excess.shape)
        if self.name != "cvar_cost":
            weights[np.arange(len(excess)), excess.argmax(axis=1)] = 1.0
            return weights
        worst_first, tail = np.argsort(-excess, axis=1, kind="stable"), 1 - self.level
        reached = np.minimum(self.probability[worst_first].cumsum(axis=1), tail)
        np.put_along_axis(weights, worst_first, np.diff(reached, axis=1, prepend=0) / tail, axis=1)
        return weights
