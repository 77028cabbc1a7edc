"""The weighted value of a route, and lower bounds on it that ignore waiting and earliness."""

import numpy as np

from mmproblem.kernels import as_int, inlined, subroutine
from mmproblem.model.evaluator import expected_timing
from mmproblem.model.network_arrays import END, REJECTED, UNLIMITED, NetworkArrays
from mmproblem.model.resources import (
    added_charge,
    excludes,
    fits,
    fits_alone,
    full_group,
    run_of,
    step_resources,
)
from mmproblem.model.step import (
    gain,
    length_of,
    overdue,
    overstay,
    passage_onto,
    passage_place,
    pay,
    settle,
    step,
    waiting_cost,
)
from mmproblem.search.distances import distances_to
from mmproblem.search.workspace import HOURS, Query, Workspace

_ROUNDING, _HARMLESS = 1e-14, 1e-10  # relative: the error of a sum, and what a bound may be off


@inlined
def advance(
    net: NetworkArrays, work: Workspace, query: Query, state: int, index: int, clock: float
) -> tuple[float, float]:
    """The arrival after a link and the value spent on it, which is infinite if it is closed."""
    spent = charge(net, work, query, state, index)
    if spent == np.inf:
        return clock, spent
    wait, _, arrival, closed = guided_step(net, work, query, state, index, clock)
    if closed or overstay(net, net.links[index], wait):
        return arrival, np.inf
    return arrival, spent + wait * waiting_rate(net, work, net.tasks[query.task], net.links[index])


@inlined
def charge(net: NetworkArrays, work: Workspace, query: Query, state: int, index: int) -> float:
    """The part of a step's value that does not depend on the time."""
    link, task = net.links[index], net.tasks[query.task]
    passage = passage_onto(net, state, link)
    cost, emissions = pay(net, task, passage, link)
    spent = _weigh(work, task["volume"], cost, emissions) if passage["allowed"] else np.inf
    if len(work.term_sum):
        spent += gain(net, work.term_sum, task["volume"], state, index)
    if len(work.most_volume):
        most = min(work.most_volume[index], work.most_volume[passage_place(net, state, link)])
        spent = np.inf if task["volume"] > most else spent
    for resource in step_resources(passage, link):
        spent += work.tolls[resource]
        if not fits(net, work.loads, task, resource):
            can_evict = fits_alone(net, task, resource)
            spent += query.eviction * work.overload_weight[resource] if can_evict else np.inf
    run = run_of(net, link)
    if run != UNLIMITED:
        spent += work.tolls[run]
        if query.charged:
            added = added_charge(net, work.loads, task, passage, link, query.lots)
            spent += query.charged * work.weights[0] * added
        if full_group(net, work.loads, run) != UNLIMITED:
            spent += query.eviction * work.overload_weight[link["resource"]]
    return spent


@inlined
def rejection_value(work: Workspace, task: np.void) -> float:
    """Infinite where the task must be served."""
    is_banned = len(work.most_volume) > 0 and task["volume"] > work.most_volume[-1]
    if task["rejection_cost"] == np.inf or is_banned:
        return np.inf
    terms = work.term_sum[-1, 0] if len(work.term_sum) else 0.0
    return task["volume"] * (work.weights[0] * task["rejection_cost"] + terms)


@inlined
def slot_of(work: Workspace, task: np.void) -> int:
    return task["batch"] % len(work.slots)


@inlined
def guided_step(
    net: NetworkArrays, work: Workspace, query: Query, state: int, index: int, clock: float
) -> tuple[float, float, float, float]:
    """`step` at the running time of the workspace's outlook."""
    link, stretch = net.links[index], 1.0
    if len(net.scenarios) > 1:
        outlook = work.outlook[0]
        stretch = net.stretch[index, outlook["scenario"] - 1] if outlook["scenario"] else 1.0
        stretch += outlook["caution"] * max(net.modes[link["mode"]]["most_stretch"] - 1.0, 0.1)
    passage = passage_onto(net, state, link)
    return step(net, net.tasks[query.task], passage, link, clock, 1.0, stretch)


@subroutine
def route_value(net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray) -> float:
    """A whole route's expected value; infinite if it does not fit, or is not in time."""
    task, is_certain = net.tasks[query.task], len(net.scenarios) == 1
    state, clock, value = task["origin"], task["release"], 0.0
    if route[0] == REJECTED:
        return rejection_value(work, task)
    for leg in range(length_of(route)):
        if excludes(net, route, leg, net.links[route[leg]]):
            return np.inf
        if is_certain:
            clock, spent = advance(net, work, query, state, route[leg], clock)
        else:
            spent = charge(net, work, query, state, route[leg])
        state, value = net.links[route[leg]]["state"], value + spent
    if route[0] == END or value == np.inf:
        return np.inf
    if is_certain:
        return np.inf if overdue(clock, task["deadline"]) else value + finish(work, task, clock)
    cost, hours, is_in_time = expected_timing(net, query.task, route)
    return value + work.weights[0] * cost + work.weights[2] * hours if is_in_time else np.inf


