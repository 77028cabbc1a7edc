"""How a generation's children are made in pymoo, and how copies among them are found."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population

from mmproblem.problem import RoutingProblem
from operators.for_pymoo.populations import chromosomes_of, population_of, scores_of
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.breeding import breed
from operators.genetic.moves import Generator, Moves, Select
from operators.genetic.novelty import Novelty
from operators.genetic.selection import fitness, roulette


class AdaptiveMating(InfillCriterion):
    """Roulette selection, crossover and mutation at adaptive rates, then repair.

    Give it to any pymoo genetic algorithm as `mating`.

    Args:
        rates: The probabilities of crossover and mutation.
        moves: Your own crossover, mutation or repair.
        eliminate_duplicates: Whether to refuse children that are copies, or pymoo's object for
            finding them. The default is the algorithm's setting. Copies fill a generation only
            where no new chromosome can be found.
        selection: A rule to use in place of the roulette, such as `tournament`.
    """

    def __init__(
        self,
        rates: AdaptiveRates | None = None,
        moves: Moves | None = None,
        eliminate_duplicates: DuplicateElimination | bool | None = None,
        selection: Select = roulette,
    ) -> None:
        super().__init__()
        self.pressure = 1.0  # a plan's part of the wheel is its fitness to this power
        self.eliminate_duplicates, self.select = eliminate_duplicates, selection
        self.rates, self.moves = rates or AdaptiveRates(), moves or Moves()

    def do(
        self, problem: RoutingProblem, pop: Population, n_offsprings: int, **context: Any
    ) -> Population:
        """Make `n_offsprings` children from the population `pop`."""
        chosen = self.eliminate_duplicates
        if chosen is None:
            chosen = getattr(context.get("algorithm"), "eliminate_duplicates", None)
        mating = InfillCriterion(self.repair, duplicate_finder(chosen))
        mating._do = self._do
        children = mating.do(problem, pop, n_offsprings, **context)
        # Without any child, pymoo would end the run without a word.
        return children if len(children) else self._do(problem, pop, n_offsprings, **context)

    def _do(
        self,
        problem: RoutingProblem,
        pop: Population,
        n_offsprings: int,
        *,
        random_state: Generator,
        **_: Any,
    ) -> Population:
        return population_of(self.breeder(problem, pop, random_state)(n_offsprings))

    def breeder(
        self, problem: RoutingProblem, pop: Population, rng: Generator
    ) -> Callable[[int], np.ndarray]:
        """A function that makes a given number of `problem`'s chromosomes from `pop`, by `rng`."""
        weights, X = fitness(*scores_of(pop)), chromosomes_of(pop)

        def children(count: int) -> np.ndarray:
            parents = self.select(problem, weights**self.pressure, count + count % 2, rng)
            bred = breed(problem, self.moves, self.rates, X, weights, parents.reshape(2, -1), rng)
            return self.moves.repair(problem, bred[:count], rng)

        return children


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


def duplicate_finder(choice: DuplicateElimination | bool | None) -> DuplicateElimination:
    if isinstance(choice, DuplicateElimination):
        return choice
    return SameChromosome() if choice else NoDuplicateElimination()


class FullMating:
    """Lets copies fill a generation where a mating finds too few new chromosomes.

    Otherwise pymoo tries a hundred times in every generation, and may end the run without a word.
    """

    def __init__(self, mating: InfillCriterion, novelty: Novelty) -> None:
        self._mating, self._novelty = mating, novelty

    def do(
        self, problem: RoutingProblem, pop: Population, count: int, **context: Any
    ) -> Population:
        if self._novelty.mutates_copies:
            X = self._any_children(problem, pop, count, context).get("X")
            return population_of(self._novelty.renew(X))
        children = self._mating.do(problem, pop, count, n_max_iterations=5, **context)
        if missing := count - len(children):
            copies = self._any_children(problem, pop, missing, context)
            children = Population.merge(children, copies)
        self._novelty.note_generation(bool(self._novelty.note(children.get("X"))))
        return children

    def _any_children(
        self, problem: RoutingProblem, pop: Population, count: int, context: dict[str, Any]
    ) -> Population:
        children = self._mating._do(problem, pop, count, **context)[:count]
        return self._mating.repair(problem, children, **context)
