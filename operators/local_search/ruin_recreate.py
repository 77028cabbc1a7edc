"""The ruin-and-recreate kernels.

A task that is off its best route names the route that it wants, as if it could push others aside
at a charge. Those in its way are lifted, and so are a few that wanted the room which that frees.
Each goes back on its cheapest route, and annealing decides whether the change stays.
"""

import numpy as np

from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import clear, fits, step_resources
from mmproblem.model.step import length_of, passage_onto
from mmproblem.search.cheapest import EFFORT, cheapest_route
from mmproblem.search.workspace import Query, Workspace
from operators.local_search.working_plan import (
    WorkingPlan,
    could_gain,
    follow,
    keep_if_best,
    lift,
    place,
    undo,
)
from operators.random_numbers import below, uniform

_UNSEEN_GAIN = 0.02
_EVICTION = 0.6  # the highest charge for a full resource, as a share of the task's stake
# That charge varies by resource, by up to exp(±this), so that a task tries several ways.
_WEIGHT_NOISE = 1.3
# A claimant is a task that wanted room which has just been freed. It is lifted with this chance.
_CLAIMANT_CHANCE, _MOST_CLAIMANTS = 0.7, 3


@kernel
def adopt(net: NetworkArrays, work: Workspace, plan: WorkingPlan, routes: np.ndarray) -> None:
    """Start from these routes, less those that do not fit when served in order."""
    clear(work.loads)
    plan.charges[0] = 0.0
    for batch in range(len(plan.unplaced)):
        plan.unplaced[batch] = 0
    for index in net.service_order:
        plan.unplaced[net.tasks[index]["batch"]] += 1
        place(net, work, plan, index, routes[index])
    plan.best[0] = np.inf
    keep_if_best(plan)


@kernel
def serve(net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int) -> None:
    """Move a task to its cheapest route in the room that is left, and learn its value alone.

    The equal lots after it are served too, if they have no route.
    """
    for index in range(first, len(net.tasks)):
        if net.tasks[index]["batch"] != net.tasks[first]["batch"]:
            break
        plan.alone[index] = plan.alone[first]
        if index == first or not (
            plan.values[index] < np.inf or follow(net, work, plan, index, index - 1)
        ):
            _serve_one(net, work, plan, index)
    keep_if_best(plan)


@inlined
def _serve_one(net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int) -> None:
    if np.isnan(plan.alone[index]) and plan.searches[0]:
        plan.alone[index] = search(net, work, plan, Query(index, np.inf, 0.0, EFFORT, 0.0, 1))
        if len(net.scenarios) > 1:  # a later search, by other scenarios, may find a better route
            plan.alone[index] *= 1 - _UNSEEN_GAIN * np.sign(plan.alone[index])
    if could_gain(plan, index) or plan.charges[0] > 0:
        charges, count = plan.charges[0], lift(net, work, plan, index, 0)
        cutoff = plan.old_values[index] + (charges - plan.charges[0])
        lots = plan.unplaced[net.tasks[index]["batch"]]
        if search(net, work, plan, Query(index, cutoff, np.inf, EFFORT, 1.0, lots)) < np.inf:
            place(net, work, plan, index, plan.found)
        else:
            undo(net, work, plan, count)


@kernel
def anneal(net: NetworkArrays, work: Workspace, plan: WorkingPlan, heat: float, steps: int) -> bool:
    """Try changes until searches or steps run out. Returns false if no task can gain at all."""
    most_steps = work.steps[0] + steps
    while plan.searches[0] and work.steps[0] < most_steps:
        index = _pick(plan)
        if index == END:
            return False
        work.steps[0] += len(net.tasks)
        count, accepted = _change(net, work, plan, index, heat)
        if accepted:
            keep_if_best(plan)
        else:
            undo(net, work, plan, count)
    return True


