"""The catastrophe-adaptive genetic algorithm of Hu et al. (2026), in pymoo."""

from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.display.single import SingleObjectiveOutput

from operators.adaptation import AdaptiveRates, Stagnation, elite_count, fitness, require
from operators.catastrophe import Catastrophe
from operators.moves import Moves
from operators.pymoo_operators import AdaptiveMating, PriorityRepair, RouteSampling, scores_of


class CAGA(GeneticAlgorithm):
    """Roulette selection, adaptive crossover and mutation, priority repair, elitism, catastrophe.

    Children replace their parents, but for the `elites` best (5%). It stops after 150 generations
    unless `minimize` says otherwise, or after `convergence` generations without any gain.
    `catastrophe=False` turns that step off.
    """

    pop: Population

    def __init__(
        self,
        pop_size: int = 80,
        *,
        rates: AdaptiveRates | None = None,
        catastrophe: Catastrophe | bool = True,
        elites: int | None = None,
        convergence: int | None = None,
        moves: Moves | None = None,
    ) -> None:
        require("pop_size", pop_size, 2)
        elites = elite_count(pop_size) if elites is None else elites
        require("elites", elites, 1, pop_size - 1)
        require("convergence", 1 if convergence is None else convergence, 1)
        moves = moves or Moves()
        super().__init__(
            pop_size=pop_size,
            sampling=RouteSampling(moves.sampling),
            repair=PriorityRepair(moves.repair),
            mating=AdaptiveMating(rates, moves),
            eliminate_duplicates=False,
            termination=MaximumGenerationTermination(150),
            output=SingleObjectiveOutput(),
        )
        self.elites = elites
        self.catastrophe = Catastrophe() if catastrophe is True else catastrophe
        self._convergence = None if convergence is None else Stagnation(convergence, 0.0)

    def _advance(self, infills: Population, **_: Any) -> None:
        pop = Population.merge(self.pop, infills)
        weights, parents = fitness(*scores_of(pop)), len(self.pop)
        elites = np.argsort(-weights[:parents], kind="stable")[: self.elites]
        children = parents + np.argsort(-weights[parents:], kind="stable")
        self.pop = pop[np.concatenate([elites, children])[: self.pop_size]]

    def _post_advance(self) -> None:
        if self._convergence and self._convergence.is_over(*scores_of(self.pop)):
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
