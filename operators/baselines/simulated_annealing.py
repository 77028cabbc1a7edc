"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on the mutation and the repair.

The first temperature is set by a share of accepted moves, as in Johnson et al. (1989).
"""

from dataclasses import dataclass

import numpy as np

from mmproblem.problem import RoutingProblem
from operators.baselines.ranking import Ranked, best_of, ranked
from operators.genetic.moves import Moves
from operators.genetic.sampling import with_starts

_AT_ONCE = 8  # neighbours that are drawn together; only those that are tried are evaluated


@dataclass(frozen=True)
class Cooling:
    samples: int = 80  # random plans to start from the best of; as many moves gauge the first heat
    acceptance: float = 0.4  # the chance, at first, of taking a move that is worse by the median
    final_share: float = 0.01  # the last temperature over the first


def anneal(
    problem: RoutingProblem, moves: Moves, cooling: Cooling, rng: np.random.Generator
) -> None:
    """Cools geometrically over the budget, which ends it."""

    def neighbours(genes: np.ndarray, count: int) -> np.ndarray:
        X = moves.repair(problem, moves.mutation(problem, np.tile(genes, (count, 1)), rng), rng)
        return X[is_new] if (is_new := (genes != X).any(axis=1)).any() else X[:1]

    first = with_starts(problem, moves.sampling(problem, cooling.samples, rng))
    current = best_of(problem, moves.repair(problem, first, rng))
    tried = ranked(problem, neighbours(current.genes, cooling.samples))
    steps = [step for own in tried if (step := abs(own.value - current.value))]
    hottest = -float(np.median(steps or [0.0]) / np.log(cooling.acceptance))
    while True:
        for genes in neighbours(current.genes, _AT_ONCE):
            (candidate,) = ranked(problem, genes[None])
            luck = rng.exponential() * cooling.final_share**problem.budget_spent
            if _is_accepted(candidate, current, luck, hottest):
                current = candidate
                break


def _is_accepted(candidate: Ranked, current: Ranked, luck: float, hottest: float) -> bool:
    """Metropolis's rule: on the violation until a plan is feasible, then among feasible plans."""
    if current.violation or candidate.violation:
        return candidate.violation <= current.violation * (1 + luck)
    return candidate.value <= current.value + luck * hottest
