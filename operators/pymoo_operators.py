"""The moves and the selection rules as pymoo operators."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.termination import Termination

from mmproblem.problem import RoutingProblem
from operators.adaptation import AdaptiveRates, fitness, require, spin_roulette
from operators.breeding import breed
from operators.moves import Change, Cross, Generator, Moves, Sample, cross, mend, mutate, sample


def scores_of(pop: Population) -> tuple[np.ndarray, np.ndarray]:
    """The objectives and the total violation of each individual."""
    violations = np.array([individual.G for individual in pop])
    return np.array([individual.F for individual in pop]), np.maximum(violations, 0).sum(axis=1)


def generator_for(X: np.ndarray, given: Generator | None) -> Generator:
    """A mutation's or crossover's own repair is given no generator, and must still repeat."""
    return given or np.random.default_rng(np.abs(X).sum(axis=1).astype(np.uint32))


def evaluations_left(algorithm: Algorithm) -> float:
    """What the algorithm's termination still allows; infinite if it does not count them."""
    return max(_most_evaluations(algorithm.termination) - algorithm.evaluator.n_eval, 0)


def _most_evaluations(termination: Termination) -> float:
    own = getattr(termination, "n_max_evals", None)
    parts = [*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())]
    return min([np.inf if own is None else own, *map(_most_evaluations, parts)])


class RouteSampling(Sampling):
    """Valid, varied routes from random walks that drift towards each destination."""

    def __init__(self, move: Sample = sample) -> None:
        super().__init__()
        self.move = move

    def _do(
        self, problem: RoutingProblem, n_samples: int, *, random_state: Generator, **_: Any
    ) -> np.ndarray:
        return self.move(problem, n_samples, random_state)


class RouteCrossover(Crossover):
    """Exchanges path segments and modes of the same task."""

    def __init__(self, prob: float = 0.8, move: Cross = cross) -> None:
        require("prob", prob, 0, 1)
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)
        self.move = move

    def _do(
        self, problem: RoutingProblem, X: np.ndarray, *, random_state: Generator, **_: Any
    ) -> np.ndarray:
        return np.stack(self.move(problem, X[0].copy(), X[1].copy(), random_state))


class RouteMutation(Mutation):
    """Changes a node or a mode of one task, and keeps its route connected."""

    def __init__(self, prob: float = 0.6, move: Change = mutate) -> None:
        require("prob", prob, 0, 1)
        super().__init__(prob=prob)
        self.move = move

    def _do(
        self, problem: RoutingProblem, X: np.ndarray, *, random_state: Generator, **_: Any
    ) -> np.ndarray:
        return self.move(problem, X, random_state)


class PriorityRepair(Repair):
    """Serves tasks in the service order, and reroutes those that no longer fit.

    What it cannot mend stays a constraint violation.
    """

    def __init__(self, move: Change = mend) -> None:
        super().__init__()
        self.move = move

    def _do(
        self,
        problem: RoutingProblem,
        X: np.ndarray,
        random_state: Generator | None = None,
        **_: Any,
    ) -> np.ndarray:
        return self.move(problem, X, generator_for(X, random_state))


class RouletteSelection(Selection):
    """Draws parents in proportion to a fitness that is right for minimising."""

    def _do(
        self,
        problem: RoutingProblem,
        pop: Population,
        n_select: int,
        n_parents: int,
        *,
        random_state: Generator,
        **_: Any,
    ) -> np.ndarray:
        chosen = spin_roulette(fitness(*scores_of(pop)), n_select * n_parents, random_state)
        return chosen.reshape(n_select, n_parents)


class AdaptiveMating(InfillCriterion):
    """Roulette selection, crossover and mutation at adaptive rates, then repair.

    Give it to any pymoo genetic algorithm as `mating`.
    """

    def __init__(
        self,
        rates: AdaptiveRates | None = None,
        moves: Moves | None = None,
        eliminate_duplicates: DuplicateElimination | None = None,
    ) -> None:
        super().__init__(eliminate_duplicates=eliminate_duplicates)
        self.rates, self.moves = rates or AdaptiveRates(), moves or Moves()

    def _do(
        self,
        problem: RoutingProblem,
        pop: Population,
        n_offsprings: int,
        *,
        random_state: Generator,
        **_: Any,
    ) -> Population:
        weights, X = fitness(*scores_of(pop)), np.array([individual.X for individual in pop])
        parents = spin_roulette(weights, n_offsprings + n_offsprings % 2, random_state)
        children = breed(
            problem, self.moves, self.rates, X, weights, parents.reshape(2, -1), random_state
        )
        return Population.new(X=self.moves.repair(problem, children[:n_offsprings], random_state))


class SameChromosome(DuplicateElimination):
    """Finds duplicates by hashing; pymoo's default compares all pairs, gene by gene."""

    def _do(
        self, pop: Population, other: Population | None, is_duplicate: np.ndarray
    ) -> np.ndarray:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            genes = individual.X.tobytes()
            is_duplicate[index] = genes in seen
            seen.add(genes)
        return is_duplicate


class FullMating:
    """Lets copies fill a generation where a mating finds too few new chromosomes.

    Otherwise pymoo tries a hundred times in every generation, and may end the run without a word.
    """

    def __init__(self, mating: InfillCriterion) -> None:
        self._mating = mating

    def do(
        self, problem: RoutingProblem, pop: Population, count: int, **context: Any
    ) -> Population:
        mating = self._mating
        children = mating.do(problem, pop, count, n_max_iterations=5, **context)
        if missing := count - len(children):
            copies = mating._do(problem, pop, missing, **context)[:missing]
            children = Population.merge(children, mating.repair(problem, copies, **context))
        return children
