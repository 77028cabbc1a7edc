"""The mutation of the paper's step 4: one task changes a node or a mode."""

import numpy as np

from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import END, REJECTED, NetworkArrays
from mmproblem.model.step import copy_route, length_of
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import (
    FREE,
    Walker,
    is_valid,
    new_walker,
    reject_by_chance,
    splice,
    walk,
)
from operators.random_numbers import below, uniform

_ATTEMPTS = 12


def mutate(problem: RoutingProblem, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Change a node or a mode of one task, keeping its route connected."""
    plans = problem.to_routes(X)
    _mutate_routes(problem.indexed.network, new_walker(problem, rng), plans)
    return problem.to_chromosomes(plans)


@kernel
def _mutate_routes(net: NetworkArrays, walker: Walker, plans: np.ndarray) -> None:
    """Change one task of each plan: a leg's mode, a node, the way on, or whether it is served."""
    changed_route, detour = walker.spare_routes[0], walker.spare_routes[1]
    for plan in range(len(plans)):
        for _ in range(_ATTEMPTS):
            task = below(walker.stream, len(net.tasks))
            route = plans[plan, task]
            if route[0] != REJECTED and reject_by_chance(walker, net.tasks[task], route):
                break
            length, kind = length_of(route), uniform(walker.stream)
            start = below(walker.stream, length)
            if kind < 0.25 or not length:
                copy_route(route, changed_route)
                changed = walk(net, walker, task, changed_route, start, FREE)
            else:
                # One leg for one is a change of mode; the rest add, drop or replace a node.
                end = start + 1 if kind < 0.6 else min(start + 1 + below(walker.stream, 3), length)
                legs = _detour(net, walker, route[start], route[end - 1], kind >= 0.6, detour)
                changed = legs > 0 and splice(route, start, end, detour[:legs], changed_route)
            if (
                changed
                and differ(changed_route, route)
                and is_valid(net, walker, task, changed_route)
            ):
                copy_route(changed_route, route)
                break


@inlined
def _detour(
    net: NetworkArrays, walker: Walker, first: int, last: int, via_node: bool, detour: np.ndarray
) -> int:
    """Write a random way of one link, or two if `via_node`, with the ends of first...last."""
    source, target = net.links[first]["source"], net.links[last]["target"]
    legs = options = 0
    for out in range(net.first_out[source], net.first_out[source + 1]):
        middle = net.links[out]["target"]
        if middle == target and out != first:
            options += 1
            if below(walker.stream, options) == 0:
                detour[0], legs = out, 1
        elif via_node and len(detour) > 1:
            for onward in range(net.first_out[middle], net.first_out[middle + 1]):
                if net.links[onward]["target"] == target:
                    options += 1
                    if below(walker.stream, options) == 0:
                        detour[0], detour[1], legs = out, onward, 2
    return legs


@inlined
def differ(route: np.ndarray, other: np.ndarray) -> bool:
    for leg in range(len(route)):
        if route[leg] != other[leg] or route[leg] == END:
            return route[leg] != other[leg]
    return False
