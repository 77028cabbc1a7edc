"""An instance as plain, immutable data. `None` stands for a blank cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, floor
from typing import Any, Literal, NamedTuple

# Users' own columns, as (name, value) pairs: hashable, and free when there are none.
Extra = tuple[tuple[str, float | str], ...]
# Settings for which a task may have its own value.
HOURLY_COSTS = ("early_cost", "late_cost", "waiting_cost")
# Columns for which a link without its own value takes its mode's.
CHARGES = ("fixed_cost", "vehicle_size", "vehicle_cost")
# By table, the columns that count from format 3 on. In older files they are the user's own.
FORMAT_3_COLUMNS = {
    "modes": CHARGES,
    "nodes": ("waiting_cost", "max_wait"),
    "links": (*CHARGES, "service", "group"),
    "tasks": ("lot", "rejection_cost"),
}
_ROUNDING = 1e-9


class Mode(NamedTuple):
    name: str
    cost: float | None = None
    emissions: float | None = None
    speed: float | None = None
    loading_cost: float = 0.0
    loading_emissions: float = 0.0
    loading_hours: float = 0.0
    time_cv: float = 0.0
    fixed_cost: float | None = None
    vehicle_size: float | None = None
    vehicle_cost: float | None = None
    extra: Extra = ()


class Node(NamedTuple):
    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    terminal: bool = True
    waiting_cost: float | None = None
    max_wait: float | None = None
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
    speed: float | None = None
    departures: tuple[float, ...] | None = None
    fixed_cost: float | None = None
    vehicle_size: float | None = None
    vehicle_cost: float | None = None
    service: str | None = None
    group: str | None = None
    extra: Extra = ()

    @property
    def is_timed(self) -> bool:
        """Whether it has times of its own, and so ignores the timetables of nodes."""
        return bool(self.departures) or self.opens is not None or self.closes is not None

    def running_hours(self, mode: Mode) -> float:
        """Without congestion or any scenario's factor."""
        speed = self.speed or mode.speed or float("inf")
        return (self.distance or 0.0) / speed if self.hours is None else self.hours

    def services(self, period: float, horizon: float) -> list["Link"]:
        """The one-off services that a link with `departures` stands for."""
        name = self.id or f"{self.source}-{self.target}-{self.mode}"
        return [
            self._replace(id=f"{name}@{time:.12g}", opens=time, closes=time, departures=None)
            for repeat in range(ceil(horizon / period))
            for departure in self.departures or ()
            if (time := repeat * period + departure) < horizon
        ]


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
    waiting_cost: float | None = None
    volume_low: float | None = None
    volume_high: float | None = None
    lot: float | None = None
    rejection_cost: float | None = None
    extra: Extra = ()

    @property
    def n_lots(self) -> int:
        return 1 if self.lot is None else ceil(self.volume / self.lot * (1 - _ROUNDING))

    def lots(self) -> list["Task"]:
        """The tasks that it is cut into: `NAME/1`, `NAME/2` and so on. The last may be smaller."""
        if self.lot is None:
            return [self]
        rest = self.volume - self.lot * (self.n_lots - 1)
        last = self.lot if rest > self.lot - _ROUNDING * self.volume else float(f"{rest:.12g}")
        return [
            self._replace(
                name=f"{self.name}/{number}",
                volume=volume,
                volume_low=self.volume_low and self.volume_low * volume / self.volume,
                volume_high=self.volume_high and self.volume_high * volume / self.volume,
            )
            for number, volume in enumerate([self.lot] * (self.n_lots - 1) + [last], 1)
        ]

    @property
    def loss(self) -> float:
        """The value lost per unit of volume and hour."""
        return self.value * self.decay / 24

    @property
    def expected_volume(self) -> float:
        """What costs, emissions and transfer times use, if the volume is fuzzy."""
        below, above = self._spread
        return self.volume + (above - below) / 4

    def credible_volume(self, confidence: float) -> float:
        """What capacities are charged: the least that a fuzzy volume stays within so surely."""
        return self.volume + (2 * confidence - 1) * self._spread[confidence >= 0.5]

    @property
    def _spread(self) -> tuple[float, float]:
        low = self.volume if self.volume_low is None else self.volume_low
        return self.volume - low, (self.volume_high or self.volume) - self.volume


class Transfer(NamedTuple):
    from_mode: str
    to_mode: str
    cost: float = 0.0
    emissions: float = 0.0
    hours: float = 0.0
    fixed_hours: float = 0.0
    node: str | None = None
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


class Congestion(NamedTuple):
    mode: str
    time: float
    factor: float
    extra: Extra = ()


class Scenario(NamedTuple):
    name: str
    probability: float
    demand: float = 1.0
    price: float | None = None
    extra: Extra = ()  # under a mode's name, the factor on its running times


@dataclass(frozen=True)
class Uncertainty:
    """The sample of running times that modes with a `time_cv` stand for."""

    samples: int = 50
    seed: int = 1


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
    policy: Literal["trade", "tax", "offset", "cap", "none"] = "trade"


