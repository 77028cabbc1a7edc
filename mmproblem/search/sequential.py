"""Serve one task at a time, each on its cheapest route in the capacity that is left."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.kernels import kernel
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, NetworkArrays, pad
from mmproblem.model.step import add_load
from mmproblem.objectives.forms import Weights
from mmproblem.search.cheapest import STEPS_PER_SECOND, cheapest_route
from mmproblem.search.workspace import Query, new_workspace

_EFFORT = 20_000_000


def serve_in_order(indexed: IndexedInstance, weights: Weights, clock: Clock) -> np.ndarray:
    """The routes by task. One stays empty where nothing fits any more, or time ran out."""
    net = indexed.network
    work = new_workspace(net)
    work.reweigh(weights)
    routes: list[list[int]] = [[] for _ in net.tasks]
    route = np.full(len(indexed.instance.nodes) - 1, END, np.int32)
    for served, task in enumerate(net.service_order.tolist()):
        if not clock.left:
            break
        effort = int(min(_EFFORT, clock.left * STEPS_PER_SECOND / (len(routes) - served) / 2))
        value, _ = cheapest_route(net, work, Query(task, np.inf, np.inf, effort), route)
        if value < np.inf:
            routes[task] = route[route != END].tolist()
            occupy(net, route, net.tasks["load"][task], work.load)
    return pad(routes)


@kernel
def occupy(net: NetworkArrays, route: np.ndarray, volume: float, load: np.ndarray) -> None:
    add_load(net, route, volume, load)
