"""Build routes from numbers between 0 and 1: at each node, one of them picks the next link.

The links out of a node share the range in proportion to their weights. If the one that is picked
cannot be taken, the key's place within that link's part picks among the others. Random keys thus
draw each open link in proportion to its weight. Where tasks may be rejected, each has one more
key, its last, which decides that.
"""

from typing import NamedTuple, Self

import numpy as np

from mmproblem.kernels import by_reference, inlined, kernel, subroutine
from mmproblem.model.network_arrays import END, NetworkArrays, can_reject
from mmproblem.model.resources import clear, excludes, shift_route
from mmproblem.model.step import overdue, passage_onto, reject, truncate
from mmproblem.problem import RoutingProblem
from operators.genetic.random_walk import (
    FITTING,
    FREE,
    HURRIED,
    REJECTION_CHANCE,
    Walker,
    arrival_if_fitting,
    holds_in_scenarios,
    mark,
    new_walker,
    random_route,
    state_after,
    walk,
)

# Keys are read from here on, round the range. Many optimisers pile them up at 0 or 1, and should
# find a likely link there, not the one that happens to be listed first.
KEY_OFFSET = 0.382
REJECTION_KEY = 0.6  # where the part of the range begins in which a last key rejects its task
_PULL = 2.5  # each extra leg to go narrows a link's part of the range by `exp` of this
_LONGEST_DETOUR = 4  # in legs; a longer one gets no narrower part, so that keys can still name it
_TRIES_PER_LEG = 20  # a task that has found no room after so many is unlikely to find any


@by_reference
class Signposts(NamedTuple):
    order: np.ndarray  # the links, by source and then by mode: near keys pick the same mode
    row: np.ndarray  # by task, into `weights`
    weights: np.ndarray  # by row and place in `order`; those of a node add up to 1
    rejection: np.ndarray  # by task, the part of the range that rejects it; empty if none can be

    @classmethod
    def of(
        cls, net: NetworkArrays, order: np.ndarray, row: np.ndarray, weights: np.ndarray
    ) -> Self:
        shares = weights / np.maximum(_by_source(np.add, net, weights), 1e-37)
        rejection = np.full(len(net.tasks) * can_reject(net), REJECTION_CHANCE)
        return cls(order, row, np.ascontiguousarray(shares, np.float32), rejection)


@by_reference
class _Trail(NamedTuple):
    """The route that is being built, and what guides it."""

    walker: Walker
    signposts: Signposts
    slots: np.ndarray  # by leg, its key's place
    rests: np.ndarray  # by leg, what is left of that key
    taken: np.ndarray  # by slot, the walker's stamp if a node of this route has it
    reached: np.ndarray  # by node, the stamp if the route has ever been there


def link_order(net: NetworkArrays) -> np.ndarray:
    return np.lexsort([net.links["gene"], net.links["source"]]).astype(np.int32)


def keys_per_task(problem: RoutingProblem) -> int:
    """One for each node. On large networks nodes share them, but no two of the same route."""
    for_nodes = min(len(problem.instance.nodes), problem.max_legs + 1)
    return for_nodes + can_reject(problem.indexed.network)


def detours(net: NetworkArrays, ways: np.ndarray) -> np.ndarray:
    """How much longer the way over each link, in `link_order`, is than its source's shortest."""
    least = _by_source(np.minimum, net, ways)
    return (ways - np.where(np.isfinite(least), least, 0))[:, link_order(net)]


def drift(problem: RoutingProblem) -> np.ndarray:
    """Weights, by the guide's row, that lead towards the destination and know nothing of costs."""
    net = problem.indexed.network
    extra = detours(net, problem.guide.legs[:, net.links["state"]])
    return np.exp(-_PULL * np.minimum(extra, _LONGEST_DETOUR)) * np.isfinite(extra)


def _by_source(combine: np.ufunc, net: NetworkArrays, values: np.ndarray) -> np.ndarray:
    """For each link, the values of all links from its source, combined."""
    counts = np.diff(net.first_out)
    combined = combine.reduceat(values, net.first_out[:-1][counts > 0], axis=1)
    return np.repeat(combined, counts[counts > 0], axis=1)


def steer(problem: RoutingProblem, signposts: Signposts, keys: np.ndarray) -> np.ndarray:
    """Routes by plan and task, for `keys` by plan, task and slot."""
    plans = np.full((*keys.shape[:2], problem.max_legs), END, np.int32)
    slots, taken, reached = np.zeros((3, len(problem.instance.nodes)), np.int64)
    trail = _Trail(
        new_walker(problem, None), signposts, slots, np.zeros(len(slots)), taken, reached
    )
    _steer_plans(problem.indexed.network, trail, keys, plans)
    return plans


