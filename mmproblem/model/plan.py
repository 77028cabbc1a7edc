"""A plan as users read it: routes, legs, costs, and what it violates."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from math import isfinite, nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mmproblem.errors import listed
from mmproblem.instance import Instance, Task
from mmproblem.model.evaluator import PAST_CLOSING, WAIT, Scores, score
from mmproblem.model.indexed_instance import IndexedInstance, describe_link
from mmproblem.model.lots import group_lots, lot_names
from mmproblem.model.network_arrays import REJECTED, links_of, passages_of
from mmproblem.model.resources import loads_of, overloads, resources_of
from mmproblem.model.runs import Run, describe_runs
from mmproblem.model.step import CHANCE_TOLERANCE, CLOCK_TOLERANCE

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMED = 20
COST_TERMS = ("transport_cost", "time_cost", "value_cost", "carbon_cost")
_FIGURES = (*COST_TERMS, "cost", "emissions", "arrival")
RARE_COST_TERMS = ("shared_cost", "rejection_cost")  # a plan's JSON has them only where they occur


class Leg(NamedTuple):
    """One link of a route. It runs from `departure`, after waiting and transfer, to `arrival`."""

    source: str
    target: str
    mode: str
    link: str
    distance: float | None
    wait: float
    departure: float
    arrival: float


@dataclass(frozen=True)
class Route:
    """One task's way. A broken route has no legs, and NaN for its figures.

    A `rejected` task has no legs and no `arrival`. `shared_cost` is the task's part, by volume, of
    the charges of the runs that it is aboard. `cost` is the sum of all the other costs.
    """

    task: str
    legs: tuple[Leg, ...] = ()
    transport_cost: float = nan
    time_cost: float = nan
    value_cost: float = nan
    carbon_cost: float = nan
    cost: float = nan
    emissions: float = nan
    arrival: float = field(default=nan, compare=False)  # after unloading; NaN would equal nothing
    deadline_chance: float | None = None  # of meeting it, where there are scenarios
    shared_cost: float = 0.0
    rejection_cost: float = 0.0
    rejected: bool = False

    @property
    def nodes(self) -> list[str]:
        return [leg.source for leg in self.legs[:1]] + [leg.target for leg in self.legs]

    @property
    def modes(self) -> list[str]:
        return [leg.mode for leg in self.legs]

    @property
    def links(self) -> list[str]:
        return [leg.link for leg in self.legs]

    def to_dict(self) -> dict[str, Any]:
        way: dict[str, Any] = {
            "task": self.task,
            "nodes": self.nodes,
            "modes": self.modes,
            "links": self.links,
        }
        chance = {} if self.deadline_chance is None else {"deadline_chance": self.deadline_chance}
        way |= {"rejected": True} if self.rejected else {}
        return way | {name: _or_null(getattr(self, name)) for name in _FIGURES} | chance


@dataclass(frozen=True)
class Plan:
    """A route for each task. Figures are exact expectations over prices and scenarios.

    Attributes:
        routes: One per task or lot, each with its `nodes`, `modes`, `legs`, costs and `arrival`,
            and whether it is `rejected`.
        violations: A sentence for each reason why the plan is infeasible.
        objectives: The value of each chosen objective, by name.
        warnings: A sentence for each thing that the model allows, but a real shipment could not do.
        runs: Each run that carries anything, with its `legs`, `load`, `vehicles`, `charges` and
            `tasks`. It is None unless the instance has shared charges, services or groups.
    """

    routes: tuple[Route, ...]
    violations: tuple[str, ...] = ()
    objectives: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    runs: tuple[Run, ...] | None = None

    @property
    def feasible(self) -> bool:
        """Whether it violates nothing."""
        return not self.violations

    @property
    def cost(self) -> float:
        """The expected total cost."""
        return sum(route.cost for route in self.routes)

    @property
    def emissions(self) -> float:
        """The total emissions."""
        return sum(route.emissions for route in self.routes)

    @property
    def cost_terms(self) -> tuple[str, ...]:
        """The names of the costs of a route that add up to its `cost` in this plan."""
        occur = self.runs is not None, any(route.rejected for route in self.routes)
        return *COST_TERMS, *compress(RARE_COST_TERMS, occur)

    def to_dict(self) -> dict[str, Any]:
        """The plan as `--json` prints it."""
        return {
            "feasible": self.feasible,
            "cost": _or_null(self.cost),
            "emissions": _or_null(self.emissions),
            "objectives": {name: _or_null(value) for name, value in self.objectives.items()},
            "violations": list(self.violations),
            "warnings": list(self.warnings),
            "routes": self._route_rows(),
        } | ({} if self.runs is None else {"runs": [run.to_dict() for run in self.runs]})

    def _route_rows(self) -> list[dict[str, Any]]:
        names = self.cost_terms[len(COST_TERMS) :]
        return [own.to_dict() | {name: getattr(own, name) for name in names} for own in self.routes]

    def to_frame(self, *, legs: bool = False) -> "pd.DataFrame":
        """A pandas frame with a row per task or, if `legs` is true, per leg."""
        import pandas as pd

        if legs:
            rows = [(route.task, *leg) for route in self.routes for leg in route.legs]
            return pd.DataFrame(rows, columns=["task", *Leg._fields])
        frame = pd.DataFrame(self._route_rows())
        if "rejected" in frame:
            frame["rejected"] = frame.pop("rejected").notna()
        return frame


def join_lots(instance: Instance, plan: Plan, *, in_full: bool = False) -> tuple[Instance, Plan]:
    """For showing: the lots of a task that travel together become one task, with one route."""
    rows = ((route.task, (route.legs, route.rejected)) for route in plan.routes)
    tasks, routes = [], []
    for name, places in group_lots(instance, rows, in_full=in_full):
        volume = sum(instance.routed_tasks[at].expected_volume for at in places)
        first = instance.routed_tasks[places[0]]._replace(volume_low=None, volume_high=None)
        tasks.append(first._replace(name=name, volume=volume, lot=None))
        sums: dict[str, Any] = {
            figure: sum(getattr(plan.routes[at], figure) for at in places)
            for figure in (*COST_TERMS, *RARE_COST_TERMS, "cost", "emissions")
        }
        routes.append(replace(plan.routes[places[0]], task=name, **sums))
    return replace(instance, tasks=tuple(tasks)), replace(plan, routes=tuple(routes))


def describe_plan(
    indexed: IndexedInstance, routes: np.ndarray, faults: Mapping[int, str] = {}
) -> Plan:
    """Spell out one plan's routes. `faults` says, by task, why a route is empty."""
    scored, legs = (
        Scores(indexed, routes[None]),
        score(indexed.network, routes[None], legs=True).legs,
    )
    chances = _deadline_chances(indexed, scored)
    names = (*_FIGURES, *RARE_COST_TERMS)
    figures = np.array([getattr(scored, name)[0] for name in names]).T.tolist()
    described, broken, late = [], [], []
    for index, task in enumerate(indexed.tasks):
        links = routes[index][routes[index] >= 0]
        times, own = legs[0, index, : len(links)], dict(zip(names, figures[index], strict=True))
        if routes[index, 0] == REJECTED:
            own["arrival"] = nan
            described.append(Route(task.name, **own, rejected=True))
            continue
        if len(links):
            route = Route(
                task.name, _legs(indexed, links, times), **own, deadline_chance=chances[index]
            )
            described.append(route)
            late += [(task.name, own) for own in _late_departures(indexed, route, links, times)]
            found = _route_violations(indexed, links, times) if scored.violations.any() else []
            found += _lateness(indexed, task, route)
        else:
            described.append(Route(task.name))
            found = [faults.get(index, f"no route from {task.origin} to {task.destination}")]
        broken += [(task.name, fault) for fault in found]
    violations, warnings = (
        [f"task {name}{sign} {own[at[0]][1]}" for name, at in group_lots(indexed.instance, own)]
        for own, sign in ((broken, ":"), (late, ""))
    )
    if scored.violations.any():
        violations += _overloads(indexed, routes)
    warnings += _services_leaving_twice(indexed, routes, described)
    runs = describe_runs(indexed, routes, legs[0])
    return Plan(tuple(described), tuple(violations), warnings=tuple(warnings), runs=runs)


