"""A slow, obvious second version of the model, and brute force over it.

It reads only the plain `Instance`, and shares no code with the evaluator or the solvers. It makes
its own runs and lots. A plan is a trip for each of `tasks_of(instance)`.
"""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np


class Trip(NamedTuple):
    links: tuple  # none if the task is rejected
    transport: float
    time_cost: float
    value_cost: float
    emissions: float
    arrival: float
    hours: float
    allowed: bool
    punctual: bool
    uses: tuple  # (resource, capacity) pairs
    caught: bool  # whether it reaches every service in time, and waits nowhere too long
    rejection: float = 0

    @property
    def money(self):
        return self.transport + self.time_cost + self.value_cost + self.rejection


class Run(NamedTuple):
    legs: tuple
    is_loop: bool
    fixed_cost: float
    groups: frozenset


def once_per_instance(function):
    """Like `functools.cache`, which would hash the whole instance at every call."""
    known = {}

    def remembering(instance):
        if id(instance) not in known:
            if len(known) > 100:
                known.clear()
            known[id(instance)] = instance, function(instance)  # held, so that its id stays its own
        return known[id(instance)][1]

    return remembering


def mode_of(instance, link):
    return next(mode for mode in instance.modes if mode.name == link.mode)


def node_of(instance, name):
    return next(node for node in instance.nodes if node.id == name)


def charge(instance, link, column):
    own = getattr(link, column)
    return getattr(mode_of(instance, link), column) if own is None else own


def lots_of(task):
    if task.lot is None:
        return [task]
    sizes, left, dust = [], Fraction(str(task.volume)), 1e-9 * task.volume
    while left > dust:
        sizes.append(task.lot if left > task.lot - dust else float(left))
        left -= Fraction(str(task.lot))

    def part(end, size):
        return None if end is None else end * size / task.volume

    return [
        task._replace(
            name=f"{task.name}/{at + 1}",
            volume=size,
            volume_low=part(task.volume_low, size),
            volume_high=part(task.volume_high, size),
        )
        for at, size in enumerate(sizes)
    ]


@once_per_instance
def tasks_of(instance):
    """What needs a route: the tasks, cut into their lots."""
    return [lot for task in instance.tasks for lot in lots_of(task)]


def repeating(instance, departures):
    for day in itertools.count():
        yield from (day * instance.period + time for time in sorted(departures))


def following(instance, before, leg):
    """A later leg of a service, with the times that the leg before gives it."""
    if leg.opens is not None or leg.closes is not None:
        return leg

    def leaves(left):
        if left is None:
            return None
        arrives = left + rates(instance, before)[2]
        if not leg.departures:
            return arrives
        return next(time for time in repeating(instance, leg.departures) if time >= arrives - 1e-9)

    return leg._replace(opens=leaves(before.opens), closes=leaves(before.closes), departures=None)


def journeys(instance, rows):
    """The legs of each run of one link, or of the rows of one service."""
    first, horizon = rows[0], instance.horizon or instance.period
    starts = [None]
    if first.departures:
        starts = itertools.takewhile(lambda at: at < horizon, repeating(instance, first.departures))
    for start in starts:
        legs, suffix = [], "" if start is None else f"@{start:.12g}"
        for number, row in enumerate(rows, 1):
            if row.service is not None:
                name = row.id or f"{row.service}.{number}"
                row = row._replace(id=name + suffix, service=row.service + suffix)
            elif suffix:
                row = row._replace(id=(row.id or f"{row.source}-{row.target}-{row.mode}") + suffix)
            if legs:
                row = following(instance, legs[-1], row)
            elif suffix:
                row = row._replace(opens=start, closes=start, departures=None)
            legs.append(row)
        yield tuple(legs)


