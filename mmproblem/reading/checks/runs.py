"""What must hold of services, groups and the charges of runs."""

from collections import Counter
from itertools import pairwise

from mmproblem.instance import Mode
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.typed_rows import Rows

_ROUNDING = 1e-9


def name_legs(links: Rows) -> None:
    """Give the legs without an id theirs, so that ids are checked as plans will use them."""
    counts: Counter[str] = Counter()
    for index, (link, place) in enumerate(links):
        if link.service is not None:
            counts[link.service] += 1
            name = link.id or f"{link.service}.{counts[link.service]}"
            links[index] = link._replace(id=name), place


def legs_by_service(links: Rows) -> dict[str, Rows]:
    services: dict[str, Rows] = {}
    for row in links:
        if row[0].service is not None:
            services.setdefault(row[0].service, []).append(row)
    return services


def check_legs(links: Rows, modes: Rows, findings: Findings) -> None:
    services, by_name = legs_by_service(links), {mode.name: mode for mode, _ in modes}
    alike: dict[str, str] = {}
    for name, legs in services.items():
        about, (first, first_place) = f"the service {shown(name)}", legs[0]
        if (twin := alike.setdefault(name.casefold().replace(" ", ""), name)) != name:
            findings.warn(
                first_place,
                f"{about} and {shown(twin)} count as two services; use one spelling if they are "
                "the same service",
            )
        if (other := services.get(name.rpartition("@")[0])) and other[0][0].departures:
            findings.error(
                first_place, f"{about} has the name of a run of {other[0][1]}; rename it"
            )
        for (before, before_place), (leg, place) in pairwise(legs):
            if leg.source != before.target:
                findings.error(
                    place,
                    f"this leg of {about} starts at {shown(leg.source)}, but the leg before it "
                    f"({before_place}) ends at {shown(before.target)}; list the legs in the order "
                    "of travel, or give this one another `service`",
                )
            if leg.mode != first.mode:
                findings.error(
                    place,
                    f"this leg of {about} goes by {shown(leg.mode)}, but its first leg "
                    f"({first_place}) goes by {shown(first.mode)}; give each mode its own service",
                )
        _check_times(legs, about, by_name[first.mode], findings)


def _check_times(legs: Rows, about: str, mode: Mode, findings: Findings) -> None:
    first, first_place = legs[0]
    arrival, is_fixed = 0.0, True  # the earliest, and whether the vehicle has only that one
    for (before, _), (leg, place) in pairwise(legs):
        arrival = max(arrival, before.opens or 0.0) + before.running_hours(mode)
        is_fixed = before.opens == before.closes if before.is_timed else is_fixed
        if leg.departures and not first.is_timed:
            findings.error(
                place,
                f"this leg of {about} has `departures`, but its first leg ({first_place}) has no "
                "times; give the first leg `departures`, or remove these",
            )
        elif first.departures and (leg.opens is not None or leg.closes is not None):
            findings.error(
                place,
                f"this leg of {about} has `opens` or `closes`, which do not repeat, but its first "
                f"leg ({first_place}) has `departures`; leave them blank, or write `departures`",
            )
        elif leg.closes is not None and leg.closes < arrival - _ROUNDING:
            findings.warn(
                place,
                f"this leg of {about} closes at hour {leg.closes:g}, but the vehicle cannot arrive "
                f"before hour {arrival:g}; check the times and the running hours",
            )
        elif leg.departures and not is_fixed:
            findings.warn(
                place,
                f"an earlier leg of {about} has no fixed time, so this one may also leave between "
                "its `departures`; give that leg the same `opens` and `closes`",
            )


def check_groups(links: Rows, runs: list[int], two_way: bool, findings: Findings) -> None:
    """`runs` has the number of runs of each row, in one direction."""
    groups: dict[str, dict[str | int, tuple[int, str]]] = {}
    for index, ((link, place), count) in enumerate(zip(links, runs, strict=True)):
        if link.group is not None:
            member = count * (1 + (two_way and link.service is None)), place
            groups.setdefault(link.group, {}).setdefault(link.service or index, member)
    for name, members in groups.items():
        counts, places = zip(*members.values(), strict=True)
        if sum(counts) == 1:
            findings.warn(
                places[0],
                f"the group {shown(name)} has only one run, so it has no effect; check its "
                "spelling, or remove it",
            )


def check_vehicles(links: Rows, modes: Rows, findings: Findings) -> None:
    by_name = {row[0].name: row for row in modes}
    for link, link_place in links:
        mode, mode_place = by_name[link.mode]
        size = link.vehicle_size or mode.vehicle_size
        cost = mode.vehicle_cost if link.vehicle_cost is None else link.vehicle_cost
        place = link_place if link.vehicle_size or link.vehicle_cost else mode_place
        if cost and size is None:
            findings.error(
                place,
                "there is a `vehicle_cost` but no `vehicle_size`; give one for the link or its "
                "mode, or write a cost per run as `fixed_cost`",
            )
        elif size and cost is None:
            findings.warn(
                place,
                "there is a `vehicle_size` but no `vehicle_cost`, so it has no effect; give one "
                "for the link or its mode, or write a limit on the load as `capacity`",
            )
