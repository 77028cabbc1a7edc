"""A plan under local search, and the bookkeeping that keeps its load in step with its routes."""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, inlined, subroutine
from mmproblem.model.network_arrays import END, UNLIMITED, NetworkArrays
from mmproblem.model.resources import count_resources, shift_route, step_resources
from mmproblem.model.step import copy_route, length_of, passage_onto, truncate
from mmproblem.search.bounds import route_value
from mmproblem.search.workspace import Query, Workspace
from operators.random_numbers import new_stream


@by_reference
class WorkingPlan(NamedTuple):
    """Its routes always fit. A *stranded* task has no route, and an infinite value."""

    routes: np.ndarray
    values: np.ndarray
    charges: np.ndarray  # one number: the value of the shared charges, which `values` leave out
    uses: np.ndarray  # each route's limited resources, then END
    alone: np.ndarray  # each task's value on the empty network; NaN until it is served
    wanted_by: np.ndarray  # for each resource, the last task that found it full
    best_routes: np.ndarray
    has_moved: np.ndarray  # by task: whether its route may differ from the best plan's
    best: np.ndarray  # the number of stranded tasks, and the value of the others
    lifted: np.ndarray  # the tasks of the change under way
    old_routes: np.ndarray
    old_values: np.ndarray
    found: np.ndarray  # the route of the latest search
    searches: np.ndarray  # one number: the route searches that may still be made
    stream: np.ndarray
    marked: np.ndarray  # by node, the `stamp` if the change under way concerns it
    stamp: np.ndarray
    latest: np.ndarray  # by batch, where among the `lifted` its last lot stood
    unplaced: np.ndarray  # by batch, how many of its lots have no route


def new_working_plan(net: NetworkArrays, legs: int, rng: np.random.Generator) -> WorkingPlan:
    count = len(net.tasks)
    routes, best_routes, old_routes = np.full((3, count, legs), END, np.int32)
    return WorkingPlan(
        routes=routes,
        values=np.zeros(count),
        charges=np.zeros(1),
        uses=np.full((count, 2 * legs + 1), END, np.int32),
        alone=np.full(count, np.nan),
        wanted_by=np.full(count_resources(net), END),
        best_routes=best_routes,
        has_moved=np.ones(count, bool),
        best=np.zeros(2),
        lifted=np.zeros(count, np.int64),
        old_routes=old_routes,
        old_values=np.zeros(count),
        found=np.full(legs, END, np.int32),
        searches=np.zeros(1, np.int64),
        stream=new_stream(rng),
        marked=np.zeros(len(net.first_out), np.int64),
        stamp=np.zeros(1, np.int64),
        latest=np.zeros(count, np.int64),
        unplaced=np.bincount(net.tasks["batch"]),
    )


@subroutine
def place(
    net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int, route: np.ndarray
) -> None:
    """Give a task that has no route this one; it stays stranded if the route does not fit."""
    task, uses = net.tasks[index], plan.uses[index]
    plan.values[index] = route_value(net, work, Query(index, np.inf, np.inf, 0, 0.0, 1), route)
    state, count = task["origin"], 0
    if plan.values[index] == np.inf:
        truncate(plan.routes[index], 0)
    else:
        for leg in range(length_of(route)):
            link = net.links[route[leg]]
            for resource in step_resources(passage_onto(net, state, link), link):
                uses[count] = resource
                count += resource != UNLIMITED
            state = link["state"]
        copy_route(route, plan.routes[index])
        plan.unplaced[task["batch"]] -= 1
        plan.charges[0] += work.weights[0] * shift_route(net, work.loads, index, route, 1.0)
    uses[count], plan.has_moved[index] = END, True


@subroutine
def follow(
    net: NetworkArrays,
    work: Workspace,
    plan: WorkingPlan,
    index: int,
    equal: int,
) -> bool:
    """Spare a lot its search: give it the route of an `equal` one, if that fits at no charge."""
    charges = plan.charges[0]
    place(net, work, plan, index, plan.routes[equal])
    if plan.charges[0] > charges:
        _remove(net, work, plan, index)
    return plan.values[index] < np.inf


@subroutine
def lift(net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int, count: int) -> int:
    """Take a task off the network, as one more after `count` lifted ones. Returns their number."""
    plan.lifted[count], plan.old_values[index] = index, plan.values[index]
    copy_route(plan.routes[index], plan.old_routes[index])
    _remove(net, work, plan, index)
    return count + 1


@subroutine
def undo(net: NetworkArrays, work: Workspace, plan: WorkingPlan, count: int) -> None:
    for at in range(count):
        _remove(net, work, plan, plan.lifted[at])
    for at in range(count):
        place(net, work, plan, plan.lifted[at], plan.old_routes[plan.lifted[at]])


@subroutine
def keep_if_best(plan: WorkingPlan) -> None:
    stranded, total = 0, plan.charges[0]
    for value in plan.values:
        stranded += value == np.inf
        total += value if value < np.inf else 0.0
    if stranded < plan.best[0] or (stranded == plan.best[0] and total < plan.best[1]):
        plan.best[0], plan.best[1] = stranded, total
        for index in range(len(plan.values)):
            if plan.has_moved[index]:
                copy_route(plan.routes[index], plan.best_routes[index])
                plan.has_moved[index] = False


@inlined
def could_gain(plan: WorkingPlan, index: int) -> bool:
    return plan.values[index] > plan.alone[index] + 1e-9 * abs(plan.alone[index])


@inlined
def _remove(net: NetworkArrays, work: Workspace, plan: WorkingPlan, index: int) -> None:
    change = shift_route(net, work.loads, index, plan.routes[index], -1.0)
    plan.charges[0] += work.weights[0] * change
    plan.unplaced[net.tasks[index]["batch"]] += plan.routes[index, 0] != END
    truncate(plan.routes[index], 0)
    plan.values[index], plan.uses[index, 0], plan.has_moved[index] = np.inf, END, True
