"""Find the tasks that no route can carry, judging by connections and link capacities alone."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csgraph

from mmproblem.instance import Link, Task
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.typed_rows import Rows


def check_reachable(links: Rows, tasks: Rows, two_way: bool, findings: Findings) -> None:
    network = [link for link, _ in links]
    stuck = stuck_tasks(network, [task for task, _ in tasks], two_way)
    if not stuck:
        return
    cut_off = stuck_tasks([link._replace(capacity=None) for link in network], list(stuck), two_way)
    stuck_both_ways = stuck if two_way else stuck_tasks(network, list(stuck), two_way=True)
    has_services = any(link.service for link in network)
    for task, place in tasks:
        if task not in stuck:
            continue
        trip = f"from {shown(task.origin)} to {shown(task.destination)}"
        cure = "" if task in stuck_both_ways else ", or set `two_way: true` if links run both ways"
        if task in cut_off:
            message = f"its destination is unreachable: no route leads {trip}; add a link"
            if two_way and has_services:
                message += " (`two_way` does not make a service run backwards)"
        else:
            what, fix = ("lot", "lower `lot`") if task.lot else ("volume", "split the task")
            message = (
                f"its {what} of {task.volume:g} is over the capacity of every route {trip}; "
                f"{fix}, or raise a capacity"
            )
        findings.error(place, f"task {shown(task.name)}: {message}{cure}")


def stuck_tasks(links: Sequence[Link], tasks: Sequence[Task], two_way: bool) -> set[Task]:
    """Flood the network with all tasks at once, each being one bit of an integer.

    The lightest task is the lowest bit, so a link lets the lowest few bits through.
    """
    tasks = sorted((task for task in tasks if task.volume > 0), key=lambda task: task.volume)
    if not tasks:
        return set()
    names = {end for record in links for end in record[:2]}
    names.update(end for task in tasks for end in (task.origin, task.destination))
    index = {name: number for number, name in enumerate(sorted(names))}
    sources = np.array([index[link.source] for link in links], dtype=np.int32)
    targets = np.array([index[link.target] for link in links], dtype=np.int32)
    capacities = [math.inf if link.capacity is None else link.capacity for link in links]
    carried = np.searchsorted([task.volume for task in tasks], capacities, side="right")
    if two_way:
        plain = np.array([link.service is None for link in links], dtype=bool)
        sources, targets = np.r_[sources, targets[plain]], np.r_[targets, sources[plain]]
        carried = np.r_[carried, carried[plain]]

    # Nodes that even the heaviest task can move between both ways count as one.
    roomy = carried == len(tasks)
    group = _strong_components(sources[roomy], targets[roomy], len(index))
    size = int(group.max()) + 1
    sources, targets, carried = _widest(group[sources], group[targets], carried, size)
    onward: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    masks = [(1 << count) - 1 for count in range(len(tasks) + 1)]
    for source, target, count in zip(
        sources.tolist(), targets.tolist(), carried.tolist(), strict=True
    ):
        onward[source].append((target, masks[count]))
    reached = [0] * size
    for bit, task in enumerate(tasks):
        reached[group[index[task.origin]]] |= 1 << bit

    waiting = {bit: group[index[task.destination]] for bit, task in enumerate(tasks)}
    sweeps = _sweeps(sources, targets, carried, size)
    changed = [bool(bits) for bits in reached]
    while waiting and any(changed):
        for node in sweeps:
            if changed[node]:
                changed[node] = False
                for target, mask in onward[node]:
                    if (bits := reached[target] | reached[node] & mask) != reached[target]:
                        reached[target], changed[target] = bits, True
        waiting = {bit: node for bit, node in waiting.items() if not reached[node] >> bit & 1}
    return {tasks[bit] for bit in waiting}


def _strong_components(sources: np.ndarray, targets: np.ndarray, size: int) -> np.ndarray:
    graph = coo_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    return csgraph.connected_components(graph.tocsr(), connection="strong")[1]


def _widest(
    sources: np.ndarray, targets: np.ndarray, carried: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the links between each two different nodes, the one that carries the most tasks."""
    order = np.argsort(-carried)
    order = order[(sources[order] != targets[order]) & (carried[order] > 0)]
    pairs = sources[order].astype(np.int64) * size + targets[order]
    kept = order[np.unique(pairs, return_index=True)[1]]
    return sources[kept], targets[kept], carried[kept]


def _sweeps(sources: np.ndarray, targets: np.ndarray, carried: np.ndarray, size: int) -> list[int]:
    """An order of nodes in which one round floods an acyclic or a two-way network completely.

    Strong components come upstream first. Within each, it runs up a tree of the widest links,
    then down. Any order gives the same answer, but after more rounds.
    """
    # One more node, joined to all others by the narrowest links, makes the forest one tree.
    nodes, root = np.arange(size, dtype=np.int32), np.full(size, size, dtype=np.int32)
    narrowness = np.r_[1 / carried, np.full(size, 2.0)]
    ends = np.r_[sources, root], np.r_[targets, nodes]
    tree = csgraph.minimum_spanning_tree(coo_array((narrowness, ends), shape=(size + 1, size + 1)))
    down = csgraph.breadth_first_order(tree, size, directed=False, return_predecessors=False)[1:]
    both = np.r_[down[::-1], down]
    upstream_first = -_strong_components(sources, targets, size)[both]
    return both[np.argsort(upstream_first, kind="stable")].tolist()
