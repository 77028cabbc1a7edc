"""Fresh starts for annealing, by negotiated congestion (as in chip routers such as PathFinder).

Tasks may overload a resource at a price that rises for as long as they do. Those who lose least
give way first, which reaches plans that no short chain of evictions leads to.
"""

import numpy as np

from mmproblem.kernels import as_int, kernel
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.resources import clear, overload, shift_route
from mmproblem.search.cheapest import EFFORT, cheapest_route
from mmproblem.search.workspace import Query, Workspace
from operators.random_numbers import uniform

_RISE = 0.15  # the most that a price rises in a round, as a share of `typical_loss`
_DECAY = 0.97


@kernel
def negotiate(
    net: NetworkArrays,
    work: Workspace,
    routes: np.ndarray,
    order: np.ndarray,
    typical_loss: float,
    stream: np.ndarray,
) -> None:
    """One round: reroute each task at the prices in `work.overload_weight`, then update them."""
    clear(work.loads)
    for task in order:
        shift_route(net, work.loads, task, routes[task], 1.0)
    for task in order:
        shift_route(net, work.loads, task, routes[task], -1.0)
        cheapest_route(net, work, Query(as_int(task), np.inf, 1.0, EFFORT, 1.0, 1), routes[task])
        shift_route(net, work.loads, task, routes[task], 1.0)
    for resource in range(len(work.loads)):
        if overload(net, work.loads, resource):
            work.overload_weight[resource] += _RISE * typical_loss * uniform(stream)
        else:
            work.overload_weight[resource] *= _DECAY
