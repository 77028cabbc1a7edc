"""Make a plan fit where serving in order has left tasks without room.

Tasks may overload a resource, at a price that doubles for as long as they do. Only the tasks on an
overloaded resource are routed again, so on a large network this takes few searches.
"""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import (
    added_overloads,
    is_overloaded,
    knapsacks,
    loads_of,
    overloads,
    resources_of,
    shift,
)
from mmproblem.objectives.forms import as_weights, step_values
from mmproblem.search.cheapest import EFFORT, cheapest_route
from mmproblem.search.workspace import Query, Workspace

_PATIENCE = 12  # rounds without a smaller overload


def relieve(
    net: NetworkArrays, work: Workspace, routes: np.ndarray, clock: Clock, most: float = np.inf
) -> tuple[np.ndarray, int]:
    """The least overloading routes that `most` searches reach, and the searches made.

    They are no longer than the given ones have room for. A task that finds none keeps an empty one.
    """
    routes, rng = routes.copy(), np.random.default_rng(0)
    uses, loads = resources_of(net, routes), loads_of(net, routes)
    work = work._replace(loads=loads, tolls=0 * loads, overload_weight=0 * loads)
    # At first, a unit of overload costs about as much as a unit of volume on one more link.
    volume = float(np.median(knapsacks(net).sizes)) or 1.0
    rates = np.abs(step_values(net, as_weights(work.weights), volume)[: len(net.links)]) / volume
    prices = np.full(len(loads), np.median(rates) or 1.0)
    best, least, searches, idle = routes, np.inf, 0, 0
    while least and idle < _PATIENCE and clock.left and searches < most:
        is_stranded = routes[:, 0] == END
        is_in_the_way = is_overloaded(net, loads, uses).any(axis=1)
        for task in rng.permutation(np.flatnonzero(is_stranded | is_in_the_way)):
            if not clock.left or searches >= most:
                break
            if is_stranded[task] or is_overloaded(net, loads, uses[task]).any():
                shift(net, loads, task, uses[task], -1)
                work.overload_weight[:] = prices * (added_overloads(net, loads, task) + volume)
                cheapest_route(net, work, Query(int(task), np.inf, 1.0, EFFORT, 1.0), routes[task])
                uses[task], searches = resources_of(net, routes[task]), searches + 1
                shift(net, loads, task, uses[task], 1)
        if (routes[:, 0] == END).any():
            break
        over, idle = overloads(net, loads), idle + 1
        prices[is_overloaded(net, loads)] *= 2
        if over.sum() < least:
            best, least, idle = routes.copy(), over.sum(), 0
    return best, searches
