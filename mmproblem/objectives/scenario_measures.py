"""The terms that are not linear over scenarios: risks, and cost under `offset`.

Each is a weighted sum of a formula's values in the scenarios, under the weights that are worst for
the plan. It is therefore convex, and the weights of one plan give a tangent that no other plan lies
below.
"""

import numpy as np
from scipy import sparse

from mmproblem.model.evaluator import EMISSIONS
from mmproblem.objectives.built_in import Baseline, regret_terms
from mmproblem.objectives.formulas import Risk
from mmproblem.objectives.layout import TotalsLayout


class ScenarioMeasure:
    """The formula's value in a scenario is the largest of its *pieces*.

    They are linear in the totals. There is one, or under `offset` two: with carbon, and without.
    """

    def __init__(self, layout: TotalsLayout, risk: Risk, baseline: Baseline) -> None:
        indexed, carbon, formula = layout.indexed, layout.indexed.carbon, risk.formula
        self.name, self.level = risk.kind, indexed.instance.carbon.level
        self.probability = indexed.scenarios.probability
        rows = np.arange(count := len(self.probability))
        self.optima, self.scales = regret_terms(indexed, risk.kind, baseline, count)

        def spread(columns: np.ndarray, factors: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((factors, (rows, columns)), (count, layout.width))

        parts = (factor * spread(*layout.in_scenarios(term)) for term, factor in formula.terms)
        plain = sum(parts, sparse.csr_array((count, layout.width)))
        self.gains = plain.sum(axis=0)  # has the sign of each total's weight, without carbon
        prices = dict(formula.terms).get("cost", 0.0) * carbon.prices()
        pieces = [plain + spread(np.full(count, EMISSIONS), prices * carbon.demand), plain]
        constants = formula.constant - np.array([prices * carbon.quota, np.zeros(count)])
        self.constants = constants[: 2 - carbon.is_linear]  # by piece and scenario
        self.pieces = sparse.vstack(pieces[: len(self.constants)], "csr")  # a row for each of those

    def __call__(self, totals: np.ndarray) -> np.ndarray:
        """Each plan's value."""
        excess = self._excess(self._values(totals))
        return (self._weights(excess) * excess).sum(axis=1)

    def tangent(self, totals: np.ndarray) -> tuple[np.ndarray, float]:
        """At one plan: the weights of the totals, and a constant."""
        values = self._values(totals[None])
        weights = self._weights(self._excess(values))[0] * self.scales
        by_piece = weights * (np.arange(len(self.constants))[:, None] == values[0].argmax(axis=0))
        rest = (by_piece * (self.constants - self.optima)).sum()
        return by_piece.ravel() @ self.pieces, float(rest)

    def _values(self, totals: np.ndarray) -> np.ndarray:
        """By plan, piece and scenario."""
        by_plan = np.ascontiguousarray((self.pieces @ totals.T).T)
        return by_plan.reshape(-1, *self.constants.shape) + self.constants

    def _excess(self, values: np.ndarray) -> np.ndarray:
        return (values.max(axis=1) - self.optima) * self.scales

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
