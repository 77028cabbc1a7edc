"""Ask whether the finished instance makes sense, however its cells were spelt."""

from collections.abc import Collection, Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from mmproblem.instance import Instance
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.schema import TABLES
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values.calendar import WEEK
from mmproblem.reading.values.times import SERIAL_DAYS, is_serial, stands_for_never

_ONE_OFF_TIMES = {
    "tasks": ("release", "earliest", "latest", "deadline"),
    "links": ("opens", "closes"),
}
_DUE_TIMES = (
    ("deadline", "release", "has no route"),
    ("latest", "release", "is late on any route"),
    ("deadline", "earliest", "is early on any route"),
)
_FAR = 300 * 24  # hours: nearly the year by which a mistyped date is off
_TIMESTAMPS = 1e9  # seconds since 1970 passed this in 2001
# The hours that a whole transfer usually takes.
_SHORTEST_TRANSFER, _LONGEST_TRANSFER = 0.25, 24
_LARGEST_USUAL_CV = 3
_SMALLEST_USUAL_FACTOR, _LARGEST_USUAL_FACTOR = 0.5, 10


class Finished(NamedTuple):
    """An instance's rows with their places, and the little else that this pass needs."""

    tables: Mapping[str, Rows]
    period: float
    start: str | None
    naming_days: Collection[str] = ()  # the places of the rows whose repeating times name days
    loose: Collection[tuple[str, str]] = ()  # the table and name of columns with loose headers

    @classmethod
    def of(cls, instance: Instance) -> "Finished":
        """With the places that its rows have in `to_document`."""
        tables = {
            name: [(row, f"{name}, row {at}") for at, row in enumerate(getattr(instance, name), 1)]
            for name in TABLES
        }
        return cls(tables, instance.period, instance.start)


def implausible(finished: Finished) -> Findings:
    findings = Findings()
    for check in (_far_times, _due_before_release, _one_day_only, _slow_transfers, _odd_factors):
        check(finished, findings)
    return findings


def _far_times(finished: Finished, findings: Findings) -> None:
    times = [
        (hour, table, name, place)
        for table, names in _ONE_OFF_TIMES.items()
        for record, place in finished.tables[table]
        for name in names
        if (hour := getattr(record, name)) is not None and hour >= 0
    ]
    hours = (hour for hour, *_ in times if hour < _FAR or not _is_never(hour, finished.start))
    far = set(_outliers(sorted(hours)))
    for hour, table, name, place in (time for time in times if time[0] in far):
        about = f"{name} is hour {hour:.15g}"
        if hour >= _TIMESTAMPS:
            about += ", which looks like a timestamp; write hours, or dates as 2026-01-31 8:30"
        elif is_serial(hour) and not finished.start:
            about += ", which looks like a date from a spreadsheet; if it is one, set `start`"
        else:
            about += f", far from the other times; check {'the year' if finished.start else 'it'}"
        # A loose header is only a guess, and then stays the user's own column.
        is_wrong = hour >= _TIMESTAMPS or (table, name) in finished.loose
        (findings.error if is_wrong else findings.warn)(place, about)


def _outliers(hours: list[float]) -> list[float]:
    """The smaller side of the first gap that is far longer than all the time before it."""
    if not hours or hours[0] >= SERIAL_DAYS.start:
        return hours
    for at, (early, late) in enumerate(pairwise(hours), 1):
        if late - early > _FAR and late - early > 10 * (early - hours[0]):
            return hours[at:] if late >= SERIAL_DAYS.start or 2 * at >= len(hours) else hours[:at]
    return []