@once_per_instance
def runs_of(instance):
    lines = [[link] for link in instance.links if link.service is None]
    if instance.two_way:
        lines += [[link._replace(source=link.target, target=link.source)] for (link,) in lines]
    for name in dict.fromkeys(link.service for link in instance.links if link.service is not None):
        lines.append([link for link in instance.links if link.service == name])
    runs = []
    for rows in lines:
        is_timed = any(row.departures or (row.opens, row.closes) != (None, None) for row in rows)
        is_loop = not is_timed and rows[0].source == rows[-1].target
        fixed_cost = sum(charge(instance, row, "fixed_cost") or 0 for row in rows)
        groups = frozenset(row.group for row in rows if row.group is not None)
        runs += [Run(legs, is_loop, fixed_cost, groups) for legs in journeys(instance, rows)]
    return runs


@once_per_instance
def places_of(instance):
    """Every link that a route can take, with the number of its run and its place in that."""
    runs = enumerate(runs_of(instance))
    return {leg: (number, at) for number, run in runs for at, leg in enumerate(run.legs)}


def stays_aboard(instance, before, link):
    if before is None or link.service is None:
        return False
    number, at = places_of(instance)[link]
    run = runs_of(instance)[number]
    return (at > 0 or run.is_loop) and run.legs[at - 1] == before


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
    if not links:
        allowed, price = task.rejection_cost is not None, task.rejection_cost or 0
        return Trip((), 0, 0, 0, 0, clock, 0, allowed, True, (), True, volume * price)
    hourly = instance.waiting_cost if task.waiting_cost is None else task.waiting_cost
    for end in (mode_of(instance, links[0]), mode_of(instance, links[-1])):
        cost, emissions = cost + end.loading_cost, emissions + end.loading_emissions
    for before, link in zip((None, *links), links, strict=False):
        loading = 0 if before else mode_of(instance, link).loading_hours
        node, aboard = node_of(instance, link.source), stays_aboard(instance, before, link)
        if before and not aboard:
            row = transfer(instance, before.mode, link.mode, link.source)
            allowed &= before.mode == link.mode or (row is not None and node.terminal)
            if row:
                cost, emissions = cost + row.cost, emissions + row.emissions
                loading = row.fixed_hours + volume * row.hours
            for limit in instance.transfer_capacities:
                pair = {limit.from_mode, limit.to_mode}
                if limit.node == link.source and pair == {before.mode, link.mode}:
                    uses.append((limit, limit.capacity))
        if instance.timing == "transfer_then_wait":
            clock, loading = clock + loading, 0
        if not aboard:
            wait = wait_for(instance, link, clock) - clock
            caught &= link.closes is None or clock <= link.closes + 1e-9
            caught &= node.max_wait is None or wait <= node.max_wait + 1e-9
            waited += wait * (hourly if node.waiting_cost is None else node.waiting_cost)
        price, emitted, hours = rates(instance, link)
        clock = wait_for(instance, link, clock) + loading
        clock += hours * slowdown(link) * congestion(instance, link, clock)
        cost, emissions = cost + price, emissions + emitted
        uses.append((link, link.capacity))
    clock += mode_of(instance, links[-1]).loading_hours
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
    for task, trip in zip(tasks_of(instance), trips, strict=False):
        for use in trip.uses:
            load[use] += demand * volumes(instance, task)[1]
    return sum(max(volume - limit * (1 + 1e-11), 0) for (_, limit), volume in load.items())


def used_runs(instance, trips):
    numbers = {places_of(instance)[link][0] for trip in trips for link in trip.links}
    return [runs_of(instance)[number] for number in sorted(numbers)]


def keeps_groups(instance, trips):
    groups = [group for run in used_runs(instance, trips) for group in run.groups]
    return len(groups) == len(set(groups))


def fits(instance, trips, demand=1):
    """Whether the trips can be made together: capacities and groups."""
    return not overload(instance, trips, demand) and keeps_groups(instance, trips)


def is_feasible(instance, trips):
    """By every rule but the cap on emissions."""
    return all(trip.allowed and trip.punctual for trip in trips) and fits(instance, trips)


