"""The moves and the selection rules as pymoo operators."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection

from mmproblem.errors import require_range
from mmproblem.problem import RoutingProblem
from operators.for_pymoo.run_state import generator_for, scores_of
from operators.genetic.crossover import cross
from operators.genetic.moves import Change, Cross, Generator, Sample
from operators.genetic.mutation import mutate
from operators.genetic.repair import repair
from operators.genetic.sampling import sample, with_starts
from operators.genetic.selection import fitness, spin_roulette


class RouteSampling(Sampling):
    """Valid, varied routes from random walks that drift towards each destination.

    A run's first population includes the problem's start plans.

    Args:
        move: Your own `function(problem, count, rng)` in place of that.
    """

    def __init__(self, move: Sample = sample) -> None:
        super().__init__()
        self.move = move

    def _do(
        self, problem: RoutingProblem, n_samples: int, *, random_state: Generator, **context: Any
    ) -> np.ndarray:
        X = self.move(problem, n_samples, random_state)
        is_later = getattr(context.get("algorithm"), "is_initialized", False)
        return X if is_later else with_starts(problem, X)


class RouteCrossover(Crossover):
    """Exchanges path segments and modes of the same task.

    Args:
        prob: The chance that a pair is crossed.
        move: Your own `function(problem, mothers, fathers, rng)` in place of that.
    """

    def __init__(self, prob: float = 0.8, move: Cross = cross) -> None:
        require_range("prob", prob, 0, 1)
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)
        self.move = move

    def _do(
        self, problem: RoutingProblem, X: np.ndarray, *, random_state: Generator, **_: Any
    ) -> np.ndarray:
        return np.stack(self.move(problem, X[0].copy(), X[1].copy(), random_state))


class RouteMutation(Mutation):
    """Changes a node or a mode of one task, and keeps its route connected.

    Args:
        prob: The chance that a child mutates.
        move: Your own `function(problem, X, rng)` in place of that.
    """

    def __init__(self, prob: float = 0.6, move: Change = mutate) -> None:
        require_range("prob", prob, 0, 1)
        super().__init__(prob=prob)
        self.move = move

    def _do(
        self, problem: RoutingProblem, X: np.ndarray, *, random_state: Generator, **_: Any
    ) -> np.ndarray:
        return self.move(problem, X, random_state)


class PriorityRepair(Repair):
    """Serves tasks in the service order, and reroutes those that no longer fit.

    What it cannot mend stays a constraint violation.

    Args:
        move: Your own `function(problem, X, rng)` in place of that.
    """

    def __init__(self, move: Change = repair) -> None:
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
