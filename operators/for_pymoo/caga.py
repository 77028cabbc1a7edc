"""The catastrophe-adaptive genetic algorithm of Hu et al. (2026), in pymoo."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.termination.max_gen import MaximumGenerationTermination

from mmproblem.errors import require_range
from operators.for_pymoo.catastrophe_callback import Catastrophe
from operators.for_pymoo.mating import AdaptiveMating
from operators.for_pymoo.populations import population_of, scores_of
from operators.for_pymoo.route_ga import RouteGA
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.breeding import mutation_of_copies
from operators.genetic.catastrophe import Stagnation
from operators.genetic.moves import Moves
from operators.genetic.novelty import Novelty
from operators.genetic.selection import PRESSURE, Pressure, fitness
from operators.genetic.survival import Survival, elites_for, survivors


class CAGA(RouteGA):
    """The catastrophe-adaptive genetic algorithm of Hu et al. (2026).

    It stops after 150 generations unless `minimize` says otherwise.

    Args:
        pop_size: The size of the population.
        rates: The probabilities of crossover and mutation.
        catastrophe: A `Catastrophe` with thresholds of your own, or False for none.
        pressure: A plan's part of the roulette wheel is its fitness to this power. Each
            generation without a gain takes the power halfway to 1.
        survival: With `"best"`, the default, parents and children compete for the places in the
            next generation. With `"children"`, only `elites` parents stay.
        elites: How many parents stay; 5% by default. It implies `survival="children"`.
        convergence: Stop after this number of generations without any gain.
        moves: Your own sampling, crossover, mutation or repair.
        mutate_copies: Whether to mutate each copy until it is new, once most children are copies.
            If that fails too, the run ends.
        options: pymoo's usual arguments, such as `seed`, `sampling`, `selection`, `termination`,
            `callback` and `eliminate_duplicates`. A misspelt one is an error. Without
            `eliminate_duplicates`, the run never evaluates the same child twice.
    """

    pop: Population

    def __init__(
        self,
        pop_size: int = 80,
        *,
        rates: AdaptiveRates | None = None,
        catastrophe: Catastrophe | bool = True,
        pressure: float = PRESSURE,
        survival: Survival | None = None,
        elites: int | None = None,
        convergence: int | None = None,
        moves: Moves | None = None,
        mutate_copies: bool = True,
        **options: Any,
    ) -> None:
        require_range("pop_size", pop_size, 2)
        require_range("pressure", pressure, 0, 10)
        require_range("convergence", 1 if convergence is None else convergence, 1)
        defaults = {"termination": MaximumGenerationTermination(150)}
        super().__init__(pop_size, rates, moves, defaults | options)
        self._all_compete = elites_for(survival, elites, pop_size) is None
        self.elites = elites_for("children", elites, pop_size)
        self._pressure = Pressure(pressure)
        self.novelty = Novelty(
            options.get("eliminate_duplicates") is None, at_once=self._is_informed
        )
        self._mutates_copies = mutate_copies
        self.catastrophe = Catastrophe() if catastrophe is True else catastrophe
        self._convergence = None if convergence is None else Stagnation(convergence, 0.0)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.novelty.note(infills.get("X"))
        if self._mutates_copies and isinstance(mating := self.mating, AdaptiveMating):
            breeding = self.problem, mating.moves, mating.rates, self.random_state
            self.novelty.mutate = mutation_of_copies(*breeding)

    def _infill(self) -> Population:
        self.mating.pressure = self._pressure.after(*scores_of(self.pop))
        if not self.novelty.is_wanted:
            return super()._infill()
        breeder: Callable[[int], np.ndarray] = self._children_of_own_mating
        if type(self.mating) is AdaptiveMating:  # the same, without pymoo's individuals
            breeder = self.mating.breeder(self.problem, self.pop, self.random_state)
        return population_of(self.novelty.collect(breeder, self.n_offsprings))

    def _children_of_own_mating(self, count: int) -> np.ndarray:
        context = {"algorithm": self, "random_state": self.random_state}
        children = self.mating.do(self.problem, self.pop, count, **context)
        return (children if len(children) else self.pop).get("X")

    def _advance(self, infills: Population, **_: Any) -> None:
        pop = Population.merge(self.pop, infills)
        weights = fitness(*scores_of(pop))
        elites = None if self._all_compete else self.elites
        self.pop = pop[survivors(weights, len(self.pop), self.pop_size, elites)]

    def _post_advance(self) -> None:
        has_converged = self._convergence and self._convergence.is_over(*scores_of(self.pop))
        if has_converged or self.novelty.is_used_up:
            self.termination.terminate()
        # Before pymoo notes the optimum and the evaluations, so that both include the newcomers.
        if isinstance(self.catastrophe, Catastrophe):
            self.catastrophe(self)
        super()._post_advance()

    def _set_optimum(self) -> None:
        if self.problem.n_obj > 1:
            super()._set_optimum()
            return
        values, violation = scores_of(self.pop)
        self.opt = self.pop[np.lexsort([values[:, 0], violation])[:1]]