def _legs(indexed: IndexedInstance, links: np.ndarray, times: np.ndarray) -> tuple[Leg, ...]:
    legs = []
    for index, own in zip(links.tolist(), times[:, :PAST_CLOSING].tolist(), strict=True):
        link, name = indexed.links[index], indexed.link_ids[index]
        way = link.source, link.target, link.mode
        legs.append(Leg(*way, name, link.distance, *own))
    return tuple(legs)


def _late_departures(
    indexed: IndexedInstance, route: Route, links: np.ndarray, times: np.ndarray
) -> list[str]:
    """The paper's timing lets a service wait, past its closing, for a transfer that has begun."""
    net = indexed.network
    is_aboard = np.append(False, net.passages["is_aboard"][passages_of(net, links)])
    closings = np.where(is_aboard, np.inf, net.links["closes"][links])
    return [
        f"leaves on {describe_link(indexed.links[index])} at {leg.departure:g}, "
        f"after it closes at {closes:g}, because `timing: wait_then_transfer` makes the service "
        "wait for the transfer; if it would not, set `timing: transfer_then_wait`"
        for index, leg, closes, missed in zip(
            links, route.legs, closings, times[:, PAST_CLOSING], strict=True
        )
        if not missed and leg.departure > closes + 1e3 * CLOCK_TOLERANCE
    ]


