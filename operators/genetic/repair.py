"""The repair of the paper's step 4: tasks keep contested capacity in the service order."""

import numpy as np

from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import END, REJECTED, NetworkArrays
from mmproblem.model.resources import clear, excludes, shift_route
from mmproblem.model.step import copy_route, length_of, overdue, reject
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import (
    FITTING,
    HURRIED,
    Walker,
    arrival_if_fitting,
    holds_in_scenarios,
    is_valid,
    random_route,
    walk,
    walk_in_blocks,
)
from operators.random_numbers import below

_ATTEMPTS = 5


def repair(problem: RoutingProblem, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Serve tasks in the service order, and reroute those that no longer fit or are too late.

    The first task to take a run of a group decides which one goes. A task for which no route is
    found is rejected, if it may be.
    """
    plans = problem.to_routes(X)
    for done in walk_in_blocks(_repair_routes, problem, plans, rng):
        problem.finish_with(problem.to_chromosomes(done))
    return problem.to_chromosomes(plans)


@kernel
def _repair_routes(net: NetworkArrays, walker: Walker, plans: np.ndarray) -> None:
    attempt_route, is_certain = walker.spare_routes[0], len(net.scenarios) == 1
    for plan in range(len(plans)):
        clear(walker.loads)
        for position in range(len(net.tasks)):
            task = net.service_order[position]
            route = plans[plan, task]
            if route[0] == REJECTED:
                continue
            sound = _sound_legs(net, walker, task, route)
            is_whole = 0 < sound == length_of(route)
            if not (is_whole if is_certain else holds_in_scenarios(net, walker, task, route)):
                sound -= is_whole  # some of it must change
                for attempt in range(_ATTEMPTS):
                    # Keep as much of the route as will do: all that fits, some of it, then none.
                    kept = sound if attempt == 0 else below(walker.stream, sound) * (attempt == 1)
                    copy_route(route, attempt_route)
                    care = FITTING if attempt < 3 else HURRIED
                    if walk(net, walker, task, attempt_route, kept, care) and (
                        is_certain or holds_in_scenarios(net, walker, task, attempt_route)
                    ):
                        copy_route(attempt_route, route)
                        break
                else:
                    if not reject(net.tasks[task], route) and (
                        route[0] == END or not is_valid(net, walker, task, route)
                    ):
                        random_route(net, walker, task, route)
            shift_route(net, walker.loads, task, route, 1.0)


@inlined
def _sound_legs(net: NetworkArrays, walker: Walker, index: int, route: np.ndarray) -> int:
    """How many of a route's first legs fit and are in time; notes the clock after each."""
    task, clocks = net.tasks[index], walker.clocks
    state, clocks[0] = task["origin"], task["release"]
    length = length_of(route)
    for leg in range(length):
        link = net.links[route[leg]]
        arrival = arrival_if_fitting(net, walker.loads, task, state, link, clocks[leg])
        if (
            arrival == np.inf
            or overdue(arrival, task["deadline"])
            or excludes(net, route, leg, link)
        ):
            return leg
        state, clocks[leg + 1] = link["state"], arrival
    return length
