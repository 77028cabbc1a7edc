"""A* over labels, for the best route if arriving early were free.

Then a label that is sooner and cheaper dominates. Labels may revisit a node, since that keeps
dominance valid; a node that the best way does revisit is watched, and the search repeated
(decremental state-space relaxation: Boland, Dethridge and Dumitrescu 2006).
"""

import numpy as np

from mmproblem.kernels import inlined, subroutine
from mmproblem.network import END, Network
from mmproblem.search.bounds import advance, finish, remaining
from mmproblem.search.heap import pop, push
from mmproblem.search.workspace import Query, Workspace
from mmproblem.step import truncate

_MOST_WATCHED = 31  # the bits of a label's `visited`


@subroutine
def search_labels(
    net: Network, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    """Write the route. Returns its true value (infinite: no route) and a bound on all routes."""
    n_watched = 0
    value = np.inf
    while True:
        last, bound = _best_way(net, work, query)
        if last < 0:
            break
        length, revisited = _inspect(net, work, last)
        if revisited == END and length <= len(route):
            label = work.labels[last]
            value = label["spent"] + finish(work, net.tasks[query.task], label["clock"])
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
def _best_way(net: Network, work: Workspace, query: Query) -> tuple[int, float]:
    """The best way's last label (negative: none, or out of room), and the bound."""
    task, labels = net.tasks[query.task], work.labels
    start = labels[0]
    start["state"], start["clock"], start["spent"] = task["origin"], task["release"], 0.0
    start["parent"], start["visited"], start["alive"] = -1, 0, True
    count, last, cutoff = 1, -1, query.cutoff
    size = push(work.heap, np.int64(0), -np.inf, np.int64(0))
    while size:
        floor, at, size = pop(work.heap, size)
        if floor >= cutoff:
            break
        label = labels[at]
        if not label["alive"]:
            continue
        node = net.states[label["state"]]["node"]
        first, end = net.first_out[node], net.first_out[node + 1]
        if count + end - first > len(labels):
            last, cutoff = -1, floor
            break
        work.steps[0] += end - first
        for index in range(first, end):
            link = net.links[index]
            bit = work.watched[link["target"]]
            if label["visited"] & bit or link["target"] == task["origin"]:
                continue
            clock, spent = advance(net, work, query, label["state"], link, label["clock"])
            spent += label["spent"]
            floor = spent + remaining(net, work, query.task, link["state"], clock)
            if floor >= cutoff:
                continue
            new = labels[count]
            new["link"], new["state"], new["parent"] = index, link["state"], at
            new["clock"], new["spent"], new["visited"] = clock, spent, label["visited"] | bit
            if link["target"] == task["destination"]:
                last, cutoff = count, floor
            elif _admit(work, count):
                size = push(work.heap, size, floor, np.int64(count))
            else:
                continue
            count += 1
    for at in range(count):
        work.newest[labels[at]["state"]] = -1
    return last, cutoff


@inlined
def _admit(work: Workspace, index: int) -> bool:
    """Add a label to its state's list unless one there dominates it; retire those that it does."""
    new = work.labels[index]
    other = work.newest[new["state"]]
    while other >= 0:
        old = work.labels[other]
        if _dominates(old, new):
            return False
        if _dominates(new, old):
            old["alive"] = False
        other = old["sibling"]
    new["alive"], new["sibling"] = True, work.newest[new["state"]]
    work.newest[new["state"]] = index
    return True


@inlined
def _dominates(one: np.void, other: np.void) -> bool:
    no_worse = (one["clock"] <= other["clock"]) & (one["spent"] <= other["spent"])
    return no_worse & (one["visited"] & ~other["visited"] == 0)


@inlined
def _inspect(net: Network, work: Workspace, last: int) -> tuple[int, int]:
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
