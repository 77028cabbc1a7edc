"""Lower bounds indexed by the time of arrival, which know about waiting and arriving early."""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import inlined, subroutine
from mmproblem.model.congestion import factor_range
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.step import CLOCK_TOLERANCE, overdue, unloading
from mmproblem.search.bounds import charge, finish, guided_step, remaining, slot_of, waiting_rate
from mmproblem.search.workspace import HOURS, Query, Workspace

_FEWEST_BUCKETS = 24  # a coarser table does not repay its cost


class Grid(NamedTuple):
    """The time buckets that `Workspace.table` holds; none where `buckets` is 0."""

    start: float
    width: float
    buckets: int


@inlined
def least_to_come(
    net: NetworkArrays,
    work: Workspace,
    index: int,
    grid: Grid,
    state: int,
    soonest: float,
    latest: float,
) -> float:
    """A bound on the rest of a route that is at `state` at some time in [soonest, latest]."""
    task = net.tasks[index]
    if net.states[state]["node"] == task["destination"]:
        if overdue(soonest, task["deadline"]):
            return np.inf
        # Convex in the arrival, and rising after `earliest`.
        punctual = min(max(task["earliest"], soonest), latest)
        return min(finish(work, task, soonest), finish(work, task, punctual))
    plain = remaining(net, work, index, state, soonest)
    first, last = (soonest - grid.start) / grid.width, (latest - grid.start) / grid.width
    if last >= grid.buckets:
        return plain
    least = np.inf
    for bucket in range(int(first), int(last) + 1):
        least = min(least, work.table[bucket, state])
    return max(least, plain)


@subroutine
def tabulate(net: NetworkArrays, work: Workspace, query: Query) -> Grid:
    """Fill the table backwards in time, over ways that may revisit nodes, if effort allows."""
    task, slot = net.tasks[query.task], slot_of(work, net.tasks[query.task])
    sweep_steps = work.sweep_steps
    count = min(len(work.table), query.effort // (2 * sweep_steps))
    fastest = work.bounds[slot, task["origin"], HOURS]
    span = max(task["earliest"] - task["release"], 0.0) + 2 * fastest
    is_hopeless = work.slots[slot]["credit"] or len(net.scenarios) > 1
    if count < _FEWEST_BUCKETS or not 0 < span < np.inf or is_hopeless:
        return Grid(0.0, 1.0, 0)
    # With a power of two as the width, every bucket's edges are exact.
    width = 2.0 ** np.ceil(np.log2(span / (count - 2)))
    count = int(span / width) + 2
    grid = Grid(np.floor(task["release"] / width) * width, width, count)
    sweeps_left = 3 * count
    for bucket in range(count - 1, -1, -1):
        for state in range(len(net.states)):
            work.table[bucket, state] = np.inf
        # Links shorter than a bucket lead back into it, so it is swept until it settles.
        while True:
            work.steps[0] += 2 * sweep_steps
            if not _sweep(net, work, query, grid, bucket):
                break
            sweeps_left -= 1
            if not sweeps_left:
                return Grid(0.0, 1.0, 0)
    return grid


@inlined
def _sweep(net: NetworkArrays, work: Workspace, query: Query, grid: Grid, bucket: int) -> bool:
    """Lower one bucket's bounds. Returns whether another sweep could lower them further."""
    soonest, latest = grid.start + bucket * grid.width, grid.start + (bucket + 1) * grid.width
    changed = circular = False
    for state in range(len(net.first_out) - 1, len(net.states)):
        node = net.states[state]["node"]
        for index in range(net.first_out[node], net.first_out[node + 1]):
            link = net.links[index]
            first, last, spent = _span(net, work, query, state, index, soonest, latest)
            if spent == np.inf:
                continue
            circular |= first <= latest
            spent += least_to_come(net, work, query.task, grid, link["state"], first, last)
            if spent < work.table[bucket, state]:
                work.table[bucket, state], changed = spent, True
    return changed and circular


@inlined
def _span(
    net: NetworkArrays,
    work: Workspace,
    query: Query,
    state: int,
    index: int,
    soonest: float,
    latest: float,
) -> tuple[float, float, float]:
    """The first and the last arrival, and the least value, of a step begun in a span of time."""
    task, link, spent = (
        net.tasks[query.task],
        net.links[index],
        charge(net, work, query, state, index),
    )
    _, leaves, first, closed = guided_step(net, work, query, state, index, soonest)
    if closed or spent == np.inf:
        return first, first, np.inf
    wait, leaves_last, last, _ = guided_step(net, work, query, state, index, latest)
    if leaves_last - leaves < 1e-3 * CLOCK_TOLERANCE:  # else one could be just in time
        spent += wait * waiting_rate(net, work, task, link)
    if len(net.congestion):
        least, most = factor_range(net, link["mode"], leaves, leaves_last)
        handling = unloading(net, task, link)["fixed_hours"]
        first = min(first, leaves + least * link["hours"] + handling)
        last = max(last, leaves_last + most * link["hours"] + handling)
    return first, last, spent
