"""An instance as plain, immutable data. `None` stands for a blank cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

# Users' own columns, as (name, value) pairs: hashable, and free when there are none.
Extra = tuple[tuple[str, float | str], ...]


class Mode(NamedTuple):
    name: str
    cost: float | None = None
    emissions: float | None = None
    speed: float | None = None
    extra: Extra = ()


class Node(NamedTuple):
    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    terminal: bool = True
    extra: Extra = ()


class Link(NamedTuple):
    source: str
    target: str
    mode: str
    distance: float | None = None
    capacity: float | None = None
    id: str | None = None
    cost: float | None = None
    emissions: float | None = None
    hours: float | None = None
    opens: float | None = None
    closes: float | None = None
    extra: Extra = ()


class Task(NamedTuple):
    name: str
    origin: str
    destination: str
    volume: float
    value: float = 0.0
    decay: float = 0.0
    release: float = 0.0
    earliest: float | None = None
    latest: float | None = None
    deadline: float | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    extra: Extra = ()

    @property
    def loss(self) -> float:
        """The value lost per unit of volume and hour."""
        return self.value * self.decay / 24


class Transfer(NamedTuple):
    from_mode: str
    to_mode: str
    cost: float = 0.0
    emissions: float = 0.0
    hours: float = 0.0
    extra: Extra = ()


class TransferCapacity(NamedTuple):
    node: str
    from_mode: str
    to_mode: str
    capacity: float | None = None
    extra: Extra = ()


class Timetable(NamedTuple):
    node: str
    mode: str
    departures: tuple[float, ...]
    extra: Extra = ()


@dataclass(frozen=True)
class Carbon:
    price: float = 0.0
    deviation: float = 0.0
    quota: float = 0.0
    quota_scope: Literal["task", "total"] = "task"
    level: float = 0.95
    conservativeness: float = 1.0
    samples: int = 50
    resample: bool = False
    # (ISO date, closing price) pairs; where present, they replace price and deviation.
    history: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, repr=False)
class Instance:
    """A validated network with its tasks. Get one from `load_instance` or `from_frames`.

    It cannot be changed: `with_settings` makes a checked copy. Each table is a tuple of named
    tuples, whose `extra` holds your own columns as (name, value) pairs.

    Attributes:
        name: The label in results and reports.
        modes: Every mode that a link names, with its rates.
        nodes: Every node that a link names.
        links: The links as listed; `directed_links` adds their reverses.
        tasks: The shipments.
        transfers: The allowed changes of mode, with their rates.
        transfer_capacities: The most volume that may pass a node with a pair of modes.
        timetables: The departures of a mode at a node.
        carbon: The carbon price, its uncertainty and the quota.
        units: Labels for reports, such as the currency.
        two_way: Whether every link also runs backwards.
        early_cost: Per unit of volume and hour before `earliest`, unless a task has its own.
        late_cost: Likewise, after `latest`.
        timing: Whether a task waits for the departure before or after its transfer.
        period: The hours after which timetables repeat.
        service_order: Who keeps contested capacity: by `urgency`, or as `listed`.
    """

    name: str
    modes: tuple[Mode, ...]
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    tasks: tuple[Task, ...]
    transfers: tuple[Transfer, ...] = ()
    transfer_capacities: tuple[TransferCapacity, ...] = ()
    timetables: tuple[Timetable, ...] = ()
    carbon: Carbon = Carbon()
    units: Mapping[str, str] = field(default_factory=dict, hash=False)
    two_way: bool = False
    early_cost: float = 0.0
    late_cost: float = 0.0
    timing: Literal["wait_then_transfer", "transfer_then_wait"] = "wait_then_transfer"
    period: float = 24.0
    service_order: Literal["urgency", "listed"] = "urgency"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Instance":
        return self  # it never changes

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes)} nodes, {len(self.directed_links)} links"
        return f"<Instance {self.name!r}: {sizes}, {len(self.tasks)} tasks>"

    @cached_property
    def directed_links(self) -> tuple[Link, ...]:
        """Every link that a route can take: the listed ones, then their reverses if `two_way`."""
        if not self.two_way:
            return self.links
        return self.links + tuple(Link(link.target, link.source, *link[2:]) for link in self.links)

    @property
    def urgencies(self) -> tuple[float, ...]:
        """Each task's share of the hourly loss of value; all zero where nothing decays."""
        total = sum(task.loss for task in self.tasks)
        return tuple(task.loss / total if total else 0.0 for task in self.tasks)
