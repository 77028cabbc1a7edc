"""A* over labels.

The *relaxed* search takes arriving early as free, so that a label which is sooner and cheaper
dominates. The true one also asks it to be cheaper by all that being sooner could cost. Both ask it
to be cheaper by the longer wait, and the larger surcharge, that it may have.

Sooner is not always safe: see `_patience`. The true search then compares only labels of the same
time, and the relaxed one gives a route but no bound.

Labels may revisit a node, since that keeps dominance valid; a node that the best way does revisit
is watched, and the search repeated (decremental state-space relaxation). A best way that takes
two runs of one group gives a bound but no route.
"""

import numpy as np

from mmproblem.kernels import inlined, subroutine
from mmproblem.model.network_arrays import END, NetworkArrays
from mmproblem.model.resources import excludes
from mmproblem.model.step import truncate
from mmproblem.search.bounds import advance, finish, remaining, slot_of
from mmproblem.search.heap import pop, push
from mmproblem.search.surcharges import marks_of, most_extra, surcharge
from mmproblem.search.workspace import HOURS, Query, Workspace

_MOST_STEPS = 200_000  # a true search that needs more is better left to the depth-first one
_MOST_WATCHED = 31  # the bits of a label's `visited`


@subroutine
def search_labels(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray, relaxed: bool
) -> tuple[float, float]:
    """Write the route. Returns its true value (infinite: no route) and a bound on all routes."""
    n_watched = 0
    value, bound = np.inf, -np.inf
    most_steps = np.inf if relaxed else work.steps[0] + min(query.effort // 4, _MOST_STEPS)
    while True:
        last, floor = _best_way(net, work, query, relaxed, most_steps)
        bound = max(bound, floor)
        if last < 0:
            break
        length, revisited = _inspect(net, work, last)
        if revisited == END and length <= len(route) and not _breaks_a_group(net, work, last):
            label = work.labels[last]
            value = label["spent"] + finish(work, net.tasks[query.task], label["clock"])
            value += surcharge(work.surcharges, label["marks"])
            truncate(route, length)
            for leg in range(length - 1, -1, -1):
                route[leg], last = work.labels[last]["link"], work.labels[last]["parent"]
        if revisited == END or n_watched == _MOST_WATCHED:
            break
        work.watched[revisited] = 1 << n_watched
        n_watched += 1
    if n_watched:
        for node in range(len(work.watched)):
            work.watched[node] = 0
    return value, bound


@inlined
def _best_way(
    net: NetworkArrays, work: Workspace, query: Query, relaxed: bool, most_steps: float
) -> tuple[int, float]:
    """The best way's last label (negative: none, or out of room or steps), and the bound."""
    task, labels = net.tasks[query.task], work.labels
    hours_to_go = work.bounds[slot_of(work, task), :, HOURS]
    earliness = 0.0 if relaxed else work.weights[0] * task["volume"] * task["early_cost"]
    patience = _patience(net, work, task)
    is_sooner_safe = patience < np.inf
    if relaxed and not is_sooner_safe:
        patience = 0.0
    start = labels[0]
    start["state"], start["clock"], start["spent"] = task["origin"], task["release"], 0.0
    start["parent"], start["visited"], start["marks"], start["alive"] = -1, 0, 0, True
    count, last, cutoff = 1, -1, query.cutoff
    size = push(work.heap, 0, -np.inf, 0)
    while size:
        floor, at, size = pop(work.heap, size)
        if floor >= cutoff:
            break
        label = labels[at]
        if not label["alive"]:
            continue
        node = net.states[label["state"]]["node"]
        first, end = net.first_out[node], net.first_out[node + 1]
        if count + end - first > len(labels) or work.steps[0] > most_steps:
            last, cutoff = -1, floor
            break
        work.steps[0] += end - first
        for index in range(first, end):
            link = net.links[index]
            bit = work.watched[link["target"]]
            if label["visited"] & bit or link["target"] == task["origin"]:
                continue
            clock, spent = advance(net, work, query, label["state"], index, label["clock"])
            spent += label["spent"]
            floor = spent + remaining(net, work, query.task, link["state"], clock)
            arrives = link["target"] == task["destination"]
            if arrives and not relaxed and floor < cutoff:
                floor = spent + finish(work, task, clock)
            if floor >= cutoff:
                continue
            marks = label["marks"] | marks_of(net, work, label["state"], link)
            if arrives:
                floor += surcharge(work.surcharges, marks)
            if floor >= cutoff:
                continue
            new = labels[count]
            new["link"], new["state"], new["parent"], new["marks"] = index, link["state"], at, marks
            new["clock"], new["spent"], new["visited"] = clock, spent, label["visited"] | bit
            new["risk"] = earliness * max(
                task["earliest"] - clock - hours_to_go[link["state"]], 0.0
            )
            if arrives:
                last, cutoff = count, floor
            elif _admit(work, count, patience):
                size = push(work.heap, size, floor, count)
            else:
                continue
            count += 1
    for at in range(count):
        work.newest[labels[at]["state"]] = -1
    return last, cutoff if is_sooner_safe or not relaxed else -np.inf


@inlined
def _patience(net: NetworkArrays, work: Workspace, task: np.void) -> float:
    """The most that each hour of a label's lead can cost in waiting; infinite if that is unknown.

    Under congestion, a sooner label may arrive later, or wait longer than its lead. Under a
    `max_wait` it may be turned away. A timetable can widen its lead where waiting is cheap.
    """
    least = most = task["waiting_cost"]
    for stop in net.stops:
        if stop["max_wait"] < np.inf:
            return np.inf
        if not np.isnan(stop["waiting_cost"]):
            least, most = min(least, stop["waiting_cost"]), max(most, stop["waiting_cost"])
    patience = work.weights[0] * task["volume"] * most
    rates_differ = least < most or len(net.states) > net.first_state[-1]  # a stop aboard is free
    lead_can_cost = len(net.congestion) > 0 or (rates_differ and len(net.departures) > 0)
    return np.inf if not net.keeps_order or (patience and lead_can_cost) else patience


@inlined
def _breaks_a_group(net: NetworkArrays, work: Workspace, last: int) -> bool:
    legs = 0
    while last > 0 and net.groups.shape[1]:
        label = work.labels[last]
        if excludes(net, work.path, legs, net.links[label["link"]]):
            return True
        work.path[legs], legs, last = label["link"], legs + 1, label["parent"]
    return False


@inlined
def _admit(work: Workspace, index: int, patience: float) -> bool:
    """Add a label to its state's list unless one there dominates it; retire those that it does."""
    new = work.labels[index]
    other, later = work.newest[new["state"]], -1
    while other >= 0:
        old = work.labels[other]
        work.steps[0] += old["risk"] + patience + old["marks"] > 0  # only then do lists grow long
        if _dominates(old, new, patience, work.stakes):
            return False
        if _dominates(new, old, patience, work.stakes):
            old["alive"] = False
        if old["alive"] or old["risk"] + patience > 0:
            later = other
        elif later < 0:  # the new label dominates all that this one did
            work.newest[new["state"]] = old["sibling"]
        else:
            work.labels[later]["sibling"] = old["sibling"]
        other = old["sibling"]
    new["alive"], new["sibling"] = True, work.newest[new["state"]]
    work.newest[new["state"]] = index
    return True


@inlined
def _dominates(one: np.void, other: np.void, patience: float, stakes: np.ndarray) -> bool:
    """`patience` is the most that each hour of a lead can cost."""
    lead = other["clock"] - one["clock"]
    risk = one["risk"] + patience * lead if lead > 0 else 0.0
    no_worse = (one["clock"] <= other["clock"]) & (one["spent"] + risk <= other["spent"])
    no_worse &= one["visited"] & ~other["visited"] == 0
    if no_worse and one["marks"] != other["marks"]:
        risk += most_extra(stakes, one["marks"], other["marks"])
        return one["spent"] + risk <= other["spent"]
    return no_worse


@inlined
def _inspect(net: NetworkArrays, work: Workspace, last: int) -> tuple[int, int]:
    """A way's number of links, and a node that it visits twice (or `END`)."""
    length, revisited = 0, END
    while last > 0:
        node = net.states[work.labels[last]["state"]]["node"]
        if work.on_path[node]:
            revisited = node
            break
        work.on_path[node], work.path[length] = True, node
        length, last = length + 1, work.labels[last]["parent"]
    for at in range(length):
        work.on_path[work.path[at]] = False
    return length, revisited