@dataclass(frozen=True, repr=False)
class Instance:
    """A validated network with its tasks. Get one from `load_instance` or `from_frames`.

    It cannot be changed: `with_settings` makes a checked copy. Each table is a tuple of named
    tuples, whose `extra` holds your own columns as (name, value) pairs.

    Attributes:
        name: The label in results and reports.
        modes: Every mode that a link names, with its rates.
        nodes: Every node that a link names.
        links: The links as listed; `directed_links` adds their reverses and their services.
        tasks: The shipments as listed; `routed_tasks` has the lots that they are cut into.
        transfers: The allowed changes of mode, with their rates.
        transfer_capacities: The most volume that may pass a node with a pair of modes.
        timetables: The departures of a mode at a node.
        carbon: The carbon policy, the price, its uncertainty and the quota.
        units: Labels for reports, such as the currency.
        two_way: Whether every link also runs backwards.
        early_cost: Per unit of volume and hour before `earliest`, unless a task has its own.
        late_cost: Likewise, after `latest`.
        timing: Whether a task waits for the departure before or after its transfer.
        period: The hours after which timetables repeat.
        service_order: Who keeps contested capacity: by `urgency`, or as `listed`.
        waiting_cost: Per unit of volume and hour of waiting, unless a task has its own.
        horizon: The hour before which links' own `departures` run.
        start: The first day, as an ISO date, if times were given as dates.
        congestion: The factors on a mode's running times, by the time of leaving.
        scenarios: The possible states of demand, carbon price and running times.
        confidence: How surely capacities and deadlines must hold.
        uncertainty: How many samples of random running times are drawn, and from which seed.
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
    waiting_cost: float = 0.0
    horizon: float | None = None
    start: str | None = None
    congestion: tuple[Congestion, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    confidence: float = 1.0
    uncertainty: Uncertainty = Uncertainty()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Instance":
        return self  # it never changes

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes)} nodes, {len(self.directed_links)} links"
        return f"<Instance {self.name!r}: {sizes}, {len(self.tasks)} tasks>"

    @cached_property
    def directed_links(self) -> tuple[Link, ...]:
        """Every link that a route can take: the listed ones, then their reverses if `two_way`.

        One with `departures` is replaced by its services. The legs of `service_runs` come last.
        """
        links = tuple(link for link in self.links if link.service is None)
        if self.two_way:
            links += tuple(Link(link.target, link.source, *link[2:]) for link in links)
        span = self.period, self.horizon or self.period
        plain = (link.services(*span) if link.departures else (link,) for link in links)
        return tuple(link for own in (*plain, *self.service_runs) for link in own)

    @cached_property
    def service_runs(self) -> tuple[tuple[Link, ...], ...]:
        """The legs of each run of each `service`, with their times. `service` names the run."""
        services: dict[str, list[Link]] = {}
        for link in self.links:
            if link.service is not None:
                legs = services.setdefault(link.service, [])
                legs.append(link._replace(id=link.id or f"{link.service}.{len(legs) + 1}"))
        runs = []
        for first, *later in services.values():
            starts = first.services(self.period, self.horizon or self.period)
            for start in starts if first.departures else [first]:
                suffix = f"@{start.opens:.12g}" if first.departures else ""
                legs = [start._replace(service=f"{first.service}{suffix}")]
                for leg in later:
                    named = leg._replace(id=f"{leg.id}{suffix}", service=legs[0].service)
                    legs.append(self._following(legs[-1], named))
                runs.append(tuple(legs))
        return tuple(runs)

    def _following(self, before: Link, leg: Link) -> Link:
        """A later leg leaves when the vehicle arrives, or at its first departure from then on."""
        if leg.is_timed and not leg.departures:
            return leg
        hours = before.running_hours(next(own for own in self.modes if own.name == before.mode))

        def leaves(left: float | None) -> float | None:
            if left is None or not leg.departures:
                return None if left is None else left + hours
            day = floor((left + hours - _ROUNDING) / self.period) * self.period
            times = (day + later + own for later in (0, self.period) for own in leg.departures)
            return min(time for time in times if time >= left + hours - _ROUNDING)

        opens, closes = leaves(before.opens), leaves(before.closes)
        return leg._replace(opens=opens, closes=closes, departures=None)

    @cached_property
    def routed_tasks(self) -> tuple[Task, ...]:
        """What a plan has a route for: each task or, if it has a `lot`, each of its lots."""
        return tuple(lot for task in self.tasks for lot in task.lots())

    @cached_property
    def needs_format_3(self) -> bool:
        """Whether any cell of `FORMAT_3_COLUMNS` is filled."""
        return any(
            getattr(record, name) is not None
            for table, names in FORMAT_3_COLUMNS.items()
            for record in getattr(self, table)
            for name in names
        )

    @property
    def has_scenarios(self) -> bool:
        """Whether it lists scenarios, or stands for a sample of running times."""
        return bool(self.scenarios) or self.is_sampled

    @property
    def is_sampled(self) -> bool:
        """Whether some mode's running times are random."""
        return any(mode.time_cv for mode in self.modes)

    @property
    def urgencies(self) -> tuple[float, ...]:
        """Each task's share of the hourly loss of value; all zero where nothing decays."""
        total = sum(task.loss for task in self.tasks)
        return tuple(task.loss / total if total else 0.0 for task in self.tasks)
