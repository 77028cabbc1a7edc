"""Between arrays and pymoo's individuals.

pymoo's own `Population.get` and `set` take a third of a run's time on a small instance.
"""

from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from operators.genetic.selection import total_violation


def population_of(X: np.ndarray) -> Population:
    # Copies, as one surviving row would keep its whole generation in memory.
    individuals = (Individual(X=genes.copy()) for genes in X)
    return np.fromiter(individuals, object, len(X)).view(Population)


def chromosomes_of(pop: Population) -> np.ndarray:
    return _stacked([individual.X for individual in pop.tolist()])


def scores_of(pop: Population) -> tuple[np.ndarray, np.ndarray]:
    """The objectives and the total violation of each individual."""
    individuals = pop.tolist()
    violations = _stacked([individual.G for individual in individuals])
    return _stacked([individual.F for individual in individuals]), total_violation(violations)


def _stacked(rows: list[np.ndarray]) -> np.ndarray:
    return np.concatenate(rows).reshape(len(rows), -1)  # faster than `np.array`


class QuickEvaluator(Evaluator):
    def _eval(self, problem: Problem, pop: Population, wanted: list[str], **context: Any) -> None:
        out = problem.evaluate(
            chromosomes_of(pop), return_values_of=wanted, return_as_dictionary=True, **context
        )
        individuals = pop.tolist()
        for key, values in out.items():
            if values is not None:
                for individual, value in zip(individuals, values, strict=True):
                    individual.set(key, value)
        for individual in individuals:
            individual.evaluated.update(out)
