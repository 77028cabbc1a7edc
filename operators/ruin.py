"""The ruin-and-recreate kernels.

A task that is off its best route names the route that it wants, as if it could push others aside
at a charge. Those in its way are lifted, and so are a few that wanted the room which that frees.
Each goes back on its cheapest route, and annealing decides whether the change stays.
"""

import numpy as np

from mmproblem.kernels import as_int, inlined, kernel, subroutine
from mmproblem.network import END, Network
from mmproblem.search.cheapest import cheapest_route
from mmproblem.search.workspace import Query, Workspace
from mmproblem.step import fits, length_of, passage_onto
from operators.dice import below, uniform
from operators.draft import Draft, could_gain, keep_if_best, lift, place, undo

EFFORT = (
    100_000  # steps for one search; only a window far too late for any sensible route needs more
)
_EVICTION = 0.6  # the highest charge for a full resource, as a share of the task's stake
_FICKLENESS = 1.3  # that charge varies by resource, by up to exp(±this), so that wishes vary too
_HOPE, _MOST_HOPEFULS = 0.7, 3  # the chance that a task which wanted freed room is lifted too


@kernel
def adopt(net: Network, work: Workspace, draft: Draft, routes: np.ndarray) -> None:
    """Start from these routes, less those that do not fit when served in order."""
    for resource in range(len(work.load)):
        work.load[resource] = 0.0
    for index in net.service_order:
        place(net, work, draft, as_int(index), routes[index])
    draft.best[0] = np.inf
    keep_if_best(draft)


@kernel
def serve(net: Network, work: Workspace, draft: Draft, index: int) -> None:
    """Move a task to its cheapest route in the room that is left, and learn its value alone."""
    if np.isnan(draft.alone[index]) and draft.searches[0]:
        draft.alone[index] = _search(net, work, draft, index, np.inf, 0.0)
    if could_gain(draft, index):
        count = lift(net, work, draft, index, as_int(0))
        if _search(net, work, draft, index, draft.old_values[index], np.inf) < np.inf:
            place(net, work, draft, index, draft.found)
            keep_if_best(draft)
        else:
            undo(net, work, draft, count)


@kernel
def anneal(net: Network, work: Workspace, draft: Draft, heat: float, steps: int) -> bool:
    """Try changes until searches or steps run out. Returns false if no task can gain at all."""
    most_steps = work.steps[0] + steps
    while draft.searches[0] and work.steps[0] < most_steps:
        index = _pick(draft)
        if index == END:
            return False
        work.steps[0] += len(net.tasks)
        count, accepted = _change(net, work, draft, index, heat)
        if accepted:
            keep_if_best(draft)
        else:
            undo(net, work, draft, count)
    return True


@inlined
def _change(
    net: Network, work: Workspace, draft: Draft, first: int, heat: float
) -> tuple[int, bool]:
    """Reroute a task and those that this lifts. Returns their number, and whether it may stay."""
    old, alone = draft.values[first], draft.alone[first]
    may_strand = old == np.inf  # one stranded task for another is no loss
    stake = 10.0 * (abs(alone) or 1.0) if may_strand else old - alone
    # What the lifted tasks may still cost beyond their values alone. A task with more at stake
    # needs more heat to move at all.
    slack = old - alone - heat * np.sqrt(stake) * np.log(1.0 - uniform(draft.dice))
    count = lift(net, work, draft, first, as_int(0))
    better, eviction = old * (1.0 - 1e-9 * np.sign(old)), _EVICTION * stake * uniform(draft.dice)
    if _search(net, work, draft, first, better, eviction) == np.inf:
        return count, False
    count, is_clear = _clear_way(net, work, draft, first)
    if not is_clear:
        return count, False
    place(net, work, draft, first, draft.found)
    slack -= draft.values[first] - alone
    blockers, count = count, _lift_hopefuls(net, work, draft, count)
    _shuffle(draft, blockers if uniform(draft.dice) < 0.5 else count)
    for task in draft.lifted[1:count]:
        slack += draft.old_values[task] - draft.alone[task]
    for task in draft.lifted[1:count]:
        if _search(net, work, draft, task, draft.alone[task] + slack, np.inf) < np.inf:
            place(net, work, draft, task, draft.found)
            slack -= draft.values[task] - draft.alone[task]
        elif may_strand:
            may_strand = False
        else:
            return count, False
    return count, True


@inlined
def _pick(draft: Draft) -> int:
    """A random task that could gain; the stranded get half of the turns."""
    chosen, candidates, stranded_first = END, 0, uniform(draft.dice) < 0.5
    for index in range(len(draft.values)):
        if could_gain(draft, index):
            weight = len(draft.values) if stranded_first and draft.values[index] == np.inf else 1
            candidates += weight
            if below(draft.dice, candidates) < weight:
                chosen = index
    return chosen


@inlined
def _clear_way(net: Network, work: Workspace, draft: Draft, index: int) -> tuple[int, bool]:
    """Lift random users of each full resource on the route found, if that makes room."""
    volume, state, count = net.tasks[index]["volume"], net.tasks[index]["origin"], as_int(1)
    for leg in range(length_of(draft.found)):
        link = net.links[draft.found[leg]]
        for resource in (link["resource"], passage_onto(net, state, link)["resource"]):
            while not fits(net, work.load, volume, resource):
                user = _random_user(draft, resource)
                if user == END:
                    return count, False
                draft.wanted_by[resource] = index
                work.reluctance[resource] = np.exp(_FICKLENESS * (2 * uniform(draft.dice) - 1))
                count = lift(net, work, draft, user, count)
        state = link["state"]
    return count, True


@inlined
def _shuffle(draft: Draft, count: int) -> None:
    """Shuffle the first `count` lifted tasks, but for the one that began the change."""
    for at in range(count - 1, 1, -1):
        other = 1 + below(draft.dice, at)
        draft.lifted[at], draft.lifted[other] = draft.lifted[other], draft.lifted[at]


@inlined
def _lift_hopefuls(net: Network, work: Workspace, draft: Draft, count: int) -> int:
    """Lift some tasks that wanted room which the lifted ones have left."""
    most = count + _MOST_HOPEFULS
    for at in range(count):
        route = draft.old_routes[draft.lifted[at]]
        state = net.tasks[draft.lifted[at]]["origin"]
        for leg in range(length_of(route)):
            link = net.links[route[leg]]
            for resource in (link["resource"], passage_onto(net, state, link)["resource"]):
                task = draft.wanted_by[resource]
                if count >= most or task in (END, draft.lifted[0]) or draft.values[task] == np.inf:
                    continue
                room = fits(net, work.load, net.tasks[task]["volume"], resource)
                if room and could_gain(draft, task) and uniform(draft.dice) < _HOPE:
                    count = lift(net, work, draft, task, count)
            state = link["state"]
    return count


@inlined
def _random_user(draft: Draft, resource: int) -> int:
    chosen, users = END, 0
    for task in range(len(draft.uses)):
        for used in draft.uses[task]:
            if used == END:
                break
            if used == resource:
                users += 1
                if below(draft.dice, users) == 0:
                    chosen = task
    return chosen


@subroutine
def _search(
    net: Network, work: Workspace, draft: Draft, index: int, cutoff: float, eviction: float
) -> float:
    if not draft.searches[0]:
        return np.inf
    draft.searches[0] -= 1
    return cheapest_route(net, work, Query(index, cutoff, eviction, EFFORT), draft.found)[0]
