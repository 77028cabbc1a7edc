"""What our operators need to know of a pymoo run."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination

from operators.genetic.moves import Generator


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
