"""Serve one task at a time, each on its cheapest route in the capacity that is left.

A route's value includes what it adds to the shared charges.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.network_arrays import END, NetworkArrays, first_lots, owners, pad
from mmproblem.model.resources import no_loads, occupy
from mmproblem.search.cheapest import STEPS_PER_SECOND, cheapest_route
from mmproblem.search.workspace import Query, Workspace

_EFFORT = 20_000_000


Search = Callable[[NetworkArrays, Workspace, Query, np.ndarray], tuple[float, float]]


def serve_in_order(
    net: NetworkArrays, works: Sequence[Workspace], clock: Clock, cheapest: Search = cheapest_route
) -> np.ndarray:
    """The routes by task. One stays empty where nothing fits any more, or time ran out.

    Task t is searched in `works[t % len(works)]`, under its weights.
    """
    loads = no_loads(net)
    works = [work._replace(loads=loads, tolls=np.zeros_like(work.tolls)) for work in works]
    routes: list[list[int]] = [[] for _ in owners(net)]
    route, firsts = np.full(len(net.first_out) - 2, END, np.int32), first_lots(net)
    lots = [
        (task, lot)
        for task in net.service_order.tolist()
        for lot in range(firsts[task], firsts[task] + net.tasks["count"][task])
    ]
    for served, (task, lot) in enumerate(lots):
        if not clock.left:
            break
        effort = int(min(_EFFORT, clock.left * STEPS_PER_SECOND / (len(routes) - served) / 2))
        query = Query(task, np.inf, np.inf, effort, 1.0)
        if cheapest(net, works[task % len(works)], query, route)[0] < np.inf:
            routes[lot] = route[route != END].tolist()
            occupy(net, loads, task, route)
    return pad(routes)
