"""The catastrophe, as a pymoo callback."""

from typing import Literal

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.population import Population

from operators.for_pymoo.genetic_operators import RouteSampling
from operators.for_pymoo.populations import chromosomes_of, population_of, scores_of
from operators.for_pymoo.run_state import evaluations_left
from operators.genetic.catastrophe import CatastropheRule, Stagnation
from operators.genetic.novelty import Novelty
from operators.genetic.selection import fitness


class Catastrophe(Callback):
    """Replaces part of a population that has stopped improving. Pass it as pymoo's `callback`.

    It uses the algorithm's own sampling and repair, and its evaluations count. Afterwards,
    `generations` lists when it happened.

    Args:
        patience: It happens after this number of generations without a significant gain.
        tolerance: The least relative gain that is significant.
        elite: The best share of the population, which stays. The whole first front stays too.
        share: The share of the rest that is replaced.
        redraw: Each new plan is a copy of one that stays, with new routes for at most this number
            of tasks. With `"all"`, every route is new.
    """

    def __init__(
        self,
        patience: int = CatastropheRule.patience,
        tolerance: float = CatastropheRule.tolerance,
        elite: float = CatastropheRule.elite,
        share: float = CatastropheRule.share,
        redraw: int | Literal["all"] = CatastropheRule.redraw,
    ) -> None:
        super().__init__()
        self._rule = CatastropheRule(patience, tolerance, elite, share, redraw)
        self._reset()

    def _reset(self) -> None:
        self._stagnation = Stagnation(self._rule.patience, self._rule.tolerance)
        self.generations: list[int] = []

    # Not `notify`, which a CallbackCollection never calls.
    def _update(self, algorithm: Algorithm) -> None:
        if algorithm.n_iter == 1:  # `minimize` does not copy its callback between runs
            self._reset()
        values, violation = scores_of(algorithm.pop)
        if not self._stagnation.is_over(values, violation) or not algorithm.has_next():
            return
        room = evaluations_left(algorithm)
        victims = self._rule.victims(fitness(values, violation), values)
        if count := int(min(room, len(victims))):
            newcomers = self._newcomers(algorithm, victims, count)
            self._replace(algorithm, victims[: len(newcomers)], newcomers)
            self.generations.append(algorithm.n_iter)
            if len(newcomers) == room:
                algorithm.termination.update(algorithm)

    def _newcomers(self, algorithm: Algorithm, victims: np.ndarray, count: int) -> Population:
        problem, rng = algorithm.problem, algorithm.random_state
        context = {"algorithm": algorithm, "random_state": rng}
        sampling = algorithm.initialization.sampling
        # A run that began from given chromosomes has no sampling to ask.
        sampling = sampling if callable(sampling) else RouteSampling()
        kept = np.delete(chromosomes_of(algorithm.pop), victims, axis=0)
        n_tasks = len(problem.instance.routed_tasks) if hasattr(problem, "instance") else 1

        def make(count: int) -> np.ndarray:
            sampled = sampling(problem, count, **context).get("X")
            X = self._rule.newcomers(kept, sampled, n_tasks, rng)
            return algorithm.repair(problem, population_of(X), **context).get("X")

        return population_of(getattr(algorithm, "novelty", Novelty(False)).collect(make, count))

    def _replace(self, algorithm: Algorithm, victims: np.ndarray, newcomers: Population) -> None:
        problem = algorithm.problem
        context = {"algorithm": algorithm, "random_state": algorithm.random_state}
        algorithm.evaluator.eval(problem, newcomers, algorithm=algorithm)
        pop = algorithm.pop.copy()
        pop[victims] = newcomers
        if getattr(algorithm, "survival", None) is not None:  # ranks and crowding, for selection
            pop = algorithm.survival.do(problem, pop, n_survive=len(pop), **context)
        algorithm.pop = pop
        algorithm._set_optimum()
