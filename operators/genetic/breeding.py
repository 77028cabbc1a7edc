"""One generation's children from chosen parents, for pymoo and DEAP alike."""

from functools import partial

import numpy as np

from mmproblem.problem import RoutingProblem
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.moves import Moves
from operators.genetic.novelty import Mutate


def breed(
    problem: RoutingProblem,
    moves: Moves,
    rates: AdaptiveRates,
    X: np.ndarray,
    weights: np.ndarray,
    parents: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Cross and mutate, each by chance, the rows of `X` that `parents` (2 × pairs) names."""
    crosses, mutates = rates.draw(weights, parents, rng)
    mothers, fathers = children = X[parents]
    if crosses.any():
        children[:, crosses] = moves.crossover(problem, mothers[crosses], fathers[crosses], rng)
    children = children.reshape(-1, X.shape[1])
    if mutates.any():
        children[mutates] = moves.mutation(problem, children[mutates], rng)
    return children


def mutation_of_copies(
    problem: RoutingProblem, moves: Moves, rates: AdaptiveRates, rng: np.random.Generator
) -> Mutate | None:
    """What `Novelty` changes a copy by. An algorithm without mutation stays without."""
    return partial(_mutated, problem, moves, rng) if rates.mutation else None


def _mutated(
    problem: RoutingProblem, moves: Moves, rng: np.random.Generator, X: np.ndarray
) -> np.ndarray:
    return moves.repair(problem, moves.mutation(problem, X, rng), rng)
