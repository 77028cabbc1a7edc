"""A slow, obvious second version of the model, and brute force over it.

It reads only the plain `Instance`, and shares no code with the evaluator or the solvers.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np


class Trip(NamedTuple):
    links: tuple
    transport: float
    time_cost: float
    value_cost: float
    emissions: float
    arrival: float
    hours: float
    allowed: bool
    punctual: bool
    uses: tuple  # (resource, capacity) pairs
    caught: bool  # whether it reaches every service in time

    @property
    def money(self):
        return self.transport + self.time_cost + self.value_cost


def mode_of(instance, link):
    return next(mode for mode in instance.modes if mode.name == link.mode)


def congestion(instance, link, clock):
    rows = [row for row in instance.congestion if row.mode == link.mode]
    times, factors = [row.time for row in rows], [row.factor for row in rows]
    return np.interp(clock, times, factors, period=instance.period) if rows else 1


def volumes(instance, task):
    """The expected volume, and the one that capacities are charged."""
    volume, alpha = task.volume, instance.confidence
    low = volume if task.volume_low is None else task.volume_low
    high = volume if task.volume_high is None else task.volume_high
    if alpha >= 0.5:
        charged = (2 - 2 * alpha) * volume + (2 * alpha - 1) * high
    else:
        charged = (1 - 2 * alpha) * low + 2 * alpha * volume
    return (low + 2 * volume + high) / 4, charged


def rates(instance, link):
    mode = mode_of(instance, link)
    distance = link.distance or 0
    return (
        distance * mode.cost if link.cost is None else link.cost,
        distance * (mode.emissions or 0) if link.emissions is None else link.emissions,
        distance / (link.speed or mode.speed) if link.hours is None else link.hours,
    )


def transfer(instance, before, after, node=None):
    for place in (node, None):
        for pair in ((before, after), (after, before)):
            for row in instance.transfers:
                if (row.node, row.from_mode, row.to_mode) == (place, *pair):
                    return row
    return None


def wait_for(instance, link, clock):
    if link.opens is not None or link.closes is not None:
        return clock if link.opens is None else max(clock, link.opens)
    for timetable in instance.timetables:
        if (timetable.node, timetable.mode) == (link.source, link.mode):
            for day in itertools.count(int(clock // instance.period) - 1):
                for departure in timetable.departures:
                    if day * instance.period + departure >= clock - 1e-9:
                        return max(clock, day * instance.period + departure)
    return clock


def travel(instance, task, links, demand=1, slowdown=lambda link: 1):
    clock, cost, emissions, allowed, caught, uses = task.release, 0, 0, True, True, []
    volume, waited = demand * volumes(instance, task)[0], 0
    for end in (mode_of(instance, links[0]), mode_of(instance, links[-1])):
        cost, emissions = cost + end.loading_cost, emissions + end.loading_emissions
    for before, link in zip((None, *links), links, strict=False):
        loading = 0 if before else mode_of(instance, link).loading_hours
        if before:
            row = transfer(instance, before.mode, link.mode, link.source)
            terminal = next(node.terminal for node in instance.nodes if node.id == link.source)
            allowed &= before.mode == link.mode or (row is not None and terminal)
            if row:
                cost, emissions = cost + row.cost, emissions + row.emissions
                loading = row.fixed_hours + volume * row.hours
            for limit in instance.transfer_capacities:
                pair = {limit.from_mode, limit.to_mode}
                if limit.node == link.source and pair == {before.mode, link.mode}:
                    uses.append((limit, limit.capacity))
        if instance.timing == "transfer_then_wait":
            clock, loading = clock + loading, 0
        caught &= link.closes is None or clock <= link.closes + 1e-9
        price, emitted, hours = rates(instance, link)
        waited += wait_for(instance, link, clock) - clock
        clock = wait_for(instance, link, clock) + loading
        clock += hours * slowdown(link) * congestion(instance, link, clock)
        cost, emissions = cost + price, emissions + emitted
        uses.append((link, link.capacity))
    clock += mode_of(instance, links[-1]).loading_hours
    waited *= instance.waiting_cost if task.waiting_cost is None else task.waiting_cost
    early = 0 if task.earliest is None else max(task.earliest - clock, 0)
    late = 0 if task.latest is None else max(clock - task.latest, 0)
    early *= instance.early_cost if task.early_cost is None else task.early_cost
    late *= instance.late_cost if task.late_cost is None else task.late_cost
    punctual = caught and (task.deadline is None or clock <= task.deadline + 1e-9)
    hours = clock - task.release
    lost = task.value * task.decay / 24 * hours
    terms = (volume * term for term in (cost, early + late + waited, lost, emissions))
    limited = tuple(use for use in uses if use[1] is not None)
    return Trip(tuple(links), *terms, clock, hours, allowed, punctual, limited, caught)


def overload(instance, trips, demand=1):
    load = Counter()
    for task, trip in zip(instance.tasks, trips, strict=False):
        for use in trip.uses:
            load[use] += demand * volumes(instance, task)[1]
    return sum(max(volume - limit * (1 + 1e-11), 0) for (_, limit), volume in load.items())


def is_feasible(instance, trips):
    return all(trip.allowed and trip.punctual for trip in trips) and not overload(instance, trips)


def totals(trips):
    """Money without carbon, emissions, and time."""
    return tuple(sum(getattr(t, name) for t in trips) for name in ("money", "emissions", "hours"))


def quota(instance):
    return instance.carbon.quota * (
        len(instance.tasks) if instance.carbon.quota_scope == "task" else 1
    )


def cost_at(instance, money, emissions, price):
    excess = emissions - quota(instance)
    charged = {"trade": excess, "tax": emissions, "offset": np.maximum(excess, 0)}
    return money + price * charged.get(instance.carbon.policy, 0 * excess)


def within_cap(instance, emissions):
    return instance.carbon.policy != "cap" or emissions <= quota(instance) + 1e-9


def paths(instance, task, path=()):
    node = path[-1].target if path else task.origin
    if node == task.destination:
        yield path
        return
    seen = {task.origin, *(link.target for link in path)}
    for link in instance.directed_links:
        if link.source == node and link.target not in seen:
            yield from paths(instance, task, (*path, link))


def trips_of(instance, task):
    return [travel(instance, task, path) for path in paths(instance, task)]


def valid_routes(instance):
    return [
        {trip.links for trip in trips_of(instance, task) if trip.allowed} for task in instance.tasks
    ]


def feasible_totals(instance, most=20_000):
    """The totals of every feasible plan, or None if there are too many plans to try."""
    options = [
        [trip for trip in trips_of(instance, task) if trip.allowed and trip.punctual]
        for task in instance.tasks
    ]
    if math.prod(map(len, options)) > most:
        return None
    fitting = (totals(plan) for plan in itertools.product(*options) if not overload(instance, plan))
    return [own for own in fitting if within_cap(instance, own[1])]


def front(points):
    kept = []
    for first, second in sorted((round(a, 7), round(b, 7)) for a, b in points):
        if not kept or second < kept[-1][1] - 1e-6:
            if kept and first < kept[-1][0] + 1e-6:
                kept.pop()
            kept.append((first, second))
    return kept


def trips_in(instance, plan):
    """A `Plan` travelled again; the random instances give every link an id."""
    by_name = {(link.source, link.id): link for link in instance.directed_links}
    return [
        travel(instance, task, [by_name[leg.source, leg.link] for leg in route.legs])
        for task, route in zip(instance.tasks, plan.routes, strict=True)
    ]
