"""Evaluated chromosomes for searches with one objective, compared feasibility first."""

from typing import NamedTuple

import numpy as np

from mmproblem.problem import RoutingProblem
from operators.genetic.selection import total_violation


class Ranked(NamedTuple):
    genes: np.ndarray
    violation: float
    value: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.value


def ranked(problem: RoutingProblem, X: np.ndarray) -> list[Ranked]:
    out: dict[str, np.ndarray] = {}
    problem._evaluate(X, out)  # for one row, pymoo's `evaluate` costs more than the scoring
    violations, values = total_violation(out["G"]).tolist(), out["F"][:, 0].tolist()
    return [Ranked(*scored) for scored in zip(X, violations, values, strict=True)]


def best_of(problem: RoutingProblem, X: np.ndarray) -> Ranked:
    return min(ranked(problem, X), key=lambda own: own.rank)
