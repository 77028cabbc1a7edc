"""The one owner of what tasks share: links, transfers, runs and groups.

*Loads* are an array by resource. A link or a transfer holds volume. A run counts the legs that
tasks take on it, and a group counts its runs that go, with a capacity of 1. A resource is paid in
*units* of its `size`: a link in vehicles, and a run, whose size is all but infinite, once.

Other modules hold loads, but only this one reads a capacity or the load of a task, and says whether
a task fits, what it adds to the charges, and what loads cost. The first half serves Python, on
whole arrays. The second half serves the kernels, one resource at a time.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, inlined, kernel, subroutine
from mmproblem.model.network_arrays import (
    CHARGE,
    UNLIMITED,
    NetworkArrays,
    is_extended,
    links_of,
    owners,
    passages_of,
)
from mmproblem.model.step import length_of, passage_onto

_TOLERANCE = 1e-11  # relative, so that 0.1 and 0.2 fit into 0.3
_DRIFT = 1e-9  # relative: what may be left of a load by rounding, after all tasks are taken off
_WHOLE = 1e100  # the size of a run
Index = np.ndarray | slice | int
_ALL = slice(None)


class Resources:
    """Numbers the resources of an instance, and keeps each one's name and stated capacity."""

    def __init__(self) -> None:
        self.names, self.capacities = ["unlimited"], [inf]
        self._charges: dict[int, tuple[float, float, int]] = {}
        self._groups_of_run: dict[int, list[int]] = {}
        self._groups: dict[str, int] = {}

    def add(self, name: str, capacity: float | None) -> int:
        if capacity is None:
            return UNLIMITED
        self.names.append(name)
        self.capacities.append(capacity)
        return len(self.names) - 1

    def add_run(self, name: str, fixed_cost: float, groups: list[str]) -> int:
        for group in groups:
            if group not in self._groups:
                self._groups[group] = self.add(f"the group {group}", 1)
        self._charges[run := self.add(name, inf)] = _WHOLE, fixed_cost, UNLIMITED
        self._groups_of_run[run] = [self._groups[group] for group in groups]
        return run

    def add_leg(
        self, name: str, capacity: float | None, run: int, size: float | None, cost: float | None
    ) -> int:
        """A link of a `run`, whose vehicles have that `size` and `cost`."""
        leg = self.add(name, inf if capacity is None else capacity)
        self._charges[leg] = (size, cost, run) if size and cost else (inf, 0.0, run)
        return leg

    def as_arrays(self) -> dict[str, Any]:
        """The network's `capacity`, `charges` and `groups`."""
        count = len(self.names) * bool(self._charges)
        charges = [self._charges.get(at, (inf, 0.0, UNLIMITED)) for at in range(count)]
        groups = np.zeros((count, max(map(len, self._groups_of_run.values()), default=0)), np.int32)
        for run, own in self._groups_of_run.items():
            groups[run, : len(own)] = own
        capacity = np.array(self.capacities) * (1 + _TOLERANCE)
        return {"capacity": capacity, "charges": np.array(charges, CHARGE), "groups": groups}


class Knapsacks(NamedTuple):
    """The rule as the exact solver's rows and cuts take it: the sizes on a resource must fit."""

    sizes: np.ndarray  # by task, of one lot
    capacities: np.ndarray  # by resource


def knapsacks(net: NetworkArrays) -> Knapsacks:
    return Knapsacks(np.ascontiguousarray(net.tasks["load"]), net.capacity)


def count_resources(net: NetworkArrays) -> int:
    return len(net.capacity)


def no_loads(net: NetworkArrays) -> np.ndarray:
    return np.zeros(len(net.capacity))


