"""The catastrophe, as a pymoo callback."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.termination import Termination

from operators.adaptation import Stagnation, doomed, fitness, require
from operators.pymoo_operators import RouteSampling, scores_of


class Catastrophe(Callback):
    """Regenerates part of a stagnant population with the algorithm's own sampling and repair.

    It strikes after `patience` generations without a relative gain above `tolerance`, keeps the
    best `elite` share (with several objectives, the first front too), and replaces `share` of the
    rest. Its evaluations count. `generations` lists when it struck in the latest run.
    """

    def __init__(
        self, patience: int = 10, tolerance: float = 1e-3, elite: float = 0.05, share: float = 0.9
    ) -> None:
        super().__init__()
        require("elite", elite, 0, 1)
        require("share", share, 0, 1)
        self.elite, self.share = elite, share
        self._stagnation = Stagnation(patience, tolerance)
        self.generations: list[int] = []

    # `update` and not `notify`, which a CallbackCollection never calls.
    def _update(self, algorithm: Algorithm) -> None:
        if algorithm.n_iter == 1:  # `minimize` does not copy its callback between runs
            self._stagnation = Stagnation(self._stagnation.patience, self._stagnation.tolerance)
            self.generations = []
        values, violation = scores_of(algorithm.pop)
        if not self._stagnation.is_over(values, violation) or not algorithm.has_next():
            return
        victims = doomed(fitness(values, violation), values, self.elite, self.share)
        room = _most_evaluations(algorithm.termination) - algorithm.evaluator.n_eval
        if len(victims := victims[::-1][: int(min(room, len(victims)))]):
            self._replace(algorithm, victims)
            self.generations.append(algorithm.n_iter)
            if len(victims) == room:
                algorithm.termination.update(algorithm)

    def _replace(self, algorithm: Algorithm, victims: np.ndarray) -> None:
        problem = algorithm.problem
        context = {"algorithm": algorithm, "random_state": algorithm.random_state}
        sampling = algorithm.initialization.sampling
        # A run that began from given chromosomes has no sampling to ask.
        sampling = sampling if callable(sampling) else RouteSampling()
        newcomers = algorithm.repair(problem, sampling(problem, len(victims), **context), **context)
        algorithm.evaluator.eval(problem, newcomers, algorithm=algorithm)
        pop = algorithm.pop.copy()
        pop[victims] = newcomers
        if getattr(algorithm, "survival", None) is not None:  # ranks and crowding, for selection
            pop = algorithm.survival.do(problem, pop, n_survive=len(pop), **context)
        algorithm.pop = pop
        algorithm._set_optimum()


def _most_evaluations(termination: Termination) -> float:
    parts = [*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())]
    own = getattr(termination, "n_max_evals", None)
    return min([np.inf if own is None else own, *map(_most_evaluations, parts)])
