"""A slow, obvious second version of the model, and brute force over it.

It reads only the plain `Instance`, and shares no code with the evaluator or the solvers.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple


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

    @property
    def money(self):
        return self.transport + self.time_cost + self.value_cost


def rates(instance, link):
    mode = next(mode for mode in instance.modes if mode.name == link.mode)
    distance = link.distance or 0
    return (
        distance * mode.cost if link.cost is None else link.cost,
        distance * (mode.emissions or 0) if link.emissions is None else link.emissions,
        distance / mode.speed if link.hours is None else link.hours,
    )


def transfer(instance, before, after):
    for pair in ((before, after), (after, before)):
        for row in instance.transfers:
            if (row.from_mode, row.to_mode) == pair:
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


def travel(instance, task, links):
    clock, cost, emissions, allowed, punctual, uses = task.release, 0, 0, True, True, []
    for before, link in zip((None, *links), links, strict=False):
        loading = 0
        if before:
            row = transfer(instance, before.mode, link.mode)
            terminal = next(node.terminal for node in instance.nodes if node.id == link.source)
            allowed &= before.mode == link.mode or (row is not None and terminal)
            if row:
                cost, emissions = cost + row.cost, emissions + row.emissions
                loading = task.volume * row.hours
            for limit in instance.transfer_capacities:
                pair = {limit.from_mode, limit.to_mode}
                if limit.node == link.source and pair == {before.mode, link.mode}:
                    uses.append((limit, limit.capacity))
        if instance.timing == "transfer_then_wait":
            clock, loading = clock + loading, 0
        punctual &= link.closes is None or clock <= link.closes + 1e-9
        price, emitted, hours = rates(instance, link)
        clock = wait_for(instance, link, clock) + loading + hours
        cost, emissions = cost + price, emissions + emitted
        uses.append((link, link.capacity))
    early = 0 if task.earliest is None else max(task.earliest - clock, 0)
    late = 0 if task.latest is None else max(clock - task.latest, 0)
    early *= instance.early_cost if task.early_cost is None else task.early_cost
    late *= instance.late_cost if task.late_cost is None else task.late_cost
    punctual &= task.deadline is None or clock <= task.deadline + 1e-9
    hours, volume = clock - task.release, task.volume
    lost = task.value * task.decay / 24 * hours
    terms = (volume * term for term in (cost, early + late, lost, emissions))
    limited = tuple(use for use in uses if use[1] is not None)
    return Trip(tuple(links), *terms, clock, hours, allowed, punctual, limited)


def overload(instance, trips):
    load = Counter()
    for task, trip in zip(instance.tasks, trips, strict=False):
        for use in trip.uses:
            load[use] += task.volume
    return sum(max(volume - limit * (1 + 1e-11), 0) for (_, limit), volume in load.items())


def is_feasible(instance, trips):
    return all(trip.allowed and trip.punctual for trip in trips) and not overload(instance, trips)


def totals(trips):
    """Money without carbon, emissions, and time."""
    return tuple(sum(getattr(t, name) for t in trips) for name in ("money", "emissions", "hours"))


def cost_at(instance, money, emissions, price):
    grants = len(instance.tasks) if instance.carbon.quota_scope == "task" else 1
    return money + price * (emissions - grants * instance.carbon.quota)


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
    return [totals(plan) for plan in itertools.product(*options) if not overload(instance, plan)]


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