@inlined
def waiting_rate(net: NetworkArrays, work: Workspace, task: np.void, link: np.void) -> float:
    return work.weights[0] * task["volume"] * waiting_cost(net, task, link)


@inlined
def finish(work: Workspace, task: np.void, arrival: float) -> float:
    """The part of a route's value that depends on its arrival."""
    time_cost, value_cost = settle(task, arrival, 0.0)
    money, _, hours = work.weights[0], work.weights[1], work.weights[2]
    return money * (time_cost + value_cost) + hours * (arrival - task["release"])


@inlined
def remaining(net: NetworkArrays, work: Workspace, index: int, state: int, clock: float) -> float:
    """A lower bound on the rest of a route, `finish` included. It never falls as time passes."""
    task, slot = net.tasks[index], slot_of(work, net.tasks[index])
    bounds = work.bounds[slot, state]
    # The margin covers hours summed in another order than the route's own.
    if overdue(clock + bounds[HOURS] * (1 - 1e-12), task["deadline"]):
        return np.inf
    per_hour, per_late_hour = _hourly(work, task)
    late, most = per_late_hour * (clock - task["latest"]), -np.inf
    for at in range(len(work.late_shares)):
        most = max(most, bounds[at + 1] + work.late_shares[at] * late)
    # Under a huge cost of lateness, that is a small difference of two large numbers.
    error = _ROUNDING * (bounds[1] + per_late_hour * abs(task["latest"]))
    if error > _HARMLESS * most:
        most = max(most - error, bounds[len(work.late_shares)])
    return per_hour * (clock - task["release"]) + most - work.slots[slot]["credit"]


@subroutine
def prepare_bounds(net: NetworkArrays, work: Workspace, index: int) -> None:
    """Compute a task's bounds unless its slot holds them. They hold under any load."""
    task, slot = net.tasks[index], slot_of(work, net.tasks[index])
    if work.slots[slot]["task"] == task["batch"]:
        return
    volume, metric = task["volume"], work.metric
    per_hour, per_late_hour = _hourly(work, task)
    for kind in range(1 + len(work.late_shares)):
        if kind == HOURS and work.slots[slot]["timed_task"] == task["batch"]:
            continue
        if kind > 1 and not per_late_hour:  # as the last
            for state in range(len(net.states)):
                work.bounds[slot, state, kind] = work.distances[state]
            continue
        rate = 1.0 if kind == HOURS else per_hour + per_late_hour * work.late_shares[kind - 1]
        # A negative price or weight can make a step gain. Dijkstra sees 0, and `credit` the rest.
        credit = 0.0
        for at in range(len(net.links)):
            link = net.links[at]
            hours = link["hours"] * net.modes[link["mode"]]["least_factor"]
            departures = link["end_departure"] - link["first_departure"]
            if departures and kind != HOURS:
                hours += work.haste * net.period / (2 * departures)
            value = _alone(net, work, task, link, at, kind != HOURS)
            metric.link_length[at] = max(value, 0.0) + rate * hours
            credit -= min(value, 0.0)
        for at in range(len(net.passages) - 1):
            passage = net.passages[at]
            value = _alone(net, work, task, passage, len(net.links) + at, kind != HOURS)
            length = (
                max(value, 0.0) + rate * volume * passage["hours"] + rate * passage["fixed_hours"]
            )
            metric.passage_length[at] = length if passage["allowed"] else np.inf
            credit -= min(value, 0.0)
        distances_to(net, metric, as_int(task["destination"]), work.distances)
        for state in range(len(net.states)):
            work.bounds[slot, state, kind] = work.distances[state]
    work.slots[slot]["task"], work.slots[slot]["credit"] = task["batch"], credit
    work.slots[slot]["timed_task"] = task["batch"]
    work.steps[0] += (1 + len(work.late_shares)) * len(metric.heap)


@inlined
def _hourly(work: Workspace, task: np.void) -> tuple[float, float]:
    money = work.weights[0] * task["volume"]
    return money * task["loss"] + work.weights[2], money * task["late_cost"]


@inlined
def _weigh(work: Workspace, volume: float, cost: float, emissions: float) -> float:
    return volume * (work.weights[0] * cost + work.weights[1] * emissions)


@inlined
def _alone(
    net: NetworkArrays, work: Workspace, task: np.void, part: np.void, at: int, priced: bool
) -> float:
    """The value of a link or a passage on an empty network."""
    volume = task["volume"]
    is_banned = priced and len(work.most_volume) > 0 and volume > work.most_volume[at]
    if is_banned or not fits_alone(net, task, part["resource"]):
        return np.inf
    value = _weigh(work, volume, part["cost"], part["emissions"]) + work.tolls[part["resource"]]
    if len(work.term_sum):
        value += volume * work.term_sum[at, 0] + work.term_sum[at, 1]
    return value if priced else 0.0
