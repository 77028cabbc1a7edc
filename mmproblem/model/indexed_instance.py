"""Turn an instance into arrays, and remember what their indices mean."""

from collections import Counter
from copy import copy
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from mmproblem.instance import Instance, Link, Task
from mmproblem.model.carbon_prices import Prices
from mmproblem.model.network_arrays import LINK, PASSAGE, STATE, TASK, UNLIMITED, NetworkArrays

_CAPACITY_TOLERANCE = 1e-11  # relative, so that 0.1 and 0.2 fit into 0.3


class IndexedInstance:
    """An instance, its `NetworkArrays`, and the names behind the network's indices."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.prices = Prices(instance.carbon)
        self.node_index = {node.id: index for index, node in enumerate(instance.nodes)}
        self.mode_index = {mode.name: index for index, mode in enumerate(instance.modes)}
        self.links = sorted(instance.directed_links, key=self._section)
        self.link_ids: list[str] = []
        self.resources = [("unlimited", inf)]  # (description, capacity)
        # By passage: its node and its row of `transfers` (-1: none), and whether the mode changes.
        self.passage_facts = [(-1, -1, False)] * len(instance.modes)
        self.network = self._build()
        volumes = self.network.tasks["volume"]
        shared = instance.carbon.quota_scope == "total"
        self.quotas = instance.carbon.quota * (volumes / (volumes.sum() if shared else volumes))

    def __deepcopy__(self, memo: dict[int, Any]) -> "IndexedInstance":
        return self  # it never changes

    def with_formula_terms(self, terms: np.ndarray) -> "IndexedInstance":
        extended = copy(self)
        extended.network = self.network._replace(formula_terms=terms)
        return extended

    def _section(self, link: Link) -> tuple[int, int, int]:
        nodes = self.node_index
        return nodes[link.source], nodes[link.target], self.mode_index[link.mode]

    def _resource(self, description: str, capacity: float | None) -> int:
        if capacity is None:
            return UNLIMITED
        self.resources.append((description, capacity))
        return len(self.resources) - 1

    def _build(self) -> NetworkArrays:
        instance, n_nodes = self.instance, len(self.instance.nodes)
        sections = [self._section(link) for link in self.links]
        arrivals = sorted({(target, mode) for _, target, mode in sections})
        leaving: list[list[int]] = [[] for _ in range(n_nodes)]
        for source, mode in sorted({(source, mode) for source, _, mode in sections}):
            leaving[source].append(mode)
        links, departures = self._links(sections, arrivals, leaving)
        states, passages = self._passages(arrivals, leaving)
        incoming = np.argsort(links["state"], kind="stable").astype(np.int32)
        tasks = np.array([self._task(task) for task in instance.tasks], TASK)
        # Rounded, so that equal urgencies tie whichever value and decay they are the product of.
        by_urgency = instance.service_order == "urgency"
        priority = [-float(f"{loss:.12g}") * by_urgency for loss in tasks["loss"]]
        return NetworkArrays(
            links=links,
            link_keys=links["target"].astype(np.int64) << 32 | links["gene"],
            first_out=_starts(links["source"], n_nodes),
            states=states,
            first_state=n_nodes + _starts(states["node"][n_nodes:], n_nodes),
            incoming=incoming,
            first_in=_starts(links["state"][incoming], len(states)),
            passages=passages,
            departures=departures,
            capacity=np.array([cap for _, cap in self.resources]) * (1 + _CAPACITY_TOLERANCE),
            tasks=tasks,
            service_order=np.argsort(priority, kind="stable").astype(np.int32),
            formula_terms=np.empty((0, len(links) + len(passages), 2)),
            period=float(instance.period),
            wait_first=instance.timing == "wait_then_transfer",
        )

    def _links(
        self,
        sections: list[tuple[int, int, int]],
        arrivals: list[tuple[int, int]],
        leaving: list[list[int]],
    ) -> tuple[np.ndarray, np.ndarray]:
        instance = self.instance
        state_of = {arrival: len(leaving) + index for index, arrival in enumerate(arrivals)}
        departures: list[float] = []
        spans = {}
        for timetable in instance.timetables:
            first = len(departures)
            departures += timetable.departures
            spans[timetable.node, timetable.mode] = first, len(departures)
        services: Counter[tuple[int, int, int]] = Counter()
        rows = []
        for link, section in zip(self.links, sections, strict=True):
            source, target, mode = section
            service = services[section]
            services[section] += 1
            name = f"{link.source}-{link.target}-{link.mode}"
            self.link_ids.append(link.id or (f"{name}#{service + 1}" if service else name))
            one_off = link.opens is not None or link.closes is not None
            rows.append(
                (
                    *self._rates(link),
                    _or(link.opens, -inf),
                    _or(link.closes, inf),
                    source,
                    target,
                    state_of[target, mode],
                    leaving[source].index(mode),
                    mode + service * len(instance.modes),
                    self._resource(describe_link(link), link.capacity),
                    *((0, 0) if one_off else spans.get((link.source, link.mode), (0, 0))),
                )
            )
        return np.array(rows, LINK), np.array(departures, float)

    def _rates(self, link: Link) -> tuple[float, float, float]:
        mode = self.instance.modes[self.mode_index[link.mode]]
        distance = link.distance or 0.0
        return (
            _or(link.cost, distance * (mode.cost or 0.0)),
            _or(link.emissions, distance * (mode.emissions or 0.0)),
            _or(link.hours, distance / (mode.speed or inf)),
        )

    def _passages(
        self, arrivals: list[tuple[int, int]], leaving: list[list[int]]
    ) -> tuple[np.ndarray, np.ndarray]:
        instance = self.instance
        transfers = {(row.to_mode, row.from_mode): row for row in instance.transfers}
        transfers |= {(row.from_mode, row.to_mode): row for row in instance.transfers}
        row_number = {id(row): number for number, row in enumerate(instance.transfers)}
        resources = {
            (row.node, frozenset((row.from_mode, row.to_mode))): self._resource(
                f"the {row.from_mode}/{row.to_mode} transfer at node {row.node}", row.capacity
            )
            for row in instance.transfer_capacities
        }
        # All starts share one free passage per mode.
        passages = [(0.0, 0.0, 0.0, True, UNLIMITED)] * len(instance.modes)
        states = [(node, 0) for node in range(len(leaving))]
        for index, mode in arrivals:
            states.append((index, len(passages)))
            node, before = instance.nodes[index], instance.modes[mode].name
            for after in (instance.modes[other].name for other in leaving[index]):
                row = transfers.get((before, after))
                rates = (row.cost, row.emissions, row.hours) if row else (0.0, 0.0, 0.0)
                allowed = before == after or (row is not None and node.terminal)
                resource = resources.get((node.id, frozenset((before, after))), UNLIMITED)
                passages.append((*rates, allowed, resource))
                self.passage_facts.append((index, row_number.get(id(row), -1), before != after))
        return np.array(states, STATE), np.array(passages, PASSAGE)

    def _task(self, task: Task) -> tuple[float, ...]:
        # A window's missing side is a side at the release that costs nothing.
        early_cost = _or(task.early_cost, self.instance.early_cost)
        late_cost = _or(task.late_cost, self.instance.late_cost)
        return (
            task.volume,
            task.loss,
            task.release,
            _or(task.earliest, task.release),
            _or(task.latest, task.release),
            _or(task.deadline, inf),
            0.0 if task.earliest is None else early_cost,
            0.0 if task.latest is None else late_cost,
            self.node_index[task.origin],
            self.node_index[task.destination],
        )


@lru_cache(maxsize=8)
def index_instance(instance: Instance) -> IndexedInstance:
    """The instance as arrays, shared between the trials of a process."""
    return IndexedInstance(instance)


def describe_link(link: Link) -> str:
    service = f" ({link.id})" if link.id else ""
    return f"the {link.mode} link {link.source} -> {link.target}{service}"


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _starts(sorted_keys: np.ndarray, count: int) -> np.ndarray:
    return np.searchsorted(sorted_keys, np.arange(count + 1)).astype(np.int32)
