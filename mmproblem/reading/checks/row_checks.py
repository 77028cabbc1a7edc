"""What must hold within each table, and between its rows."""

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

from mmproblem.errors import unknown
from mmproblem.instance import Link, Mode
from mmproblem.reading.findings import Findings, examples, shown
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.limits import MOST_LOTS

_LOT_NAME = re.compile(r"(.*)/([1-9][0-9]{0,8})")
_IDENTITIES: dict[str, tuple[str, Callable[[Any], Hashable]]] = {
    "modes": ("mode", lambda mode: mode.name.casefold()),
    "nodes": ("node", lambda node: node.id),
    "tasks": ("task", lambda task: task.name),
    "transfers": ("transfer", lambda row: (*row[:2], row.node) if row.node else row[:2]),
    "transfer_capacities": ("node and pair of modes", lambda row: (row.node, *sorted(row[1:3]))),
    "timetables": ("node and mode", lambda timetable: timetable[:2]),
    "scenarios": ("scenario", lambda scenario: scenario.name),
}


def check_duplicates(tables: dict[str, Rows], findings: Findings) -> None:
    for table, (what, identity) in _IDENTITIES.items():
        first: dict[Hashable, str] = {}
        for record, place in tables[table]:
            name = identity(record)
            if name in first:
                findings.error(
                    place, f"the {what} {shown(name)} duplicates {first[name]}; keep one"
                )
            first.setdefault(name, place)


def check_tasks(tasks: Rows, findings: Findings) -> None:
    for task, place in tasks:
        if task.origin == task.destination:
            findings.error(
                place, f"origin and destination are both {shown(task.origin)}; change one"
            )
        _check_window(task, "earliest", "latest", place, findings)


def check_lots(tasks: Rows, findings: Findings) -> None:
    counts = [1 if math.isnan(task.volume + (task.lot or 0)) else task.n_lots for task, _ in tasks]
    if sum(counts) > MOST_LOTS:
        task, place = tasks[counts.index(max(counts))]
        findings.error(
            place,
            f"task {shown(task.name)} is cut into {max(counts):,} lots, and all tasks into "
            f"{sum(counts):,}, which is over the limit of {MOST_LOTS:,}; increase `lot`",
        )
    cut = {row[0].name: (n, row[1]) for n, row in zip(counts, tasks, strict=True) if row[0].lot}
    for task, place in tasks:
        parts = _LOT_NAME.fullmatch(task.name)
        if parts and parts[1] in cut and int(parts[2]) <= cut[parts[1]][0]:
            findings.error(
                place,
                f"{shown(task.name)} is also the name of a lot of {cut[parts[1]][1]}; rename one",
            )


def check_links(links: Rows, two_way: bool, findings: Findings) -> None:
    rows: dict[Link, str] = {}
    ids: dict[tuple[str, ...], str] = {}
    unnamed: dict[tuple[Any, ...], str] = {}
    for link, place in links:
        if link.source == link.target:
            findings.error(place, f"the link starts and ends at {shown(link.source)}; remove it")
        _check_window(link, "opens", "closes", place, findings)
        is_mirrored = two_way and link.service is None
        if is_mirrored and link.source > link.target:
            link = Link(link.target, link.source, *link[2:])
        either_way = " (`two_way` already runs each link both ways)" if is_mirrored else ""
        if link in rows:
            findings.error(
                place,
                f"the link duplicates {rows[link]}{either_way}; remove one, "
                "or give each its own id in a `link` column",
            )
        elif link.id is not None:
            ways = [(link.source, link.target, link.id), (link.target, link.source, link.id)]
            ways = ways[: 1 + is_mirrored]
            if taken := [ids[way] for way in ways if way in ids]:
                findings.error(
                    place,
                    f"the id {shown(link.id)} duplicates {taken[0]}, between the same "
                    f"nodes{either_way}; rename one",
                )
            ids |= dict.fromkeys(ways, place)
        else:
            if (service := (*link[:3], link.opens, link.closes, link.departures)) in unnamed:
                findings.warn(
                    place,
                    f"the link has the same nodes and mode as {unnamed[service]}{either_way}, and "
                    "both are kept as parallel services; remove one, or give each an id in a "
                    "`link` column",
                )
            unnamed[service] = place
        rows.setdefault(link, place)


def check_rates(links: Rows, modes: Rows, findings: Findings) -> None:
    """Each link needs a cost and a time: its own, or from its distance and its mode."""
    by_name = {mode.name: mode for mode, _ in modes}
    rated = [name for name, mode in by_name.items() if mode != Mode(name)]
    reported = set()
    clean = []
    for link, place in links:
        mode = by_name[link.mode]
        if link.emissions is None and None in (link.distance, mode.emissions):
            clean.append(place)
        if link.cost is not None and link.hours is not None:
            continue
        if link.distance is None:
            findings.error(place, _lack_of_distance(link))
            continue
        speed = link.speed or mode.speed
        needs = ("cost", "cost", link.cost, mode.cost), ("speed", "hours", link.hours, speed)
        for rate, column, *values in needs:
            if values == [None, None] and (mode.name, rate) not in reported:
                reported.add((mode.name, rate))
                if rated and mode.name not in rated:
                    findings.error(
                        place, f"{unknown('mode', mode.name, rated)} (or add it to `modes`)"
                    )
                else:
                    findings.error(
                        place,
                        f"the mode {shown(mode.name)} has no {rate}; add it to `modes`, "
                        f"or give each of its links its own `{column}`{_or_rename(mode, link)}",
                    )
    if 0 < len(clean) < len(links) and not reported:
        for place in clean:
            findings.warn(
                place,
                "the link has no emissions, so they count as 0; give `emissions` for the link or "
                "for its mode",
            )


def _lack_of_distance(link: Link) -> str:
    if link.cost is None and link.hours is None:
        problem = "the link has no distance; give one, or its cost and hours"
    else:
        given, lacking = ("hours", "cost") if link.cost is None else ("a cost", "hours")
        problem = (
            f"the link has {given} but no {lacking}; give its `{lacking}`, or a `distance` and "
            "its mode's rates"
        )
    return problem + _or_rename(link)


def _or_rename(*rows: Link | Mode) -> str:
    unread = [name for row in rows for name, value in row.extra if isinstance(value, float)]
    return f", or rename a column that was not read: {examples(unread)}" if unread else ""


def _check_window(record: Any, start: str, end: str, place: str, findings: Findings) -> None:
    first, last = getattr(record, start), getattr(record, end)
    if first is not None and last is not None and first > last:
        findings.error(
            place,
            f"{start} ({first:g}) is after {end} ({last:g}); swap them, "
            "or add 24 hours for the next day",
        )
