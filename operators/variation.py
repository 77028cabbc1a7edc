"""Kernels that make routes, and vary them while keeping them valid."""

import numpy as np

from mmproblem.kernels import as_int, inlined, kernel, subroutine
from mmproblem.network import END, Network
from mmproblem.step import copy_route, length_of, truncate
from operators.dice import below, uniform
from operators.walk import FREE, Walker, is_valid, random_route, walk

_ATTEMPTS = 12


@kernel
def sample_routes(net: Network, walker: Walker, plans: np.ndarray) -> None:
    for plan in range(len(plans)):
        for task in range(len(net.tasks)):
            random_route(net, walker, task, plans[plan, task])


@kernel
def cross_routes(net: Network, walker: Walker, mothers: np.ndarray, fathers: np.ndarray) -> None:
    """For about half the tasks, and at least one, exchange a segment between two shared nodes.

    The origin and the destination are shared, so the segment may be the whole route. One between
    neighbouring nodes exchanges just the mode.
    """
    first, second = walker.drafts[0], walker.drafts[1]
    for pair in range(len(mothers)):
        certain = below(walker.dice, len(net.tasks))
        for task in range(len(net.tasks)):
            if task != certain and uniform(walker.dice) < 0.5:
                continue
            mother, father = mothers[pair, task], fathers[pair, task]
            start, other_start, end, other_end = _shared_segment(net, walker, mother, father)
            if not (
                _splice(mother, start, end, father[other_start:other_end], first)
                and _splice(father, other_start, other_end, mother[start:end], second)
                and is_valid(net, walker, task, first)
                and is_valid(net, walker, task, second)
            ):
                copy_route(father, first)
                copy_route(mother, second)
            copy_route(first, mother)
            copy_route(second, father)


@kernel
def mutate_routes(net: Network, walker: Walker, plans: np.ndarray) -> None:
    """Change one task of each plan: a leg's mode, a node, or the way on from some node."""
    draft, detour = walker.drafts[0], walker.drafts[1]
    for plan in range(len(plans)):
        for _ in range(_ATTEMPTS):
            task = below(walker.dice, len(net.tasks))
            route = plans[plan, task]
            length, kind = length_of(route), uniform(walker.dice)
            start = below(walker.dice, length)
            if kind < 0.25 or not length:
                copy_route(route, draft)
                changed = walk(net, walker, task, draft, start, as_int(FREE))
            else:
                # One leg for one is a change of mode; the rest add, drop or replace a node.
                end = start + 1 if kind < 0.6 else min(start + 1 + below(walker.dice, 3), length)
                legs = _detour(net, walker, route[start], route[end - 1], kind >= 0.6, detour)
                changed = legs > 0 and _splice(route, start, end, detour[:legs], draft)
            if changed and _differ(draft, route) and is_valid(net, walker, task, draft):
                copy_route(draft, route)
                break


@inlined
def _shared_segment(
    net: Network, walker: Walker, mother: np.ndarray, father: np.ndarray
) -> tuple[int, int, int, int]:
    """A random segment's start in each route, then its end in each."""
    length, other_length = length_of(mother), length_of(father)
    leg, other_leg, shared = 0, 0, 1
    for at in range(length - 1):
        for other in range(other_length - 1):
            if net.links[mother[at]]["target"] == net.links[father[other]]["target"]:
                shared += 1
                if below(walker.dice, shared) == 0:
                    leg, other_leg = at + 1, other + 1
    end, other_end, shared = length, other_length, 1
    for at in range(leg, length - 1):
        for other in range(other_leg, other_length - 1):
            if net.links[mother[at]]["target"] == net.links[father[other]]["target"]:
                shared += 1
                if below(walker.dice, shared) == 0:
                    end, other_end = at + 1, other + 1
    return leg, other_leg, end, other_end


@inlined
def _detour(
    net: Network, walker: Walker, first: int, last: int, via_node: bool, detour: np.ndarray
) -> int:
    """Write a random way of one link, or two if `via_node`, with the ends of first...last."""
    source, target = net.links[first]["source"], net.links[last]["target"]
    legs = options = 0
    for out in range(net.first_out[source], net.first_out[source + 1]):
        middle = net.links[out]["target"]
        if middle == target and out != first:
            options += 1
            if below(walker.dice, options) == 0:
                detour[0], legs = out, 1
        elif via_node and len(detour) > 1:
            for onward in range(net.first_out[middle], net.first_out[middle + 1]):
                if net.links[onward]["target"] == target:
                    options += 1
                    if below(walker.dice, options) == 0:
                        detour[0], detour[1], legs = out, onward, 2
    return legs


@subroutine
def _splice(route: np.ndarray, start: int, end: int, insert: np.ndarray, out: np.ndarray) -> bool:
    """Write `route` with `insert` in place of its legs start:end, if that is not too long."""
    length = length_of(route) - (end - start) + len(insert)
    if length > len(out):
        return False
    for leg in range(length):
        if leg < start:
            out[leg] = route[leg]
        elif leg < start + len(insert):
            out[leg] = insert[leg - start]
        else:
            out[leg] = route[leg - len(insert) + end - start]
    truncate(out, length)
    return True


@inlined
def _differ(route: np.ndarray, other: np.ndarray) -> bool:
    for leg in range(len(route)):
        if route[leg] != other[leg] or route[leg] == END:
            return route[leg] != other[leg]
    return False
