"""Step 1 of the paper: the first population, and the newcomers after a catastrophe."""

import numpy as np

from mmproblem.kernels import kernel
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import Walker, random_route, walk_in_blocks
from operators.genetic.repair import repair


def sample(problem: RoutingProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    """Valid, varied routes."""
    plans = np.full((count, len(problem.instance.tasks), problem.max_legs), END, np.int32)
    for done in walk_in_blocks(_sample_routes, problem, plans, rng):
        problem.finish_with(repair(problem, problem.to_chromosomes(done[:1]), rng))
    return problem.to_chromosomes(plans)


@kernel
def _sample_routes(net: NetworkArrays, walker: Walker, plans: np.ndarray) -> None:
    for plan in range(len(plans)):
        for task in range(len(net.tasks)):
            random_route(net, walker, task, plans[plan, task])