def _services_leaving_twice(
    indexed: IndexedInstance, routes: np.ndarray, described: list[Route]
) -> list[str]:
    """Each task leaves as soon as it can within a service's window, which no one vehicle does."""
    links = indexed.network.links
    has_window = (links["opens"] < links["closes"]) & np.isfinite(links["closes"])
    leaving: dict[int, dict[float, str]] = defaultdict(dict)
    for task, leg in np.argwhere(has_window[links_of(routes)] & (routes >= 0)).tolist():
        route = described[task]
        leaving[routes[task, leg]].setdefault(round(route.legs[leg].departure, 6), route.task)
    return [
        f"{describe_link(indexed.links[link])} is one service, but leaves "
        f"{listed([f'at {time:g} with {task}' for time, task in sorted(own.items())])}; for one "
        "vehicle, set `opens` and `closes` to its time, or list its possible times in `departures` "
        "and give it a `group`"
        for link, own in leaving.items()
        if len(own) > 1
    ]


def _route_violations(indexed: IndexedInstance, links: np.ndarray, times: np.ndarray) -> list[str]:
    taken = [indexed.links[link] for link in links]
    passages = indexed.network.passages[passages_of(indexed.network, links)]
    found = [
        f"the change from {before.mode} to {after.mode} at node {after.source} is not allowed"
        for (before, after), passage in zip(pairwise(taken), passages, strict=True)
        if not passage["allowed"]
    ]
    when = "in some scenarios" if indexed.instance.has_scenarios else "{:.6g} h"
    for link, wait, past in zip(taken, times[:, WAIT], times[:, PAST_CLOSING], strict=True):
        most = indexed.instance.nodes[indexed.node_index[link.source]].max_wait
        name, closes = describe_link(link), link.closes
        # One that has missed a service does not wait for it. Over scenarios, both may happen.
        if past and most is not None and (wait > 0 or closes is None):
            waits = f"waits at node {link.source} for {name} {when.format(past)} longer"
            found.append(f"{waits} than the max_wait of {most:g} h")
        elif past:
            found.append(f"reaches {name} {when.format(past)} after it closes at {closes:g}")
    return found


def _deadline_chances(indexed: IndexedInstance, scored: Scores) -> list[float | None]:
    tasks = indexed.tasks
    if not indexed.instance.has_scenarios or all(task.deadline is None for task in tasks):
        return [None] * len(tasks)
    deadlines = np.array([[task.deadline] for task in tasks], float) + CLOCK_TOLERANCE
    chances = (scored.by_scenario("arrival")[0] <= deadlines) @ scored.probabilities
    return [
        None if task.deadline is None else round(chance, 12)
        for task, chance in zip(tasks, chances.tolist(), strict=True)
    ]


def _lateness(indexed: IndexedInstance, task: Task, route: Route) -> list[str]:
    confidence, chance = indexed.instance.confidence, route.deadline_chance
    is_late = task.deadline is not None and route.arrival > task.deadline + CLOCK_TOLERANCE
    if (float(not is_late) if chance is None else chance) >= confidence - CHANCE_TOLERANCE:
        return []
    if chance is None:
        arrives = f"reaches node {task.destination} at {route.arrival:g}"
        return [f"{arrives}, after its deadline {task.deadline:g}"]
    meets = f"meets its deadline {task.deadline:g} with probability {chance:.6g}"
    return [f"{meets}, below the confidence {confidence:g}"]


def _overloads(indexed: IndexedInstance, routes: np.ndarray) -> list[str]:
    net, resources, users = indexed.network, indexed.resources, defaultdict(list)
    loads, used = loads_of(net, routes), resources_of(net, routes)
    for task, place in np.argwhere(overloads(net, loads)[used]).tolist():
        users[used[task, place]].append(indexed.tasks[task].name)
    found = []
    for resource, lots in users.items():
        tasks = lot_names(indexed.instance, lots)
        names = ", ".join(tasks[:_MOST_NAMED])
        names += f" and {len(tasks) - _MOST_NAMED:,} more" * (len(tasks) > _MOST_NAMED)
        found.append(
            f"{resources.names[resource]} carries {loads[resource]:.10g}, over its capacity "
            f"{resources.capacities[resource]:.10g} ({names})"
        )
    for group in np.intersect1d(net.groups, np.flatnonzero(overloads(net, loads))).tolist():
        going = np.flatnonzero((net.groups == group).any(axis=1) & (loads > 0))
        runs = listed([resources.names[run] for run in going])
        found.append(f"only one run of {resources.names[group]} may go, but the plan uses {runs}")
    return found


def _or_null(value: float) -> float | None:
    return value if isfinite(value) else None
