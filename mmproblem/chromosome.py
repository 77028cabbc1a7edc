"""Chromosomes: for each task a node layer and a mode layer, each `max_legs` long.

The node layer holds the nodes after the origin. The mode layer holds, for each leg,
`mode + n_modes * service`, where `service` numbers parallel links of one mode. Both end in `END`.
A task that is rejected stays where it is: its node layer holds just its origin.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmproblem.kernels import as_int, by_reference, inlined, kernel
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, REJECTED, NetworkArrays, least_hours
from mmproblem.model.step import length_of, reject, truncate
from mmproblem.search.distances import distances_to, new_metric

_ROOMY_LEGS = 4096  # a chromosome of up to this many legs is cheap, however much of it is padding
_COSTLY_LEGS = 1_000_000


@by_reference
class Guide(NamedTuple):
    """How far each state is from each destination, which keeps a random walk from getting lost."""

    row: np.ndarray  # by task
    legs: np.ndarray
    hours: np.ndarray


@lru_cache(maxsize=8)
def survey(indexed: IndexedInstance) -> tuple[Guide, int]:
    """The guide, and the number of legs that a chromosome holds for each task.

    That is enough for every route on small instances. On large ones it is twice the longest of
    the tasks' shortest, fastest, cheapest and cleanest ways, plus 8.
    """
    net = indexed.network
    destinations, row = np.unique(net.tasks["destination"], return_inverse=True)
    tables = np.empty((2, len(destinations), len(net.states)), np.float32)
    metric, distance = new_metric(net), np.empty(len(net.states))
    longest = 0
    for kind, lengths in enumerate(
        (1.0, least_hours(net), net.links["cost"], net.links["emissions"])
    ):
        metric.link_length[:] = lengths
        # Where all lengths are 0, the way found is any way. Room for it would only cost memory.
        counts = metric.link_length.any() or len(net.tasks) * len(net.first_out) < _COSTLY_LEGS
        for index, destination in enumerate(destinations):
            distances_to(net, metric, int(destination), distance)
            legs = int(metric.legs[net.tasks["origin"][row == index]].max())
            longest = max(longest, legs if counts else 0)
            if kind < len(tables):
                tables[kind, index] = distance
    # Rounded down, so that single precision never rules out a route that is just in time.
    guide = Guide(row, tables[0], tables[1] * np.float32(1 - 1e-6))
    wanted = max(_ROOMY_LEGS // len(net.tasks), 2 * longest + 8)
    return guide, min(len(indexed.instance.nodes) - 1, wanted)


def to_routes(net: NetworkArrays, chromosomes: np.ndarray) -> np.ndarray:
    """Link indices by plan, task and leg. Genes that spell no route give an empty one."""
    genes = np.ascontiguousarray(chromosomes, np.int32)
    genes = genes.reshape(len(genes), len(net.tasks), 2, genes.shape[1] // len(net.tasks) // 2)
    routes = np.full((len(genes), len(net.tasks), genes.shape[3]), END, np.int32)
    _read_genes(net, genes, routes, np.zeros(len(net.first_out), np.int64))
    return routes


def to_chromosomes(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    plans, tasks, legs = routes.shape
    genes = np.full((plans, tasks, 2, legs), END, np.int32)
    _write_genes(net, np.ascontiguousarray(routes), genes)
    return genes.reshape(plans, tasks * 2 * legs)


@kernel
def _read_genes(
    net: NetworkArrays, genes: np.ndarray, routes: np.ndarray, seen: np.ndarray
) -> None:
    stamp = 0
    for plan in range(len(genes)):
        for index in range(len(net.tasks)):
            nodes, route = genes[plan, index, 0], routes[plan, index]
            node = net.tasks[index]["origin"]
            if nodes[0] == node and reject(net.tasks[index], route):
                continue
            stamp += 1
            for leg in range(length_of(nodes)):
                seen[node] = stamp
                route[leg] = _find_link(net, node, nodes[leg], genes[plan, index, 1, leg])
                if route[leg] == END or seen[nodes[leg]] == stamp:
                    node = END
                    break
                node = nodes[leg]
            if node != net.tasks[index]["destination"]:
                truncate(route, 0)


@kernel
def _write_genes(net: NetworkArrays, routes: np.ndarray, genes: np.ndarray) -> None:
    for plan in range(len(routes)):
        for index in range(len(net.tasks)):
            if routes[plan, index, 0] == REJECTED:
                genes[plan, index, 0, 0] = net.tasks[index]["origin"]
            for leg in range(length_of(routes[plan, index])):
                link = net.links[routes[plan, index, leg]]
                genes[plan, index, 0, leg] = link["target"]
                genes[plan, index, 1, leg] = link["gene"]


@inlined
def _find_link(net: NetworkArrays, source: int, target: int, gene: int) -> int:
    key, found = as_int(target) << 32 | gene, END
    # No early exit: a mispredicted branch costs more than the rest of so short a scan.
    for index in range(net.first_out[source], net.first_out[source + 1]):
        found = index if net.link_keys[index] == key else found
    return found
