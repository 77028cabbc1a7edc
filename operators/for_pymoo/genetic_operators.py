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
from operators.for_pymoo.populations import scores_of
from operators.for_pymoo.run_state import generator_for
from operators.genetic.crossover import cross
from operators.genetic.moves import Change, Cross, Generator, Sample, Select
from operators.genetic.mutation import mutate
from operators.genetic.repair import repair
from operators.genetic.sampling import sample, with_starts
from operators.genetic.selection import fitness, roulette, tournament
from operators.informed.moves import by_cost, by_task, cheap_routes, reroute


class RouteSampling(Sampling):
    """Makes valid, varied routes by random walks that tend towards each destination.

    A run's first population includes the problem's start plans.

    Args:
        move: A `function(problem, count, rng)` of your own to use instead.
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
        move: A `function(problem, mothers, fathers, rng)` of your own to use instead.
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
        move: A `function(problem, X, rng)` of your own to use instead.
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

    What it cannot repair stays a constraint violation.

    Args:
        move: A `function(problem, X, rng)` of your own to use instead.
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
    """Draws parents in proportion to their fitness, which is higher for a lower value.

    Args:
        move: A `function(problem, weights, count, rng)` of your own to use instead.
    """

    def __init__(self, move: Select = roulette) -> None:
        super().__init__()
        self.move = move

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
        chosen = self.move(problem, fitness(*scores_of(pop)), n_select * n_parents, random_state)
        return chosen.reshape(n_select, n_parents)


class BinaryTournament(RouletteSelection):
    """Each parent is the fitter of two random plans."""

    def __init__(self) -> None:
        super().__init__(tournament)


class CheapRouteSampling(RouteSampling):
    """Makes cheapest routes under weights with random noise."""

    def __init__(self) -> None:
        super().__init__(cheap_routes)


class ByTaskCrossover(RouteCrossover):
    """Takes each task's whole route from one parent, and prefers the cheaper route.

    Args:
        prob: The chance that a pair is crossed.
    """

    def __init__(self, prob: float = 0.8) -> None:
        super().__init__(prob, by_task)


class RerouteMutation(RouteMutation):
    """Finds a new cheap route for one task, or for a few tasks that compete for capacity.

    Args:
        prob: The chance that a child mutates.
    """

    def __init__(self, prob: float = 0.6) -> None:
        super().__init__(prob, reroute)


class ByCostRepair(PriorityRepair):
    """Gives each task that no longer fits its cheapest route in the room that is left."""

    def __init__(self) -> None:
        super().__init__(by_cost)
