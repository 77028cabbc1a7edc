"""Random walks that drift towards the destination and back out of dead ends.

They know nothing of costs: finding cheap routes is left to selection.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mmproblem.chromosome import Guide
from mmproblem.kernels import by_reference, inlined, subroutine
from mmproblem.model.evaluator import expected_timing
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import excludes, no_loads, step_fits
from mmproblem.model.step import (
    has_stops,
    length_of,
    overdue,
    overstay,
    passage_onto,
    reject,
    step,
    truncate,
)
from mmproblem.problem import RoutingProblem
from operators.random_numbers import new_stream, uniform

# What a walk must respect: valid routes only; capacities and times too; or those, in a hurry.
FREE, FITTING, HURRIED = range(3)
REJECTION_CHANCE = 0.15  # that a task which allows it is rejected, where a route is drawn for it
_ATTEMPTS = 30
_ROUTES_BETWEEN_CLOCK_CHECKS = 4000


@by_reference
class Walker(NamedTuple):
    guide: Guide
    stream: np.ndarray
    loads: np.ndarray
    # A node is marked, and a link tried, if its entry equals the stamp; a new stamp clears all.
    stamp: np.ndarray
    marked: np.ndarray
    tried: np.ndarray
    clocks: np.ndarray  # the time after each number of legs
    spare_routes: np.ndarray  # two spare routes


def new_walker(problem: RoutingProblem, rng: np.random.Generator | None) -> Walker:
    net = problem.indexed.network
    return Walker(
        problem.guide,
        new_stream(rng) if rng else np.zeros(1, np.uint64),
        no_loads(net),
        np.zeros(1, np.int64),
        np.zeros(len(net.first_out), np.int64),
        np.zeros(len(net.links), np.int64),
        np.zeros(problem.max_legs + 1),
        np.full((2, problem.max_legs), END, np.int32),
    )


@subroutine
def random_route(net: NetworkArrays, walker: Walker, index: int, route: np.ndarray) -> None:
    """Write a valid route. If the task seems to have none, write a rejection or an empty one."""
    for _ in range(_ATTEMPTS):
        if walk(net, walker, index, route, 0, FREE):
            return
    truncate(route, 0)
    reject(net.tasks[index], route)


@inlined
def reject_by_chance(walker: Walker, task: np.void, route: np.ndarray) -> bool:
    may_be_rejected = task["rejection_cost"] < np.inf
    return may_be_rejected and uniform(walker.stream) < REJECTION_CHANCE and reject(task, route)


@subroutine
def walk(
    net: NetworkArrays, walker: Walker, index: int, route: np.ndarray, kept: int, care: int
) -> bool:
    """Keep a route's first legs and walk on. On failure the rest of it is undefined.

    Unless `care` is `FREE`, `walker.clocks[kept]` must hold the time after the kept legs.
    """
    task = net.tasks[index]
    stamp = mark(net, walker, index, route, kept)
    # From nearly straight to rambling, so that a population holds both.
    pull = 1.2 + 2.8 * uniform(walker.stream)
    length = kept
    while True:
        node = net.states[state_after(net, task, route, length)]["node"]
        if node == task["destination"]:
            truncate(route, length)
            return True
        link = _choose(net, walker, index, route, length, (pull, care))
        if link != END:
            route[length] = link
            walker.tried[link] = walker.marked[net.links[link]["target"]] = stamp
            length += 1
        elif length > kept:
            walker.marked[node] = 0
            length -= 1
        else:
            return False


@subroutine
def is_valid(net: NetworkArrays, walker: Walker, index: int, route: np.ndarray) -> bool:
    """Whether connected links repeat no node and make only allowed transfers."""
    state = net.tasks[index]["origin"]
    stamp = mark(net, walker, index, route, 0)
    for leg in range(length_of(route)):
        link = net.links[route[leg]]
        if walker.marked[link["target"]] == stamp or not passage_onto(net, state, link)["allowed"]:
            return False
        walker.marked[link["target"]], state = stamp, link["state"]
    return True


@inlined
def arrival_if_fitting(
    net: NetworkArrays, loads: np.ndarray, task: np.void, state: int, link: np.void, clock: float
) -> float:
    """The arrival after a link; infinite if it is forbidden, full or closed."""
    passage = passage_onto(net, state, link)
    if not _is_open(net, loads, task, passage, link):
        return np.inf
    wait, _, arrival, closed = step(net, task, passage, link, clock, 1.0, 1.0)
    return np.inf if closed or overstay(net, link, wait) else arrival


@subroutine
def holds_in_scenarios(net: NetworkArrays, walker: Walker, index: int, route: np.ndarray) -> bool:
    """Walks go by the expected times. Whether a route fits and is in time is for this to say."""
    task, state = net.tasks[index], net.tasks[index]["origin"]
    is_timed = task["deadline"] < np.inf or has_stops(net)
    for leg in range(length_of(route)):
        link = net.links[route[leg]]
        if not _is_open(net, walker.loads, task, passage_onto(net, state, link), link):
            return False
        if excludes(net, route, leg, link):
            return False
        state, is_timed = link["state"], is_timed or link["closes"] < np.inf
    return route[0] != END and (not is_timed or expected_timing(net, index, route)[2])


@inlined
def _is_open(
    net: NetworkArrays, loads: np.ndarray, task: np.void, passage: np.void, link: np.void
) -> bool:
    return step_fits(net, loads, task, passage, link) & (passage["allowed"] != 0)


@inlined
def state_after(net: NetworkArrays, task: np.void, route: np.ndarray, legs: int) -> int:
    return net.links[route[legs - 1]]["state"] if legs else task["origin"]


@inlined
def mark(net: NetworkArrays, walker: Walker, index: int, route: np.ndarray, legs: int) -> int:
    walker.stamp[0] += 1
    walker.marked[net.tasks[index]["origin"]] = walker.stamp[0]
    for leg in range(legs):
        walker.marked[net.links[route[leg]]["target"]] = walker.stamp[0]
    return walker.stamp[0]


@inlined
def _choose(
    net: NetworkArrays,
    walker: Walker,
    index: int,
    route: np.ndarray,
    length: int,
    manner: tuple[float, int],
) -> int:
    """Draw the next link; each extra leg to go makes one `exp(pull)` times less likely."""
    task, row, stamp = net.tasks[index], walker.guide.row[index], walker.stamp[0]
    (pull, care), state = manner, state_after(net, task, route, length)
    node, chosen, best = net.states[state]["node"], END, np.inf
    for at in range(net.first_out[node], net.first_out[node + 1]):
        link = net.links[at]
        to_go = walker.guide.legs[row, link["state"]]
        if walker.tried[at] == stamp or walker.marked[link["target"]] == stamp:
            continue
        if length + 1 + to_go > len(route) or not passage_onto(net, state, link)["allowed"]:
            continue
        arrival = soonest = 0.0
        if care != FREE:
            clock = walker.clocks[length]
            arrival = arrival_if_fitting(net, walker.loads, task, state, link, clock)
            soonest = arrival + walker.guide.hours[row, link["state"]]
            if arrival == np.inf or overdue(soonest, task["deadline"]):
                continue
            if excludes(net, route, length, link):
                continue
        if care == HURRIED:
            key = soonest + 0.2 * uniform(walker.stream) * (arrival - walker.clocks[length])
        else:
            key = pull * to_go + np.log(-np.log(1.0 - uniform(walker.stream)))
        if key < best:
            chosen, best, walker.clocks[length + 1] = at, key, arrival
    return chosen


@subroutine
def splice(route: np.ndarray, start: int, end: int, insert: np.ndarray, out: np.ndarray) -> bool:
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


def walk_in_blocks(
    kernel: Callable[[NetworkArrays, Walker, np.ndarray], None],
    problem: RoutingProblem,
    plans: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Apply a kernel to all plans, a few at a time. Yields those that are done if time is up."""
    walker, size = new_walker(problem, rng), max(_ROUTES_BETWEEN_CLOCK_CHECKS // plans.shape[1], 1)
    for start in range(0, len(plans), size):
        if start and not problem.clock.left:
            yield plans[:start]
        kernel(problem.indexed.network, walker, plans[start : start + size])