def resources_of(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    """The links and transfers that each route shares, padded with `UNLIMITED`."""
    on_links = np.where(routes < 0, UNLIMITED, net.links["resource"][links_of(routes)])
    return np.concatenate([on_links, net.passages["resource"][passages_of(net, routes)]], axis=-1)


def loads_from(
    net: NetworkArrays, tasks: np.ndarray, resources: np.ndarray, shares: np.ndarray | float = 1.0
) -> np.ndarray:
    """The loads of so many lots of each task on its resource. The arguments are broadcast."""
    places, volumes = np.broadcast_arrays(resources, net.tasks["load"][tasks] * shares)
    loads = np.bincount(places.ravel(), volumes.ravel(), len(net.capacity)).astype(float)
    _board(net, loads, places, 1)
    return loads


def loads_of(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    """The loads of one plan."""
    return loads_from(net, owners(net)[:, None], resources_of(net, routes))


def shift(net: NetworkArrays, loads: np.ndarray, task: int, resources: Index, lots: int) -> None:
    """Put so many `lots` of a task on some resources. A negative number takes them off."""
    loads[resources] += lots * net.tasks["load"][task]
    _board(net, loads, resources, lots)


def _board(net: NetworkArrays, loads: np.ndarray, resources: Index, count: int) -> None:
    """Count the tasks on the runs of these resources, and then the runs in each group."""
    if len(net.charges):
        np.add.at(loads, net.charges["run"][resources], count)
        loads[net.groups] = 0.0
        np.add.at(loads, net.groups[loads > 0], 1.0)


def overloads(net: NetworkArrays, loads: np.ndarray) -> np.ndarray:
    """By resource, the load over its capacity."""
    return np.maximum(loads - net.capacity, 0.0)


def is_overloaded(net: NetworkArrays, loads: np.ndarray, resources: Index = _ALL) -> np.ndarray:
    """Where the load is over the capacity, or the run is one of too many in a group."""
    is_over = loads[resources] > net.capacity[resources]
    if not net.groups.size:
        return is_over
    groups = net.groups[net.charges["run"][resources]]
    return is_over | (loads[groups] > net.capacity[groups]).any(axis=-1)


def added_overloads(
    net: NetworkArrays, loads: np.ndarray, tasks: Index, resources: Index = _ALL
) -> np.ndarray:
    """What a task would add to the overload of each resource and its groups; 0 where it fits."""
    volume = net.tasks["load"][tasks]
    added = np.clip(loads[resources] + volume - net.capacity[resources], 0.0, volume)
    return added + _cannot_go(net, loads, resources)


def lacks_room(
    net: NetworkArrays, loads: np.ndarray, tasks: Index, resources: Index = _ALL
) -> np.ndarray:
    """Where a lot of a task does not fit on top of the loads."""
    is_full = loads[resources] + net.tasks["load"][tasks] > net.capacity[resources]
    return is_full | _cannot_go(net, loads, resources)


def _cannot_go(net: NetworkArrays, loads: np.ndarray, resources: Index) -> np.ndarray | bool:
    if not net.groups.size:
        return False
    runs = net.charges["run"][resources]
    groups = net.groups[runs]
    return (loads[runs] <= 0) & (loads[groups] + 1 > net.capacity[groups]).any(axis=-1)


def units_of(net: NetworkArrays, loads: np.ndarray, resources: Index = _ALL) -> np.ndarray:
    """What these loads fill: a link's vehicles, and 1 for a run that goes."""
    return vehicles_for(loads, net.charges["size"][resources])


def vehicles_for(load: np.ndarray | float, size: np.ndarray | float) -> np.ndarray:
    return np.ceil(np.divide(load, size) * (1 - _TOLERANCE))


def most_units(net: NetworkArrays) -> np.ndarray:
    """By resource, the units that any plan could pay for."""
    if not len(net.charges):
        return np.empty(0)
    everything = max(net.tasks["load"] @ net.tasks["count"], 1.0)
    return units_of(net, np.minimum(net.capacity, everything))


def charges_of(net: NetworkArrays, loads: np.ndarray) -> float:
    return float(net.charges["cost"] @ units_of(net, loads)) if len(net.charges) else 0.0


def most_charges(net: NetworkArrays) -> float:
    return float(net.charges["cost"] @ most_units(net))


def gates(net: NetworkArrays) -> np.ndarray:
    """By resource, its run if that has a fixed cost or a group, and else `UNLIMITED`."""
    runs = net.charges["run"]
    return runs * ((net.charges["cost"] > 0) | net.groups.any(axis=1))[runs]


def added_charges(net: NetworkArrays, loads: np.ndarray, task: int, uses: np.ndarray) -> np.ndarray:
    """What a lot of a task adds on each route, whose resources are a row of `uses`."""
    if not len(net.charges):
        return np.zeros(len(uses))
    cost, runs = net.charges["cost"], _runs_once(net, uses)
    more = units_of(net, loads[uses] + net.tasks["load"][task], uses)
    vehicles = cost[uses] * (more - units_of(net, loads[uses], uses))
    return (vehicles + cost[runs] * (loads[runs] <= 0)).sum(axis=1)


def shared_costs(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    """By plan and task: its part, by volume, of the charges of what it is aboard."""
    if not len(net.charges):
        return np.zeros(routes.shape[:2])
    legs = resources_of(net, routes)[..., : routes.shape[2]]
    uses = np.concatenate([legs, _runs_once(net, legs)], axis=-1)
    plan, task, _ = used = np.nonzero(net.charges["cost"][uses])
    resource, volume = uses[used], net.tasks["volume"][task]
    _, place = np.unique(plan * len(net.charges) + resource, return_inverse=True)
    is_leg = net.charges["run"][resource] != UNLIMITED
    loads = np.bincount(place, np.where(is_leg, net.tasks["load"][task], 1.0))[place]
    charges = net.charges["cost"][resource] * units_of(net, loads, resource)
    parts = np.zeros(routes.shape[:2])
    np.add.at(parts, (plan, task), charges * volume / np.bincount(place, volume)[place])
    return parts


def _runs_once(net: NetworkArrays, uses: np.ndarray) -> np.ndarray:
    """The runs of each row of resources, with `UNLIMITED` for a repeat."""
    runs = np.sort(net.charges["run"][uses], axis=-1)
    return runs * (np.diff(runs, prepend=UNLIMITED) != 0)


def most_growth(net: NetworkArrays, loads: np.ndarray) -> float:
    """The largest factor on all loads at which they still fit."""
    holds_volume = loads > 0
    holds_volume[net.groups] = False
    return float((net.capacity[holds_volume] / loads[holds_volume]).min(initial=np.inf))


def counting_only(net: NetworkArrays, tasks: np.ndarray, resources: np.ndarray) -> NetworkArrays:
    """The network on which no other task takes room, and no other resource has a limit."""
    counted, capacity = net.tasks.copy(), np.full(len(net.capacity), np.inf)
    counted["load"], counted["load"][tasks] = 0.0, net.tasks["load"][tasks]
    capacity[resources] = net.capacity[resources]
    return net._replace(tasks=counted, capacity=capacity)


@by_reference
class Tally(NamedTuple):
    """Loads that remember where they lie, so that clearing them costs no more than adding did."""

    loads: np.ndarray
    touched: np.ndarray  # the count, and then so many resources

    @classmethod
    def for_legs(cls, net: NetworkArrays, legs: int) -> "Tally":
        return cls(no_loads(net), np.zeros(1 + 2 * legs, np.int32))


@inlined
def step_resources(passage: np.void, link: np.void) -> tuple[int, int]:
    return link["resource"], passage["resource"]


@inlined
def fits(net: NetworkArrays, loads: np.ndarray, task: np.void, resource: int) -> bool:
    return loads[resource] + task["load"] <= net.capacity[resource]


@inlined
def fits_alone(net: NetworkArrays, task: np.void, resource: int) -> bool:
    return task["load"] <= net.capacity[resource]


@inlined
def _has_runs(net: NetworkArrays) -> bool:
    return is_extended(net) and len(net.charges) > 0


@inlined
def _has_groups(net: NetworkArrays) -> bool:
    return is_extended(net) and net.groups.shape[1] > 0


@inlined
def run_of(net: NetworkArrays, link: np.void) -> int:
    return net.charges[link["resource"]]["run"] if _has_runs(net) else UNLIMITED


@inlined
def full_group(net: NetworkArrays, loads: np.ndarray, run: int) -> int:
    """A group in which another run goes in place of this one, or else `UNLIMITED`."""
    for at in range(net.groups.shape[1] if run != UNLIMITED and loads[run] <= 0 else 0):
        if loads[net.groups[run, at]] + 1 > net.capacity[net.groups[run, at]]:
            return net.groups[run, at]
    return UNLIMITED


@inlined
def excludes(net: NetworkArrays, route: np.ndarray, legs: int, link: np.void) -> bool:
    """Whether one of a route's first legs is on another run of one of a link's groups."""
    return _has_groups(net) and _has_rival(net, route[:legs], run_of(net, link))


@subroutine
def _has_rival(net: NetworkArrays, route: np.ndarray, run: int) -> bool:
    for group in net.groups[run]:
        for leg in range(len(route) if net.capacity[group] < np.inf else 0):
            other = run_of(net, net.links[route[leg]])
            if other != run and is_in_group(net, other, group):
                return True
    return False


@inlined
def is_in_group(net: NetworkArrays, run: int, group: int) -> bool:
    found = False
    for at in range(net.groups.shape[1]):
        found |= net.groups[run, at] == group
    return found


@inlined
def step_fits(
    net: NetworkArrays, loads: np.ndarray, task: np.void, passage: np.void, link: np.void
) -> bool:
    on_link, on_passage = step_resources(passage, link)
    can_go = not _has_groups(net) or full_group(net, loads, run_of(net, link)) == UNLIMITED
    return fits(net, loads, task, on_link) & fits(net, loads, task, on_passage) & can_go


@inlined
def charge_for(net: NetworkArrays, resource: int, load: float) -> float:
    charge = net.charges[resource]
    return charge["cost"] * np.ceil(load / charge["size"] * (1 - _TOLERANCE))


@inlined
def added_charge(
    net: NetworkArrays, loads: np.ndarray, task: np.void, passage: np.void, link: np.void, lots: int
) -> float:
    """What a step adds for each of so many `lots`, or of as many as fit.

    A route that leaves a run and boards it again seems to open it twice.
    """
    leg, run, count = link["resource"], run_of(net, link), 1.0
    if lots > 1 and task["load"] > 0:
        count = max(min(np.floor((net.capacity[leg] - loads[leg]) / task["load"]), lots), 1.0)
    added = net.charges[run]["cost"] * (loads[run] <= 0 and not passage["is_aboard"])
    if net.charges[leg]["cost"]:
        before = charge_for(net, leg, loads[leg])
        added += charge_for(net, leg, loads[leg] + count * task["load"]) - before
    return added / count


@inlined
def overload(net: NetworkArrays, loads: np.ndarray, resource: int) -> float:
    return max(loads[resource] - net.capacity[resource], 0.0)


@inlined
def clear(loads: np.ndarray) -> None:
    for resource in range(len(loads)):
        loads[resource] = 0.0


@inlined
def shift_one(
    net: NetworkArrays, loads: np.ndarray, task: np.void, resource: int, sign: float
) -> float:
    """Put a task on a link or a transfer, or take it off. Returns the change in the charges."""
    before = loads[resource]
    loads[resource] += sign * task["load"]
    if not _has_runs(net) or net.charges[resource]["run"] == UNLIMITED:
        return 0.0
    loads[resource] *= loads[resource] > _DRIFT * task["load"]
    change = charge_for(net, resource, loads[resource]) - charge_for(net, resource, before)
    run = net.charges[resource]["run"]
    loads[run] += sign
    if loads[run] == (sign > 0):  # its first task, or its last
        change += sign * net.charges[run]["cost"]
        for at in range(net.groups.shape[1]):
            loads[net.groups[run, at]] += sign
    return change


@inlined
def shift_route(
    net: NetworkArrays, loads: np.ndarray, index: int, route: np.ndarray, sign: float
) -> float:
    """`shift_one` on every resource of a route."""
    task = net.tasks[index]
    state, change = task["origin"], 0.0
    for leg in range(length_of(route)):
        link = net.links[route[leg]]
        for resource in step_resources(passage_onto(net, state, link), link):
            change += shift_one(net, loads, task, resource, sign)
        state = link["state"]
    return change


@kernel
def occupy(net: NetworkArrays, loads: np.ndarray, index: int, route: np.ndarray) -> None:
    shift_route(net, loads, index, route, 1.0)


@inlined
def tally_step(tally: Tally, task: np.void, passage: np.void, link: np.void) -> None:
    count = tally.touched[0]
    for resource in step_resources(passage, link):
        tally.loads[resource] += task["load"]
        count += 1
        tally.touched[count] = resource
    tally.touched[0] = count


@inlined
def close_tally(net: NetworkArrays, tally: Tally) -> tuple[float, float]:
    """Clear it. Returns the sum of its overloads, and its charges."""
    loads, touched = tally.loads, tally.touched[1 : tally.touched[0] + 1]
    total, charges = _close_runs(net, loads, touched) if _has_runs(net) else (0.0, 0.0)
    for at in range(len(touched)):
        total += overload(net, loads, touched[at])
        loads[touched[at]] = 0.0
    tally.touched[0] = 0
    return total, charges


@subroutine
def _close_runs(net: NetworkArrays, loads: np.ndarray, touched: np.ndarray) -> tuple[float, float]:
    """The overloads of all that belongs to runs, and the charges. Those loads are cleared."""
    total = charges = 0.0
    for leg in touched:
        run = net.charges[leg]["run"]
        if run == UNLIMITED:
            continue
        total += overload(net, loads, leg)
        charges, loads[leg] = charges + charge_for(net, leg, loads[leg]), 0.0
        if not loads[run]:
            loads[run], charges = 1.0, charges + net.charges[run]["cost"]
            for group in net.groups[run]:
                loads[group] += 1.0
    for leg in touched:
        run = net.charges[leg]["run"]
        loads[run] = 0.0
        for group in net.groups[run]:
            total, loads[group] = total + overload(net, loads, group), 0.0
    return total, charges
