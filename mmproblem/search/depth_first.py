"""Branch and bound over simple routes: right with any costs, and able to list routes."""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import inlined, subroutine
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import excludes
from mmproblem.search.bounds import advance
from mmproblem.search.scenario_clocks import ScenarioClocks, advance_clocks
from mmproblem.search.surcharges import marks_of, surcharge
from mmproblem.search.timed_bounds import Grid, least_to_come, tabulate
from mmproblem.search.workspace import Query, Workspace, narrowed

_PLAIN_SHARE = 20  # plain bounds get this fraction of the effort before a table is worth building


class Found(NamedTuple):
    """Room for the best route, or if it `keeps_all`, for all of them, each followed by `END`."""

    links: np.ndarray
    values: np.ndarray  # by route
    keeps_all: bool


@subroutine
def search_depth_first(
    net: NetworkArrays, work: Workspace, query: Query, found: Found
) -> tuple[int, float, float]:
    """`explore` with one clock, and where that takes long, again with bounds by time."""
    grid, effort = Grid(0.0, 1.0, 0), query.effort // _PLAIN_SHARE
    written, best, listing = 0, np.inf, found.keeps_all
    for is_last in (False, True):
        cutoff = query.cutoff if listing else min(query.cutoff, best)
        attempt = narrowed(query, cutoff, effort)
        count, value, bound = explore(net, work, attempt, found, grid, None)
        if listing or count:
            written, best = count, value
        if is_last or bound >= (cutoff if listing else min(cutoff, best)):
            break
        grid, effort = tabulate(net, work, query), query.effort
    return written, best, bound


@inlined
def explore(
    net: NetworkArrays,
    work: Workspace,
    query: Query,
    found: Found,
    grid: Grid | None,
    clocks: ScenarioClocks | None,
) -> tuple[int, float, float]:
    """Write routes below the cutoff. It needs a `grid` for one clock, or the scenarios' `clocks`.

    Returns the entries written, the best value, and a bound on the routes that were not reached
    (the final cutoff, if the search was complete).
    """
    task, stack, path, listing = net.tasks[query.task], work.branches, work.path, found.keeps_all
    stack[0]["link"], stack[0]["depth"], stack[0]["floor"] = END, 0, -np.inf
    stack[0]["clock"], stack[0]["spent"] = task["release"], 0.0
    size, depth, written, count = 1, 0, 0, 0
    best, cutoff, most_steps = np.inf, query.cutoff, work.steps[0] + query.effort
    work.on_path[task["origin"]] = True
    while size and work.steps[0] <= most_steps:
        size -= 1
        branch = stack[size]
        if branch["floor"] >= cutoff:
            continue
        state = task["origin"]
        if branch["depth"]:
            depth = _retreat(net, work, depth, branch["depth"] - 1) + 1
            path[depth - 1], state = branch["link"], net.links[branch["link"]]["state"]
            work.on_path[net.states[state]["node"]] = True
        if net.states[state]["node"] != task["destination"]:
            if clocks is not None and depth:  # a branch has no room for the clocks
                before = net.links[path[depth - 2]]["state"] if depth > 1 else task["origin"]
                way = depth - 1, before, branch["link"]
                advance_clocks(net, work, query, clocks, way)
            if listing or depth < len(found.links):
                rest = narrowed(query, cutoff, query.effort)
                size = _branch(net, work, rest, (state, size), grid, clocks)
            continue
        value = branch["floor"] + _surcharge_of_path(net, work, task["origin"], depth)
        if value >= cutoff:
            continue
        start = written if listing else 0
        if listing and (start + depth >= len(found.links) or count == len(found.values)):
            size += 1
            break
        for leg in range(depth):
            found.links[start + leg] = path[leg]
        written, best, found.values[count] = start + depth, min(best, value), value
        if listing:
            found.links[written] = END
            written, count = written + 1, count + 1
        else:
            cutoff = best
    _retreat(net, work, depth, 0)
    work.on_path[task["origin"]] = False
    for at in range(size):
        cutoff = min(cutoff, stack[at]["floor"])
    return written, best, cutoff


@inlined
def _branch(
    net: NetworkArrays,
    work: Workspace,
    query: Query,
    top: tuple[int, int],
    grid: Grid | None,
    clocks: ScenarioClocks | None,
) -> int:
    """Replace the `top` branch, given by its state and place, by its children, the best on top."""
    state, size = top
    stack, base, node = work.branches, size, net.states[state]["node"]
    clock, spent, depth = stack[size]["clock"], stack[size]["spent"], stack[size]["depth"]
    work.steps[0] += 1 + net.first_out[node + 1] - net.first_out[node]
    for index in range(net.first_out[node], net.first_out[node + 1]):
        link = net.links[index]
        if work.on_path[link["target"]] or excludes(net, work.path, depth, link):
            continue
        arrival = added = to_come = 0.0
        if grid is not None:
            arrival, added = advance(net, work, query, state, index, clock)
            to_come = least_to_come(net, work, query.task, grid, link["state"], arrival, arrival)
        if clocks is not None:
            way = depth, state, index
            added, to_come = advance_clocks(net, work, query, clocks, way)
        floor = spent + added + to_come
        if floor >= query.cutoff:
            continue
        at = size
        while at > base and _turn(
            net, query, stack[at - 1]["link"], stack[at - 1]["floor"]
        ) < _turn(net, query, index, floor):
            stack[at] = stack[at - 1]
            at -= 1
        child = stack[at]
        child["link"], child["depth"], child["floor"] = index, depth + 1, floor
        child["clock"], child["spent"] = arrival, spent + added
        size += 1
    return size


@inlined
def _surcharge_of_path(net: NetworkArrays, work: Workspace, state: int, depth: int) -> float:
    marks = 0
    for leg in range(depth):
        link = net.links[work.path[leg]]
        marks, state = marks | marks_of(net, work, state, link), link["state"]
    return surcharge(work.surcharges, marks)


@inlined
def _turn(net: NetworkArrays, query: Query, link: int, floor: float) -> float:
    """Lowest first. A whole route goes before all others, in case the search is cut short."""
    return -np.inf if net.links[link]["target"] == net.tasks[query.task]["destination"] else floor


@inlined
def _retreat(net: NetworkArrays, work: Workspace, depth: int, kept: int) -> int:
    for leg in range(kept, depth):
        work.on_path[net.links[work.path[leg]]["target"]] = False
    return kept
