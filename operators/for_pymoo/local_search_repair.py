"""Ruin-and-recreate as a pymoo operator."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.repair import Repair

from mmproblem.errors import require_range
from mmproblem.model.evaluator import Scores
from mmproblem.objectives.forms import Weights
from mmproblem.problem import RoutingProblem
from operators.for_pymoo.run_state import evaluations_left, generator_for
from operators.genetic.moves import Generator
from operators.local_search.annealing import Annealer
from operators.local_search.directions import directions_of, random_mix
from operators.local_search.restarts import HALF_COOLED


class RuinRecreate(Repair):
    """Improves plans by ruin-and-recreate with exact rerouting. Pass it as a `repair`.

    It minimises a random mix of the problem's built-in objectives and formulas; with users' own
    functions, of cost, emissions and time.

    Args:
        searches: The most route searches per task and plan. Each is charged as one evaluation.
        prob: The chance that a plan is improved.
    """

    def __init__(self, searches: int = 10, prob: float = 1.0) -> None:
        require_range("searches", searches, 2)
        require_range("prob", prob, 0, 1)
        super().__init__()
        self.searches, self.prob = searches, prob

    def _do(
        self,
        problem: RoutingProblem,
        X: np.ndarray,
        random_state: Generator | None = None,
        algorithm: Algorithm | None = None,
        **_: Any,
    ) -> np.ndarray:
        rng, plans = generator_for(X, random_state), problem.to_routes(X)
        annealer, totals = Annealer(problem.indexed, problem.max_legs, rng), None
        for row in np.flatnonzero(rng.random(len(X)) < self.prob):
            left = searches_left(problem, algorithm, len(X))
            searches = min(self.searches * plans.shape[1], left)
            if searches < 2 or not problem.clock.left:
                break
            totals = Scores(problem.indexed, plans).totals if totals is None else totals
            weights = random_mix(directions_of(problem), totals, rng)
            plans[row] = refine(problem, algorithm, annealer, weights, plans[row], searches)
        return problem.to_chromosomes(plans)


def refine(
    problem: RoutingProblem,
    algorithm: Algorithm | None,
    annealer: Annealer,
    weights: Weights,
    routes: np.ndarray,
    searches: int,
) -> np.ndarray:
    annealer.start(weights, routes)
    charge(problem, algorithm, sum(annealer.cool(searches, problem.clock.share(1.0), HALF_COOLED)))
    return annealer.best(routes)


def searches_left(problem: RoutingProblem, algorithm: Algorithm | None, reserved: int) -> int:
    """What the budget allows, less what is `reserved` to evaluate the results."""
    left = min(problem.evaluations_left, evaluations_left(algorithm) if algorithm else np.inf)
    return int(np.clip(left - reserved, 0, 10**15))


def charge(problem: RoutingProblem, algorithm: Algorithm | None, searches: int) -> None:
    problem.count_searches(searches)
    problem.charge(searches)
    if algorithm is not None:
        algorithm.evaluator.n_eval += searches
