"""The runs of a plan as users read them: which go, how full they are, and what they cost."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmproblem.model.evaluator import DEPARTURE, END_OF_RUN
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.resources import knapsacks, vehicles_for


class RunLeg(NamedTuple):
    """One link of a run.

    Its times are those of the first task aboard, or else its schedule's. `vehicles` is None where
    they have no size. `charges` are the cost of its vehicles, and its part of the run's fixed cost.
    """

    link: str
    source: str
    target: str
    departure: float | None
    arrival: float | None
    load: float
    capacity: float | None
    vehicles: int | None
    vehicle_size: float | None
    charges: float
    tasks: tuple[str, ...]

    @property
    def room(self) -> float | None:
        """Its capacity, or else what its vehicles hold."""
        held = self.vehicles and self.vehicle_size and self.vehicles * self.vehicle_size
        return held or None if self.capacity is None else self.capacity

    @property
    def fullness(self) -> float | None:
        return self.load / self.room if self.room else None

    @property
    def load_text(self) -> str:
        """Such as `60/80`."""
        amounts = (own for own in (self.load, self.room) if own is not None)
        return "/".join(f"{own:.0f}" if own >= 1000 else f"{own:.4g}" for own in amounts)


@dataclass(frozen=True)
class Run:
    """One journey of one vehicle: a link, one of its departures, or the legs of a service."""

    name: str
    mode: str
    legs: tuple[RunLeg, ...]
    is_scheduled: bool  # whether it has times of its own
    fixed_cost: float
    vehicle_cost: float  # of all its vehicles

    @property
    def links(self) -> list[str]:
        return [leg.link for leg in self.legs]

    @property
    def load(self) -> float:
        """That of its fullest leg."""
        return max(leg.load for leg in self.legs)

    @property
    def vehicles(self) -> int:
        """The sum over its legs."""
        return sum(leg.vehicles or 0 for leg in self.legs)

    @property
    def charges(self) -> float:
        return self.fixed_cost + self.vehicle_cost

    @property
    def tasks(self) -> list[str]:
        """Those that are aboard on any leg."""
        return [*dict.fromkeys(task for leg in self.legs for task in leg.tasks)]

    def to_dict(self) -> dict[str, Any]:
        names = "mode", "links", "load", "vehicles", "fixed_cost", "vehicle_cost", "charges"
        legs = [leg._asdict() | {"tasks": list(leg.tasks)} for leg in self.legs]
        figures = {name: getattr(self, name) for name in (*names, "tasks")}
        return {"run": self.name, **figures, "legs": legs}


def describe_runs(
    indexed: IndexedInstance, routes: np.ndarray, times: np.ndarray
) -> tuple[Run, ...] | None:
    """Those that carry anything, the earliest first. `times` is by task, leg and kind."""
    if not (len(indexed.network.charges) or indexed.service_runs):
        return None
    aboard: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for task, leg in np.argwhere(routes >= 0).tolist():
        aboard[int(routes[task, leg])].append((task, leg))
    used = {tuple(indexed.service_runs.get(indexed.links[at].service or "", [at])) for at in aboard}
    runs, sizes = [], knapsacks(indexed.network).sizes
    for links in sorted(used):
        legs = tuple(_leg(indexed, link, aboard[link], times, sizes) for link in links)
        first = indexed.links[links[0]]
        fixed_cost = sum(indexed.charges_of(indexed.links[at])[0] or 0.0 for at in links)
        costs = fixed_cost, sum(leg.charges for leg in legs) - fixed_cost
        runs.append(Run(first.service or legs[0].link, first.mode, legs, first.is_timed, *costs))
    return tuple(
        sorted(runs, key=lambda run: min(own.departure or 0 for own in run.legs if own.tasks))
    )


def _leg(
    indexed: IndexedInstance,
    index: int,
    aboard: list[tuple[int, int]],
    times: np.ndarray,
    sizes: np.ndarray,
) -> RunLeg:
    link, tasks = indexed.links[index], [task for task, _ in aboard]
    departure = arrival = link.opens
    if aboard:
        departure, arrival = min(times[own][[DEPARTURE, END_OF_RUN]].tolist() for own in aboard)
    elif departure is not None:
        arrival = departure + float(indexed.network.links["hours"][index])
    load = float(sizes[tasks].sum())
    fixed_cost, size, cost = indexed.charges_of(link)
    vehicles = int(vehicles_for(load, size)) if size else None
    charges = (fixed_cost or 0.0) + (vehicles or 0) * (cost or 0.0)
    names = tuple(indexed.tasks[task].name for task in tasks)
    way = indexed.link_ids[index], link.source, link.target
    return RunLeg(*way, departure, arrival, load, link.capacity, vehicles, size, charges, names)
