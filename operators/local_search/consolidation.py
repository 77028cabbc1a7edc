"""Ruin-and-recreate under shared charges.

A task that pays what it adds never opens a run that pays only when it is full, and never closes one
that others still use. So a change here *closes* a run and lifts all who were aboard; or it *opens*
runs for one task as if they were cheap, and lifts those who could share them; or it only *mixes* a
few tasks that meet. Each goes back on its cheapest route, and annealing judges the whole.

A route that leaves a run and boards it again seems to open it twice, so the search may miss it.
"""

import numpy as np

from mmproblem.kernels import inlined, kernel, subroutine
from mmproblem.model.network_arrays import END, UNLIMITED, NetworkArrays
from mmproblem.model.resources import full_group, is_in_group, run_of
from mmproblem.model.step import length_of
from mmproblem.search.cheapest import EFFORT
from mmproblem.search.workspace import Query, Workspace
from operators.local_search.ruin_recreate import clear_way, search, shuffle
from operators.local_search.working_plan import WorkingPlan, follow, keep_if_best, lift, place, undo
from operators.random_numbers import below, uniform

_OPENING, _CLOSING = 0.6, 0.25  # the chances of these changes
_WHOLE_BATCH = 0.8  # the chance that a lot is lifted with all that equal it
_ALL_LOTS = 0.7  # the chance that a lot counts on all of those to share the charges
_EVICTION = 30.0  # the highest charge for a full resource, as a multiple of the heat
# About the highest chances of being lifted for a task that meets one marked node, or more.
_ONE_NODE, _TWO_NODES = 0.15, 2.0


@kernel
def consolidate(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, heat: float, steps: int
) -> bool:
    """Try changes until searches or steps run out. Returns false if nothing can be gained."""
    most_steps = work.steps[0] + steps
    while plan.searches[0] and work.steps[0] < most_steps:
        first, can_gain = _pick(plan)
        if not can_gain:
            return False
        work.steps[0] += len(net.tasks)
        count, accepted = _change(net, work, plan, first, heat)
        if accepted:
            keep_if_best(plan)
        else:
            undo(net, work, plan, count)
    return True


@inlined
def _change(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int, heat: float
) -> tuple[int, bool]:
    """Returns the number of lifted tasks, and whether the change may stay."""
    allowed = plan.charges[0] - heat * np.log(1.0 - uniform(plan.stream))
    is_stranded, kind = plan.values[first] == np.inf, uniform(plan.stream)
    left = _random_run(net, plan, plan.routes[first])
    count, done, is_clear = lift(net, work, plan, first, 0), 0, True
    if len(plan.unplaced) < len(net.tasks) and uniform(plan.stream) < _WHOLE_BATCH:
        count = _lift_batch(net, work, plan, first)
    ban = np.inf if left != UNLIMITED else 0.0
    if is_stranded or kind < _OPENING:
        stake = 10.0 * (abs(plan.alone[first]) + heat) if is_stranded else _EVICTION * heat
        query = _query(net, plan, first, np.inf, stake * uniform(plan.stream), 1.0)
        work.tolls[left] = ban
        is_clear = search(net, work, plan, query) < np.inf
        work.tolls[left] = 0.0
        if is_clear:
            count, is_clear = _make_way(net, work, plan, first, count)
        done, plan.latest[net.tasks[first]["batch"]] = 1, 0
    elif kind > 1 - _CLOSING and ban:
        count, work.tolls[left] = _lift_users(net, work, plan, left, count), ban
    else:
        _mark_route(net, plan, first, plan.old_routes[first])
        count = _lift_neighbours(net, work, plan, count)
    is_accepted = is_clear and _recreate(net, work, plan, (done, count), allowed)
    work.tolls[left] = 0.0
    return count, is_accepted


@inlined
def _recreate(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, span: tuple[int, int], allowed: float
) -> bool:
    """Put back this `span` of the lifted tasks. Returns whether the change may stay.

    The charges, and what the lifted tasks have come to cost more, may add up to `allowed`.
    """
    start, count = span
    shuffle(plan, count)
    for at in range(count):
        task = plan.lifted[at]
        allowed += plan.old_values[task] - (plan.values[task] if at < start else plan.alone[task])
    may_strand = allowed == np.inf  # one stranded task for another is no loss
    for at in range(start, count):
        task = plan.lifted[at]
        if not _follow_equal_lot(net, work, plan, task, at):
            cutoff = plan.alone[task] + allowed - plan.charges[0]
            query = _query(net, plan, task, cutoff, np.inf, (count - 1 - at) / count)
            if search(net, work, plan, query) < np.inf:
                place(net, work, plan, task, plan.found)
        if plan.values[task] < np.inf:
            allowed -= plan.values[task] - plan.alone[task]
        elif may_strand:
            may_strand = False
        else:
            return False
    return plan.charges[0] <= allowed


@inlined
def _query(
    net: NetworkArrays, plan: WorkingPlan, index: int, cutoff: float, eviction: float, hope: float
) -> Query:
    """The task sees the charges lowered at random, by up to its `hope` that others will share."""
    charged = 1.0 - hope * np.sqrt(uniform(plan.stream))
    lots = plan.unplaced[net.tasks[index]["batch"]]
    lots = lots if uniform(plan.stream) < _ALL_LOTS else 1 + below(plan.stream, lots)
    return Query(index, cutoff, eviction, EFFORT, charged, lots)


