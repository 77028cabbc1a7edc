"""Dijkstra's algorithm, backwards from a destination over states."""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, inlined, kernel
from mmproblem.model.network_arrays import END, NetworkArrays, is_extended
from mmproblem.search.heap import ENTRY, pop, push


@by_reference
class Metric(NamedTuple):
    """The lengths to measure by (infinite: closed), and room to work in."""

    link_length: np.ndarray
    passage_length: np.ndarray
    legs: np.ndarray  # afterwards: the links on each state's shortest way
    heap: np.ndarray


def new_metric(net: NetworkArrays) -> Metric:
    """A metric in which every link and every allowed passage has length 0."""
    arrivals = np.diff(net.first_state)
    # Each state is settled once, and then tries each of its links from each state at their source.
    pushes = int((arrivals[net.links["source"]] + 1).sum() + arrivals.max())
    pushes += 2 * int((net.links["aboard_state"] != END).sum())
    return Metric(
        np.zeros(len(net.links)),
        np.where(net.passages["allowed"], 0.0, np.inf),
        np.zeros(len(net.states), np.int32),
        np.empty(pushes, ENTRY),
    )


@kernel
def distances_to(
    net: NetworkArrays, metric: Metric, destination: int, distance: np.ndarray
) -> None:
    """Fill in each state's least distance to the destination, unloaded; ways may revisit nodes."""
    for state in range(len(distance)):
        distance[state], metric.legs[state] = np.inf, 0
    size = 0
    for state in range(net.first_state[destination], net.first_state[destination + 1]):
        distance[state] = 0.0
        size = push(metric.heap, size, 0.0, state)
    while size:
        reached, state, size = pop(metric.heap, size)
        if reached > distance[state]:
            continue
        is_last = net.states[state]["node"] == destination
        if is_extended(net):
            for aboard in range(net.states[state]["first_aboard"], net.states[state]["end_aboard"]):
                size = _lower(metric, distance, size, aboard, (reached, metric.legs[state]))
        for position in range(net.first_in[state], net.first_in[state + 1]):
            link = net.links[net.incoming[position]]
            node, through = link["source"], reached + metric.link_length[net.incoming[position]]
            through += metric.passage_length[(link["mode"] + 1) * is_last]
            loading = metric.passage_length[net.states[node]["first_passage"] + link["boarding"]]
            if through + loading < distance[node]:
                distance[node], metric.legs[node] = through + loading, metric.legs[state] + 1
            legs = metric.legs[state] + 1
            for before in range(net.first_state[node], net.first_state[node + 1]):
                passage = net.states[before]["first_passage"] + link["boarding"]
                way = through + metric.passage_length[passage], legs
                size = _lower(metric, distance, size, before, way)
            if is_extended(net) and link["aboard_state"] != END:
                passage = net.states[link["aboard_state"]]["first_passage"] - 1
                way = through + metric.passage_length[passage], legs
                size = _lower(metric, distance, size, link["aboard_state"], way)


@inlined
def _lower(
    metric: Metric, distance: np.ndarray, size: int, state: int, way: tuple[float, int]
) -> int:
    """Note a `way`, as its length and legs, if it is the shortest. Returns the heap's new size."""
    if not way[0] < distance[state]:
        return size
    distance[state], metric.legs[state] = way
    return push(metric.heap, size, way[0], state)
