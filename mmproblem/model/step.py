"""The rule for one step along a link, written once for the evaluator, the search and the moves."""

from math import floor

import numpy as np

from mmproblem.kernels import inlined
from mmproblem.model.congestion import factor_at
from mmproblem.model.network_arrays import END, REJECTED, NetworkArrays, is_extended

CLOCK_TOLERANCE = CHANCE_TOLERANCE = 1e-9


@inlined
def passage_index(net: NetworkArrays, state: int, link: np.void) -> int:
    offset = -1 if is_extended(net) and link["aboard_state"] == state else link["boarding"]
    return net.states[state]["first_passage"] + offset


@inlined
def passage_onto(net: NetworkArrays, state: int, link: np.void) -> np.void:
    return net.passages[passage_index(net, state, link)]


@inlined
def passage_place(net: NetworkArrays, state: int, link: np.void) -> int:
    """Where that passage stands in an array of all links and then all passages."""
    return len(net.links) + passage_index(net, state, link)


@inlined
def unloading(net: NetworkArrays, task: np.void, link: np.void) -> np.void:
    """The passage off a link at the task's destination; anywhere else, the free one."""
    return net.passages[(link["mode"] + 1) * (link["target"] == task["destination"])]


@inlined
def step(
    net: NetworkArrays,
    task: np.void,
    passage: np.void,
    link: np.void,
    clock: float,
    demand: float,
    stretch: float,
) -> tuple[float, float, float, float]:
    """Wait, transfer or load, run, and at the destination unload.

    `demand` and `stretch` are a scenario's factors on the volume and the running time. Returns the
    wait, the departure, the arrival, and the hours past `closes`. Neither counts aboard a run.
    """
    transfer = demand * task["volume"] * passage["hours"] + passage["fixed_hours"]
    ready = clock if net.wait_first else clock + transfer
    called = max(_next_departure(net, link, ready), link["opens"])
    departure = called + transfer if net.wait_first else called
    running = stretch * link["hours"]
    if len(net.congestion):
        running *= factor_at(net, link["mode"], departure)
    if net.has_loading:
        running += unloading(net, task, link)["fixed_hours"]
    if is_extended(net) and passage["is_aboard"]:
        return 0.0, departure, departure + running, 0.0
    return called - ready, departure, departure + running, overdue(ready, link["closes"])


@inlined
def has_stops(net: NetworkArrays) -> bool:
    return is_extended(net) and len(net.stops) > 0


@inlined
def overstay(net: NetworkArrays, link: np.void, wait: float) -> float:
    """The hours by which the wait for a link is longer than its node allows."""
    return overdue(wait, net.stops[link["source"]]["max_wait"]) if has_stops(net) else 0.0


@inlined
def waiting_cost(net: NetworkArrays, task: np.void, link: np.void) -> float:
    """Per unit of volume and hour of waiting for a link."""
    if has_stops(net) and not np.isnan(net.stops[link["source"]]["waiting_cost"]):
        return net.stops[link["source"]]["waiting_cost"]
    return task["waiting_cost"]


@inlined
def pay(net: NetworkArrays, task: np.void, passage: np.void, link: np.void) -> tuple[float, float]:
    """A step's cost and emissions per unit of volume."""
    cost, emissions = passage["cost"] + link["cost"], passage["emissions"] + link["emissions"]
    if net.has_loading:
        last = unloading(net, task, link)
        cost, emissions = cost + last["cost"], emissions + last["emissions"]
    return cost, emissions


@inlined
def gain(net: NetworkArrays, term: np.ndarray, volume: float, state: int, link: int) -> float:
    """What a step adds to one of `formula_terms`, or to a weighted sum of them."""
    passage = passage_place(net, state, net.links[link])
    return volume * (term[link, 0] + term[passage, 0]) + term[link, 1] + term[passage, 1]


@inlined
def settle(task: np.void, arrival: float, for_waiting: float) -> tuple[float, float]:
    """The time cost and the value cost of arriving then. `for_waiting` is per unit of volume."""
    early = task["early_cost"] * max(task["earliest"] - arrival, 0.0)
    late = task["late_cost"] * max(arrival - task["latest"], 0.0)
    lost = task["loss"] * (arrival - task["release"])
    return task["volume"] * (early + late + for_waiting), task["volume"] * lost


@inlined
def overdue(clock: float, limit: float) -> float:
    return clock - limit if clock > limit + CLOCK_TOLERANCE else 0.0


@inlined
def shortfall(net: NetworkArrays, on_time: float, hours_late: float) -> float:
    """The expected hours past a deadline, unless the chance of being on time is high enough."""
    return hours_late if on_time < net.confidence - CHANCE_TOLERANCE else 0.0


@inlined
def length_of(route: np.ndarray) -> int:
    """Its number of links, which is 0 for a rejection."""
    length = 0
    while length < len(route) and route[length] >= 0:
        length += 1
    return length


@inlined
def copy_route(source: np.ndarray, target: np.ndarray) -> None:
    length = length_of(source) + (source[0] == REJECTED)
    for leg in range(length):
        target[leg] = source[leg]
    truncate(target, length)


@inlined
def truncate(route: np.ndarray, length: int) -> None:
    while length < len(route) and route[length] != END:
        route[length] = END
        length += 1


@inlined
def reject(task: np.void, route: np.ndarray) -> bool:
    """Write a rejection, if the task allows one."""
    if task["rejection_cost"] < np.inf:
        route[0] = REJECTED
        truncate(route, 1)
    return task["rejection_cost"] < np.inf


@inlined
def _next_departure(net: NetworkArrays, link: np.void, clock: float) -> float:
    first, end = link["first_departure"], link["end_departure"]
    if first == end:
        return clock
    day = floor((clock - CLOCK_TOLERANCE) / net.period) * net.period
    missed = 0
    for index in range(first, end):
        missed += day + net.departures[index] < clock - CLOCK_TOLERANCE
    tomorrow = missed == end - first
    return max(day + net.period * tomorrow + net.departures[first + missed * (not tomorrow)], clock)