@inlined
def _lift_batch(net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int) -> int:
    count = 1
    for index in range(len(net.tasks)):
        if net.tasks[index]["batch"] == net.tasks[first]["batch"] and index != first:
            count = lift(net, work, plan, index, count)
    return count


@inlined
def _pick(plan: WorkingPlan) -> tuple[int, bool]:
    """A random task; the stranded get half of the turns. Also whether any change could gain."""
    chosen, stranded, excess = below(plan.stream, len(plan.values)), 0, plan.charges[0]
    size, stranded_first = 0.0, uniform(plan.stream) < 0.5
    for index in range(len(plan.values)):
        if plan.alone[index] < np.inf:
            excess += plan.values[index] - plan.alone[index]
            size += abs(plan.alone[index])
            if stranded_first and plan.values[index] == np.inf:
                stranded += 1
                chosen = index if below(plan.stream, stranded) == 0 else chosen
    return chosen, excess > 1e-9 * size


@inlined
def _random_run(net: NetworkArrays, plan: WorkingPlan, route: np.ndarray) -> int:
    chosen, runs = UNLIMITED, 0
    for leg in range(length_of(route)):
        run = run_of(net, net.links[route[leg]])
        if run != UNLIMITED:
            runs += 1
            chosen = run if below(plan.stream, runs) == 0 else chosen
    return chosen


@subroutine
def _lift_users(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, resource: int, count: int
) -> int:
    """Lift all who are aboard a run, or any run of a group."""
    for task in range(len(plan.uses)):
        for used in plan.uses[task]:
            if used == END:
                break
            run = net.charges[used]["run"]
            if run == resource or is_in_group(net, run, resource):
                count = lift(net, work, plan, task, count)
                break
    return count


@inlined
def _make_way(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, first: int, count: int
) -> tuple[int, bool]:
    """Put a task on the route found. Lift those in its way, and who could share its runs."""
    route = plan.found
    plan.stamp[0] += 1
    for leg in range(length_of(route)):
        run = run_of(net, net.links[route[leg]])
        while full_group(net, work.loads, run) != UNLIMITED:
            count = _lift_users(net, work, plan, full_group(net, work.loads, run), count)
        is_hired = net.charges[net.links[route[leg]]["resource"]]["cost"] > 0
        if run != UNLIMITED and (work.loads[run] <= 0 or is_hired):
            _mark_run(net, plan, route[leg])
    count, is_clear = clear_way(net, work, plan, first, count)
    if is_clear:
        count = _lift_neighbours(net, work, plan, count)
        place(net, work, plan, first, route)
    return count, is_clear and plan.values[first] < np.inf


@inlined
def _mark_run(net: NetworkArrays, plan: WorkingPlan, boarded: int) -> None:
    """Mark the nodes of all legs of a link's run."""
    link, run = net.links[boarded], run_of(net, net.links[boarded])
    is_service = link["aboard_state"] != END or link["state"] >= net.first_state[-1]
    for leg in net.links if is_service else net.links[boarded : boarded + 1]:
        if run_of(net, leg) == run:
            plan.marked[leg["source"]] = plan.marked[leg["target"]] = plan.stamp[0]


@inlined
def _mark_route(net: NetworkArrays, plan: WorkingPlan, index: int, route: np.ndarray) -> None:
    plan.stamp[0] += 1
    task = net.tasks[index]
    plan.marked[task["origin"]] = plan.marked[task["destination"]] = plan.stamp[0]
    for leg in range(length_of(route)):
        plan.marked[net.links[route[leg]]["target"]] = plan.stamp[0]


@subroutine
def _lift_neighbours(net: NetworkArrays, work: Workspace, plan: WorkingPlan, count: int) -> int:
    """Lift most tasks that pass two marked nodes, and a few that pass one. Equal lots go alike."""
    at_one, at_more = _ONE_NODE * uniform(plan.stream) ** 2, _TWO_NODES * uniform(plan.stream)
    luck = 0.0
    for index in range(len(net.tasks)):
        task, route = net.tasks[index], plan.routes[index]
        if index == 0 or task["batch"] != net.tasks[index - 1]["batch"]:
            luck = uniform(plan.stream)
        met = int(plan.marked[task["destination"]] == plan.stamp[0])
        met += plan.marked[task["origin"]] == plan.stamp[0]
        for leg in range(1, length_of(route)):
            met += plan.marked[net.links[route[leg]]["source"]] == plan.stamp[0]
        if luck < (0.0, at_one, at_more)[min(met, 2)] and plan.values[index] < np.inf:
            count = lift(net, work, plan, index, count)
    return count


@inlined
def _follow_equal_lot(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int, done: int
) -> bool:
    batch = net.tasks[index]["batch"]
    last, plan.latest[batch] = plan.latest[batch], done
    is_known = last < done and net.tasks[plan.lifted[last]]["batch"] == batch
    return is_known and follow(net, work, plan, index, plan.lifted[last])