def _is_never(hour: float, start: str | None) -> bool:
    """Business systems write a distant 31 December or 1 January for no limit."""
    if stands_for_never(hour) or not start or hour < 5 * _FAR:
        return stands_for_never(hour)
    day = date.fromisoformat(start).toordinal() + int(hour // 24)
    return day <= date.max.toordinal() and f"{date.fromordinal(day):%m-%d}" in ("12-31", "01-01")


def _due_before_release(finished: Finished, findings: Findings) -> None:
    fix = "times count from the first day, not from the release, so add 24 hours for the next day"
    if finished.start:
        fix = "check its day and its time (a date alone is 0:00 on that day)"
    for task, place in finished.tables["tasks"]:
        for name, first, outcome in _DUE_TIMES:
            due, begin = getattr(task, name), getattr(task, first)
            # A deadline may come before a soft window, unless both look like one night's times.
            if first == "earliest" and not 12 <= (begin or 0) <= 24:
                continue
            if due is not None and due < begin:
                problem = f"{name} ({due:g}) is before {first} ({begin:g})"
                findings.warn(place, f"{problem}, so the task {outcome}; {fix}")
                break


def _one_day_only(finished: Finished, findings: Findings) -> None:
    """Plain clock times look daily, but come once in a longer period."""
    if finished.period < 48:
        return
    curves: dict[str, Rows] = {}
    for row, place in finished.tables["congestion"]:
        if place not in finished.naming_days:
            curves.setdefault(row.mode, []).append((row.time, place))
    repeating = [
        ("departures", row.departures, place)
        for row, place in (*finished.tables["links"], *finished.tables["timetables"])
        if isinstance(row.departures, tuple) and row.departures
    ]
    repeating += [
        ("congestion", tuple(time for time, _ in curve), curve[0][1])
        for curve in curves.values()
        if len(curve) > 1
    ]
    plain = [row for row in repeating if row[2] not in finished.naming_days]
    # Where other rows count hours through the period, so does a row with a single time.
    fewest = 2 if any(max(times) > 24 for _, times, _ in plain) else 1
    days = "Mon-Sun 8:00, or Mon 8:00 for one day" if finished.period == WEEK else "8:00 32:00"
    for what, times, place in plain:
        if len(times) >= fewest and max(times) <= 24:
            findings.warn(
                place,
                f"the times of {what} cover one day, but they repeat only once in each `period` "
                f"of {finished.period:g} h; list every day, as in {days}",
            )


def _slow_transfers(finished: Finished, findings: Findings) -> None:
    """A time that suits a whole transfer comes to days when it is taken per unit of volume."""
    tasks = (task for task, _ in finished.tables["tasks"])
    lots = (task._replace(volume=min(task.volume, task.lot or task.volume)) for task in tasks)
    if not (large := [task for task in lots if task.volume >= 2]):
        return
    task = max(large, key=lambda task: task.volume)
    for transfer, place in finished.tables["transfers"]:
        hours = transfer.hours
        if hours >= _SHORTEST_TRANSFER and hours * task.volume > _LONGEST_TRANSFER:
            findings.warn(
                place,
                f"hours {hours:g} is per unit of volume, so this transfer takes "
                f"{hours * task.volume:,.10g} h for the {task.volume:,.10g} units of task "
                f"{shown(task.name)}; if it is the time of a whole transfer, "
                "rename the column `fixed_hours`",
            )


def _odd_factors(finished: Finished, findings: Findings) -> None:
    advice = "write 1.2 or 120% for 20% more"
    for row, place in finished.tables["scenarios"]:
        for name, factor in (("demand", row.demand), *row.extra):
            if isinstance(factor, float) and factor > _LARGEST_USUAL_FACTOR:
                findings.warn(
                    place,
                    f"{name} is a factor, so {factor:g} means {factor:g} times as much; {advice}",
                )
    congestion = finished.tables["congestion"]
    if congestion and all(row.factor <= _SMALLEST_USUAL_FACTOR for row, _ in congestion):
        findings.warn(
            congestion[0][1],
            f"every factor is below 1, so congestion makes all running times shorter; {advice}",
        )
    for mode, place in finished.tables["modes"]:
        if mode.time_cv > _LARGEST_USUAL_CV:
            findings.warn(place, f"time_cv is {mode.time_cv:g}; add a % sign if it is a percentage")