@kernel
def _steer_plans(net: NetworkArrays, trail: _Trail, keys: np.ndarray, plans: np.ndarray) -> None:
    """In the service order, each task takes a route that fits if it finds one, else a valid one."""
    walker, rejection, is_certain = trail.walker, trail.signposts.rejection, len(net.scenarios) == 1
    for plan in range(len(plans)):
        clear(walker.loads)
        for position in range(len(net.tasks)):
            task = net.service_order[position]
            own, route = keys[plan, task], plans[plan, task]
            if len(rejection):
                is_unwanted = (min(max(own[-1], 0.0), 1.0) - REJECTION_KEY) % 1 < rejection[task]
                if is_unwanted and reject(net.tasks[task], route):
                    continue
                own = own[:-1]
            # The last resorts walk at random, but always alike: the same keys give the same plan.
            walker.stream[0], walker.clocks[0] = task, net.tasks[task]["release"]
            fitted = _steer_route(net, trail, task, own, route, FITTING)
            if not (
                (fitted and (is_certain or holds_in_scenarios(net, walker, task, route)))
                or walk(net, walker, task, route, 0, HURRIED)
                or reject(net.tasks[task], route)
                or _steer_route(net, trail, task, own, route, FREE)
            ):
                random_route(net, walker, task, route)
            shift_route(net, walker.loads, task, route, 1.0)


@subroutine
def _steer_route(
    net: NetworkArrays, trail: _Trail, index: int, keys: np.ndarray, route: np.ndarray, care: int
) -> bool:
    walker = trail.walker
    task, row, must_fit = net.tasks[index], walker.guide.row[index], care != FREE
    stamp, length, is_new = mark(net, walker, index, route, 0), 0, True
    tries, most_tries = 0, _TRIES_PER_LEG * min(walker.guide.legs[row, task["origin"]], len(route))
    while tries < most_tries or tries == length or not must_fit:  # the second: none has failed
        state = state_after(net, task, route, length)
        node = net.states[state]["node"]
        if node == task["destination"]:
            truncate(route, length)
            return True
        if is_new:
            slot = node if node < len(keys) else node % len(keys)
            while trail.taken[slot] == stamp:
                slot = (slot + 1) % len(keys)
            trail.taken[slot], trail.slots[length] = stamp, slot
            key = KEY_OFFSET + (min(keys[slot], 1.0) if keys[slot] > 0 else 0.0)  # NaN too
            trail.rests[length] = key - (key >= 1)
        at, is_new, tries = _pick(net, trail, index, node, length), False, tries + 1
        if at == END:
            if not length:
                break
            walker.marked[node] = trail.taken[trail.slots[length]] = 0
            length -= 1
            continue
        link = net.links[at]
        if (
            walker.marked[link["target"]] == stamp
            or length + 1 + walker.guide.legs[row, link["state"]] > len(route)
            or not passage_onto(net, state, link)["allowed"]
        ):
            continue
        if must_fit:
            clock = walker.clocks[length]
            clock = arrival_if_fitting(net, walker.loads, task, state, link, clock)
            to_go = walker.guide.hours[row, link["state"]] if task["deadline"] < np.inf else 0.0
            if clock == np.inf or overdue(clock + to_go, task["deadline"]):
                continue
            if excludes(net, route, length, link):
                continue
            walker.clocks[length + 1] = clock
        route[length], walker.marked[link["target"]] = at, stamp
        length, is_new = length + 1, True
    return False


@inlined
def _pick(net: NetworkArrays, trail: _Trail, index: int, node: int, leg: int) -> int:
    """Try the untried link in whose part of the range the key falls; `END` if there is none."""
    walker, signposts = trail.walker, trail.signposts
    row, stamp = signposts.row[index], walker.stamp[0]
    first, end = net.first_out[node], net.first_out[node + 1]
    if trail.reached[node] != stamp:  # the usual case, and a quick one: all links are untried
        trail.reached[node], point = stamp, trail.rests[leg]
        for place in range(first, end):
            if point < signposts.weights[row, place]:
                trail.rests[leg], walker.tried[place] = point / signposts.weights[row, place], stamp
                return signposts.order[place]
            point -= signposts.weights[row, place]
    total = 0.0
    for place in range(first, end):
        total += signposts.weights[row, place] * (walker.tried[place] != stamp)
    point, edge, chosen, start = trail.rests[leg] * total, 0.0, END, 0.0
    for place in range(first, end):  # no early exit, which would be mispredicted
        weight = signposts.weights[row, place] * (walker.tried[place] != stamp)
        is_reached = (weight > 0) & (edge <= point)
        chosen, start = place if is_reached else chosen, edge if is_reached else start
        edge += weight
    if chosen == END:
        return END
    trail.rests[leg], walker.tried[chosen] = (point - start) / signposts.weights[row, chosen], stamp
    return signposts.order[chosen]
