"""Turn an instance into arrays, and remember what their indices mean."""

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from functools import lru_cache, wraps
from itertools import pairwise
from math import inf, nan
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from mmproblem.instance import CHARGES, Instance, Link, Task
from mmproblem.model.carbon_policy import CarbonPolicy
from mmproblem.model.carbon_prices import Prices
from mmproblem.model.congestion import congestion_arrays
from mmproblem.model.network_arrays import (
    END,
    LINK,
    PASSAGE,
    SCENARIO,
    STATE,
    STOP,
    TASK,
    UNLIMITED,
    NetworkArrays,
)
from mmproblem.model.resources import Resources
from mmproblem.model.scenarios import Scenarios, with_scenarios
from mmproblem.model.step import CHANCE_TOLERANCE

_Default = TypeVar("_Default", float, float | None)


Result = TypeVar("Result")


class IndexedInstance:
    """An instance, its `NetworkArrays`, and the names behind the network's indices."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.prices = Prices(instance.carbon)
        self.node_index = {node.id: index for index, node in enumerate(instance.nodes)}
        self.mode_index = {mode.name: index for index, mode in enumerate(instance.modes)}
        self.links = sorted(instance.directed_links, key=self._section)
        self.link_ids: list[str] = []
        self.tasks = instance.routed_tasks
        self._lots = np.array([task.n_lots for task in instance.tasks])
        place = {id(link): at for at, link in enumerate(self.links) if link.service is not None}
        # The links of each service's run, by the run's name.
        self.service_runs = {
            str(legs[0].service): [place[id(leg)] for leg in legs] for legs in instance.service_runs
        }
        self.resources = Resources()
        # By passage: its node and its row of `transfers` (-1: none), and whether the mode changes.
        self.passage_facts: list[tuple[int, int, bool]] = []
        self._certain = self._build()
        self._set_scenarios(scenarios := Scenarios.of(instance), self._time_factors(scenarios))

    def __deepcopy__(self, memo: dict[int, Any]) -> "IndexedInstance":
        return self  # it never changes

    def with_formula_terms(self, terms: np.ndarray) -> "IndexedInstance":
        extended = copy(self)
        extended.network = self.network._replace(formula_terms=terms)
        return extended

    def under(self, scenarios: Scenarios, time_factors: np.ndarray) -> "IndexedInstance":
        """The same network in other scenarios, with these factors by link and scenario."""
        other = copy(self)
        other._set_scenarios(scenarios, time_factors)
        return other

    def each_scenario(self) -> Iterator["IndexedInstance"]:
        """Each scenario as an instance of its own."""
        factors = self._time_factors(self.scenarios)
        for at in range(factors.shape[1]):
            alone = self.scenarios.take(np.array([at]))._replace(probability=np.ones(1))
            yield self.under(alone, factors[:, [at]])

    def mean_scenario(self) -> "IndexedInstance":
        """The certain instance that has the expected demand, price and running times."""
        own = self.scenarios
        price = own.probability @ self.carbon.prices()
        certain, demand, price = np.array([[1.0], [own.mean_demand], [price]])
        mean = Scenarios(["mean"], certain, demand, price, (own.probability @ own.slowdown)[None])
        return self.under(mean, mean.slowdown[:, self.network.links["mode"]].T)

    def _time_factors(self, scenarios: Scenarios) -> np.ndarray:
        rng = np.random.default_rng(self.instance.uncertainty.seed)
        return scenarios.time_factors(self.instance, self._certain.links["mode"], rng)

    def _set_scenarios(self, scenarios: Scenarios, time_factors: np.ndarray) -> None:
        self.scenarios, volumes = scenarios, self._certain.tasks["volume"]
        carbon, firsts = self.instance.carbon, self._lots.cumsum() - self._lots
        whole = np.add.reduceat(volumes, firsts).repeat(self._lots)
        shares = volumes / (volumes.sum() if carbon.quota_scope == "total" else whole)
        self.carbon = CarbonPolicy(carbon, self.prices.mean, shares, scenarios)
        net = with_scenarios(self._certain, scenarios, time_factors)
        steepest = net.links["hours"] * self._congestion_falls[net.links["mode"]]
        self.network = net._replace(keeps_order=bool(steepest.max() <= 1))

    def charges_of(self, link: Link) -> list[float | None]:
        """Its fixed cost, and the size and cost of its vehicles. Each is its own, or its mode's."""
        mode = self.instance.modes[self.mode_index[link.mode]]
        return [_or(getattr(link, name), getattr(mode, name)) for name in CHARGES]

    @property
    def _deadlines_bind(self) -> bool:
        return self.instance.confidence > CHANCE_TOLERANCE

    def _section(self, link: Link) -> tuple[int, int, int]:
        nodes = self.node_index
        return nodes[link.source], nodes[link.target], self.mode_index[link.mode]

    def _build(self) -> NetworkArrays:
        instance, n_nodes = self.instance, len(self.instance.nodes)
        sections = [self._section(link) for link in self.links]
        arrivals = sorted({(target, mode) for _, target, mode in sections})
        leaving: list[list[int]] = [[] for _ in range(n_nodes)]
        for source, mode in sorted({(source, mode) for source, _, mode in sections}):
            leaving[source].append(mode)
        links, departures = self._links(sections, arrivals, leaving)
        states, passages = self._passages(arrivals, leaving)
        first_state = n_nodes + _starts(states["node"][n_nodes:], n_nodes)
        states = self._with_states_aboard(links, states)
        incoming = np.argsort(links["state"], kind="stable").astype(np.int32)
        tasks = np.array([self._task(task) for task in self.tasks], TASK)
        is_next_lot = np.diff(np.arange(len(self._lots)).repeat(self._lots)) == 0
        tasks["batch"][1:] = np.cumsum(~is_next_lot | (tasks[1:] != tasks[:-1]))
        stops = [(_or(node.waiting_cost, nan), _or(node.max_wait, inf)) for node in instance.nodes]
        has_stops = any((own.waiting_cost, own.max_wait) != (None, None) for own in instance.nodes)
        # Rounded, so that equal urgencies tie whichever value and decay they are the product of.
        by_urgency = instance.service_order == "urgency"
        priority = [-float(f"{loss:.12g}") * by_urgency for loss in tasks["loss"]]
        modes, congestion, self._congestion_falls = congestion_arrays(instance)
        return NetworkArrays(
            links=links,
            link_keys=links["target"].astype(np.int64) << 32 | links["gene"],
            first_out=_starts(links["source"], n_nodes),
            states=states,
            first_state=first_state,
            incoming=incoming,
            first_in=_starts(links["state"][incoming], len(states)),
            passages=passages,
            departures=departures,
            stops=np.array(stops * has_stops, STOP),
            **self.resources.as_arrays(),
            tasks=tasks,
            service_order=np.argsort(priority, kind="stable").astype(np.int32),
            formula_terms=np.empty((0, len(links) + len(passages), 2)),
            modes=modes,
            congestion=congestion,
            scenarios=np.ones(1, SCENARIO),
            stretch=np.ones((0, 1)),
            confidence=float(instance.confidence),
            period=float(instance.period),
            keeps_order=True,
            extended=instance.needs_format_3 or None,
            has_loading=any(
                m.loading_cost or m.loading_emissions or m.loading_hours for m in instance.modes
            ),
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
        runs = {
            name: self._run([self.links[at] for at in legs])
            for name, legs in self.service_runs.items()
        }
        for link, section in zip(self.links, sections, strict=True):
            source, target, mode = section
            service = services[section]
            services[section] += 1
            name = f"{link.source}-{link.target}-{link.mode}"
            self.link_ids.append(link.id or (f"{name}#{service + 1}" if service else name))
            rows.append(
                (
                    *self._rates(link),
                    _or(link.opens, -inf),
                    _or(link.closes, inf),
                    source,
                    target,
                    mode,
                    state_of[target, mode],
                    leaving[source].index(mode),
                    mode + service * len(instance.modes),
                    self._resource(link, runs),
                    *((0, 0) if link.is_timed else spans.get((link.source, link.mode), (0, 0))),
                    END,
                )
            )
        return np.array(rows, LINK), np.array(departures, float)

    def _run(self, legs: list[Link]) -> int:
        charges = [self.charges_of(leg) for leg in legs]
        fixed_cost = sum(own or 0.0 for own, _, _ in charges)
        groups = [*dict.fromkeys(leg.group for leg in legs if leg.group is not None)]
        if not (fixed_cost or groups or any(size and cost for _, size, cost in charges)):
            return UNLIMITED
        return self.resources.add_run(describe_run(legs[0]), fixed_cost, groups)

    def _resource(self, link: Link, runs: dict[str, int]) -> int:
        run = self._run([link]) if link.service is None else runs[link.service]
        if run == UNLIMITED:
            return self.resources.add(describe_link(link), link.capacity)
        _, size, cost = self.charges_of(link)
        return self.resources.add_leg(describe_link(link), link.capacity, run, size, cost)

    def _with_states_aboard(self, links: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Give each leg whose run goes on a state of its own to arrive in."""
        pairs: list[tuple[int, int]] = []
        for run in self.service_runs.values():
            legs = [self.links[at] for at in run]
            is_loop = legs[0].source == legs[-1].target and not any(own.is_timed for own in legs)
            pairs += pairwise(run + run[:1] * is_loop)
        legs_before, onward = np.array(pairs, np.int64).reshape(-1, 2).T
        order = np.argsort(links["state"][legs_before], kind="stable")
        usual, count = links["state"][legs_before[order]], len(states)
        own = count + np.arange(len(pairs))
        links["state"][legs_before[order]] = links["aboard_state"][onward[order]] = own
        aboard, starts = states[usual], count + _starts(usual, count)
        states["first_aboard"], states["end_aboard"] = starts[:-1], starts[1:]
        return np.concatenate([states, aboard])

    def _rates(self, link: Link) -> tuple[float, float, float]:
        mode = self.instance.modes[self.mode_index[link.mode]]
        distance = link.distance or 0.0
        return (
            _or(link.cost, distance * (mode.cost or 0.0)),
            _or(link.emissions, distance * (mode.emissions or 0.0)),
            link.running_hours(mode),
        )

    def _passages(
        self, arrivals: list[tuple[int, int]], leaving: list[list[int]]
    ) -> tuple[np.ndarray, np.ndarray]:
        instance = self.instance
        transfers = {(row.node, row.to_mode, row.from_mode): row for row in instance.transfers}
        transfers |= {(row.node, row.from_mode, row.to_mode): row for row in instance.transfers}
        row_number = {id(row): number for number, row in enumerate(instance.transfers)}
        resources = {
            (row.node, frozenset((row.from_mode, row.to_mode))): self.resources.add(
                f"the {row.from_mode}/{row.to_mode} transfer at node {row.node}", row.capacity
            )
            for row in instance.transfer_capacities
        }
        free = 0.0, 0.0, 0.0, 0.0, True, UNLIMITED
        loading = [
            (mode.loading_cost, mode.loading_emissions, 0.0, mode.loading_hours, *free[4:], False)
            for mode in instance.modes
        ]
        passages = [(*free, False), *loading]
        # Starts with the same departing modes share their passages.
        first_passage = {}
        for modes in dict.fromkeys(map(tuple, leaving)):
            first_passage[modes] = len(passages)
            passages += [loading[mode] for mode in modes]
        states = [(node, first_passage[tuple(own)], 0, 0) for node, own in enumerate(leaving)]
        self.passage_facts += [(-1, -1, False)] * len(passages)
        calls = {self._section(leg)[1:] for run in instance.service_runs for leg in run}
        for index, mode in arrivals:
            if (index, mode) in calls:
                passages.append((*free, True))
                self.passage_facts.append((index, -1, False))
            states.append((index, len(passages), 0, 0))
            node, before = instance.nodes[index], instance.modes[mode].name
            for after in (instance.modes[other].name for other in leaving[index]):
                row = transfers.get((node.id, before, after)) or transfers.get(
                    (None, before, after)
                )
                rates = (row.cost, row.emissions, row.hours, row.fixed_hours) if row else (0.0,) * 4
                allowed = before == after or (row is not None and node.terminal)
                resource = resources.get((node.id, frozenset((before, after))), UNLIMITED)
                passages.append((*rates, allowed, resource, False))
                self.passage_facts.append((index, row_number.get(id(row), -1), before != after))
        passages.append((*free, False))
        self.passage_facts.append((-1, -1, False))
        return np.array(states, STATE), np.array(passages, PASSAGE)

    def _task(self, task: Task) -> tuple[float, ...]:
        # A window's missing side is a side at the release that costs nothing.
        early_cost = _or(task.early_cost, self.instance.early_cost)
        late_cost = _or(task.late_cost, self.instance.late_cost)
        return (
            task.expected_volume,
            task.credible_volume(self.instance.confidence),
            task.loss,
            task.release,
            _or(task.earliest, task.release),
            _or(task.latest, task.release),
            _or(task.deadline, inf) if self._deadlines_bind else inf,
            0.0 if task.earliest is None else early_cost,
            0.0 if task.latest is None else late_cost,
            _or(task.waiting_cost, self.instance.waiting_cost),
            _or(task.rejection_cost, inf),
            self.node_index[task.origin],
            self.node_index[task.destination],
            0,
            1,
        )


@lru_cache(maxsize=8)
def index_instance(instance: Instance) -> IndexedInstance:
    """The instance as arrays, shared between the trials of a process."""
    return IndexedInstance(instance)


def kept_per_instance(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep a function's results for as long as its first argument, an `IndexedInstance`, lives."""
    results: WeakKeyDictionary[IndexedInstance, dict[Any, Result]] = WeakKeyDictionary()

    @wraps(function)
    def kept(indexed: IndexedInstance, *arguments: Any) -> Result:
        if arguments not in (own := results.setdefault(indexed, {})):
            own[arguments] = function(indexed, *arguments)
        return own[arguments]

    return kept


def describe_link(link: Link) -> str:
    service = f" ({link.id})" if link.id else ""
    return f"the {link.mode} link {link.source} -> {link.target}{service}"


def describe_run(first_leg: Link) -> str:
    service = first_leg.service
    return describe_link(first_leg) if service is None else f"the service {service}"


def _or(value: float | None, default: _Default) -> float | _Default:
    return default if value is None else value


def _starts(sorted_keys: np.ndarray, count: int) -> np.ndarray:
    return np.searchsorted(sorted_keys, np.arange(count + 1)).astype(np.int32)