def shared_charges(instance, trips, demand=1):
    """The fixed costs of the runs that carry anything, and the vehicles on every link."""
    loads = defaultdict(float)
    for task, trip in zip(tasks_of(instance), trips, strict=True):
        for link in trip.links:
            loads[link] += demand * volumes(instance, task)[1]
    total = sum(run.fixed_cost for run in used_runs(instance, trips))
    for link, load in loads.items():
        if price := charge(instance, link, "vehicle_cost"):
            total += price * math.ceil(load / charge(instance, link, "vehicle_size") / (1 + 1e-11))
    return total


def totals(trips):
    """The trips' own money without carbon, emissions, and time."""
    return tuple(sum(getattr(t, name) for t in trips) for name in ("money", "emissions", "hours"))


def plan_totals(instance, trips):
    """The `totals` of a whole plan, whose money includes the shared charges."""
    money, emissions, hours = totals(trips)
    return money + shared_charges(instance, trips), emissions, hours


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
    for link in places_of(instance):
        if link.source == node and link.target not in seen:
            yield from paths(instance, task, (*path, link))


def ways(instance, task):
    """The paths, and no links at all if the task may be rejected."""
    return [*paths(instance, task), *[()] * (task.rejection_cost is not None)]


def trips_of(instance, task):
    return [travel(instance, task, way) for way in ways(instance, task)]


def valid_routes(instance):
    return [
        {trip.links for trip in trips_of(instance, task) if trip.allowed}
        for task in tasks_of(instance)
    ]


def plans(instance, options_of, most):
    """Every choice among `options_of(task)`, or None if there are more than `most`.

    Plans that differ only in which of a task's equal lots takes which option come once.
    """
    kinds = [
        (options_of(equal[0]), len(equal))
        for task in instance.tasks
        for equal in (list(own) for _, own in itertools.groupby(lots_of(task), lambda t: t.volume))
    ]
    if math.prod(math.comb(len(options) + count - 1, count) for options, count in kinds) > most:
        return None
    choices = itertools.product(*(itertools.combinations_with_replacement(*own) for own in kinds))
    return (sum(choice, ()) for choice in choices)


def feasible_plans(instance, most=20_000):
    """The trips of every feasible plan, or None if there are too many plans to try."""

    def options_of(task):
        return [trip for trip in trips_of(instance, task) if trip.allowed and trip.punctual]

    if (every := plans(instance, options_of, most)) is None:
        return None
    return [own for own in every if fits(instance, own) and within_cap(instance, totals(own)[1])]


def feasible_totals(instance, most=20_000):
    """The `plan_totals` of every feasible plan, or None if there are too many plans to try."""
    found = feasible_plans(instance, most)
    return None if found is None else [plan_totals(instance, trips) for trips in found]


def front(points):
    kept = []
    for first, second in sorted((round(a, 7), round(b, 7)) for a, b in points):
        if not kept or second < kept[-1][1] - 1e-6:
            if kept and first < kept[-1][0] + 1e-6:
                kept.pop()
            kept.append((first, second))
    return kept


def ways_in(instance, plan):
    """The links of each route of a `Plan`; the random instances give every link an id."""
    by_name = {(link.source, link.id): link for link in places_of(instance)}
    found = []
    for task, route in zip(tasks_of(instance), plan.routes, strict=True):
        links = tuple(by_name[leg.source, leg.link] for leg in route.legs)
        nodes = [task.origin, *(link.target for link in links)]
        assert route.task == task.name and getattr(route, "rejected", False) == (not links)
        assert [link.source for link in links] == nodes[:-1] and len(set(nodes)) == len(nodes)
        assert not links or nodes[-1] == task.destination
        found.append(links)
    return found


def trips_in(instance, plan):
    """A `Plan` travelled again."""
    pairs = zip(tasks_of(instance), ways_in(instance, plan), strict=True)
    return [travel(instance, task, links) for task, links in pairs]
