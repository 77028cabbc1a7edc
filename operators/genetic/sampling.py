"""Step 1 of the paper: the first population, and the newcomers after a catastrophe."""

from typing import Any

import numpy as np

from mmproblem.kernels import kernel
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import Walker, random_route, reject_by_chance, walk_in_blocks
from operators.genetic.repair import repair


def sample(problem: RoutingProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    """Valid, varied routes."""
    plans = np.full((count, len(problem.instance.routed_tasks), problem.max_legs), END, np.int32)
    for done in walk_in_blocks(_sample_routes, problem, plans, rng):
        problem.finish_with(repair(problem, problem.to_chromosomes(done[:1]), rng))
    return problem.to_chromosomes(plans)


def with_starts(problem: Any, X: np.ndarray) -> np.ndarray:
    """A first population `X`, with the problem's start plans in place of its last rows."""
    if not len(starts := problem.starts):
        return X
    # A long front is thinned evenly, and half the population stays random.
    count = min(len(starts), max(len(X) // 2, 1))
    chosen = starts[np.linspace(0, len(starts) - 1, count).round().astype(int)]
    return np.concatenate([X[: len(X) - count], chosen])


@kernel
def _sample_routes(net: NetworkArrays, walker: Walker, plans: np.ndarray) -> None:
    for plan in range(len(plans)):
        for task in range(len(net.tasks)):
            if not reject_by_chance(walker, net.tasks[task], plans[plan, task]):
                random_route(net, walker, task, plans[plan, task])
