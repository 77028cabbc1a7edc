"""The crossover of the paper's step 4: parents exchange path segments of the same task."""

import numpy as np

from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import REJECTED, NetworkArrays
from mmproblem.model.step import copy_route, length_of
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import (
    Walker,
    is_valid,
    new_walker,
    splice,
)
from operators.random_numbers import below, uniform


def cross(
    problem: RoutingProblem, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Exchange path segments and modes of the same task between each pair."""
    plans = problem.to_routes(np.concatenate([mothers, fathers]))
    count = len(mothers)
    _cross_routes(problem.indexed.network, new_walker(problem, rng), plans[:count], plans[count:])
    children = problem.to_chromosomes(plans)
    return children[:count], children[count:]


@kernel
def _cross_routes(
    net: NetworkArrays, walker: Walker, mothers: np.ndarray, fathers: np.ndarray
) -> None:
    """For about half the tasks, and at least one, exchange a segment between two shared nodes.

    The origin and the destination are shared, so the segment may be the whole route. One between
    neighbouring nodes exchanges just the mode.
    """
    first, second = walker.spare_routes[0], walker.spare_routes[1]
    for pair in range(len(mothers)):
        certain = below(walker.stream, len(net.tasks))
        for task in range(len(net.tasks)):
            if task != certain and uniform(walker.stream) < 0.5:
                continue
            mother, father = mothers[pair, task], fathers[pair, task]
            start, other_start, end, other_end = _shared_segment(net, walker, mother, father)
            if not (
                min(mother[0], father[0]) != REJECTED
                and splice(mother, start, end, father[other_start:other_end], first)
                and splice(father, other_start, other_end, mother[start:end], second)
                and is_valid(net, walker, task, first)
                and is_valid(net, walker, task, second)
            ):
                copy_route(father, first)
                copy_route(mother, second)
            copy_route(first, mother)
            copy_route(second, father)


@inlined
def _shared_segment(
    net: NetworkArrays, walker: Walker, mother: np.ndarray, father: np.ndarray
) -> tuple[int, int, int, int]:
    """A random segment's start in each route, then its end in each."""
    length, other_length = length_of(mother), length_of(father)
    leg, other_leg, shared = 0, 0, 1
    for at in range(length - 1):
        for other in range(other_length - 1):
            if net.links[mother[at]]["target"] == net.links[father[other]]["target"]:
                shared += 1
                if below(walker.stream, shared) == 0:
                    leg, other_leg = at + 1, other + 1
    end, other_end, shared = length, other_length, 1
    for at in range(leg, length - 1):
        for other in range(other_leg, other_length - 1):
            if net.links[mother[at]]["target"] == net.links[father[other]]["target"]:
                shared += 1
                if below(walker.stream, shared) == 0:
                    end, other_end = at + 1, other + 1
    return leg, other_leg, end, other_end