@inlined
def _change(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int, heat: float
) -> tuple[int, bool]:
    """Reroute a task and those that this lifts. Returns their number, and whether it may stay."""
    old, alone = plan.values[first], plan.alone[first]
    may_strand = old == np.inf  # one stranded task for another is no loss
    stake = 10.0 * (abs(alone) or 1.0) if may_strand else old - alone
    # What the lifted tasks may still cost beyond their values alone. A task with more at stake
    # needs more heat to move at all.
    slack = old - alone - heat * np.sqrt(stake) * np.log(1.0 - uniform(plan.stream))
    count = lift(net, work, plan, first, 0)
    better, eviction = old * (1.0 - 1e-9 * np.sign(old)), _EVICTION * stake * uniform(plan.stream)
    if search(net, work, plan, Query(first, better, eviction, EFFORT, 0.0, 1)) == np.inf:
        return count, False
    count, is_clear = clear_way(net, work, plan, first, count)
    if not is_clear:
        return count, False
    place(net, work, plan, first, plan.found)
    slack -= plan.values[first] - alone
    blockers, count = count, _lift_claimants(net, work, plan, count)
    shuffle(plan, blockers if uniform(plan.stream) < 0.5 else count)
    for task in plan.lifted[1:count]:
        slack += plan.old_values[task] - plan.alone[task]
    for task in plan.lifted[1:count]:
        if (
            search(net, work, plan, Query(task, plan.alone[task] + slack, np.inf, EFFORT, 0.0, 1))
            < np.inf
        ):
            place(net, work, plan, task, plan.found)
            slack -= plan.values[task] - plan.alone[task]
        elif may_strand:
            may_strand = False
        else:
            return count, False
    return count, True


@inlined
def _pick(plan: WorkingPlan) -> int:
    """A random task that could gain; the stranded get half of the turns."""
    chosen, candidates, stranded_first = END, 0, uniform(plan.stream) < 0.5
    for index in range(len(plan.values)):
        if could_gain(plan, index):
            weight = len(plan.values) if stranded_first and plan.values[index] == np.inf else 1
            candidates += weight
            if below(plan.stream, candidates) < weight:
                chosen = index
    return chosen


@inlined
def clear_way(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int, count: int
) -> tuple[int, bool]:
    """Lift random users of each full resource on the route found, if that makes room."""
    state = net.tasks[index]["origin"]
    for leg in range(length_of(plan.found)):
        link = net.links[plan.found[leg]]
        for resource in step_resources(passage_onto(net, state, link), link):
            while not fits(net, work.loads, net.tasks[index], resource):
                user = _random_user(plan, resource)
                if user == END:
                    return count, False
                plan.wanted_by[resource] = index
                work.overload_weight[resource] = np.exp(
                    _WEIGHT_NOISE * (2 * uniform(plan.stream) - 1)
                )
                count = lift(net, work, plan, user, count)
        state = link["state"]
    return count, True


@inlined
def shuffle(plan: WorkingPlan, count: int) -> None:
    """Shuffle the first `count` lifted tasks, but for the one that began the change."""
    for at in range(count - 1, 1, -1):
        other = 1 + below(plan.stream, at)
        plan.lifted[at], plan.lifted[other] = plan.lifted[other], plan.lifted[at]


@inlined
def _lift_claimants(net: NetworkArrays, work: Workspace, plan: WorkingPlan, count: int) -> int:
    """Lift some tasks that wanted room which the lifted ones have left."""
    most = count + _MOST_CLAIMANTS
    for at in range(count):
        route = plan.old_routes[plan.lifted[at]]
        state = net.tasks[plan.lifted[at]]["origin"]
        for leg in range(length_of(route)):
            link = net.links[route[leg]]
            for resource in step_resources(passage_onto(net, state, link), link):
                task = plan.wanted_by[resource]
                if count >= most or task in (END, plan.lifted[0]) or plan.values[task] == np.inf:
                    continue
                room = fits(net, work.loads, net.tasks[task], resource)
                if room and could_gain(plan, task) and uniform(plan.stream) < _CLAIMANT_CHANCE:
                    count = lift(net, work, plan, task, count)
            state = link["state"]
    return count


@inlined
def _random_user(plan: WorkingPlan, resource: int) -> int:
    chosen, users = END, 0
    for task in range(len(plan.uses)):
        for used in plan.uses[task]:
            if used == END:
                break
            if used == resource:
                users += 1
                if below(plan.stream, users) == 0:
                    chosen = task
    return chosen


@inlined
def search(net: NetworkArrays, work: Workspace, plan: WorkingPlan, query: Query) -> float:
    """Write the route to `plan.found`, if the budget allows for a search."""
    if not plan.searches[0]:
        return np.inf
    plan.searches[0] -= 1
    return cheapest_route(net, work, query, plan.found)[0]
