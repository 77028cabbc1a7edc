"""Turn dates and weekdays into hours since 0:00 on the first day."""

import math
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any, NamedTuple

from mmproblem.instance import Instance
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values.calendar import Dated, Moment, Weekly
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.times import iso_date, proven_date_order

_WEEK = 168
_MOMENTS = {
    "links": ("opens", "closes", "departures"),
    "tasks": ("release", "earliest", "latest", "deadline"),
    "timetables": ("departures",),
    "congestion": ("time",),
}
_FOLLOWS = {
    "earliest": ("release",),
    "latest": ("release", "earliest"),
    "deadline": ("release", "earliest"),
    "closes": ("opens",),
}
_BEGINNINGS = ("start", "release", "opens", "departures")


class _Given(NamedTuple):
    moment: Moment
    table: str
    name: str
    place: str


def count_hours(
    tables: dict[str, Rows],
    fields: dict[str, Any],
    places: dict[str, str],
    date_order: str | None,
    loose: Collection[tuple[str, str]],
    findings: Findings,
) -> None:
    """Change the tables and the settings in `fields`, which stand at `places`.

    `loose` has the table and name of each column that was read from under a loose header.
    """
    settings = [
        _Given(fields[name], "", name, places[name])
        for name in ("start", "horizon")
        if name in fields
    ]
    given = [own for own in (*settings, *_moments(tables)) if not isinstance(own.moment, float)]
    days = _days(given, date_order, findings)
    start = days.get(fields["start"].day) if "start" in fields else None
    if days and "start" not in fields:
        start = min(days.values())
        _query_start(given, start, days, tables, loose, findings)
    fields["start"] = start and start.isoformat()
    hours: dict[Moment, float] = {}
    period = fields.get("period", Instance.period)
    for moment, _, name, place in given:
        hours[moment] = math.nan
        if isinstance(moment, Weekly) and period != _WEEK:
            findings.error(place, f"{name} is a weekday; set `period: {_WEEK}`, or write hours")
        elif isinstance(moment, Weekly):
            ahead = (moment.weekday - (start.weekday() if start else 0)) % 7
            hours[moment] = 24 * ahead + moment.hours
        elif isinstance(moment, Dated) and start and moment.day in days:
            if (day := days[moment.day]) < start:
                findings.error(place, f"{name} {day} is before `start`, {start}; change one")
            else:
                hours[moment] = 24 * (day - start).days + moment.hours
    if "horizon" in fields:
        fields["horizon"] = hours.get(fields["horizon"], fields["horizon"])
    for table in {own.table for own in given} - {""}:
        tables[table] = [(_counted(row, table, hours), place) for row, place in tables[table]]


def _moments(tables: dict[str, Rows]) -> Iterator[_Given]:
    for table, names in _MOMENTS.items():
        for record, place in tables.get(table, ()):
            for name in names:
                if cell := getattr(record, name):
                    for moment in cell if isinstance(cell, tuple) else (cell,):
                        yield _Given(moment, table, name, place)


def _days(given: list[_Given], order: str | None, findings: Findings) -> dict[date | str, date]:
    dated = {own.moment.day: own for own in reversed(given) if isinstance(own.moment, Dated)}
    order, days = order or proven_date_order(dated), {}
    for written, own in reversed(dated.items()):
        try:
            days[written] = date.fromisoformat(iso_date(written, order))
        except CellError as error:
            findings.error(own.place, f"{own.name} {shown(written)} {error}")
    return days


def _query_start(
    given: list[_Given],
    start: date,
    days: dict[date | str, date],
    tables: dict[str, Rows],
    loose: Collection[tuple[str, str]],
    findings: Findings,
) -> None:
    """The earliest date is a poor first day if it is a due date, or if other times are hours."""
    dated = [own for own in given if isinstance(own.moment, Dated) and own.moment.day in days]
    hours = (own for own in _moments(tables) if isinstance(own.moment, float) and own.moment > 0)
    if not any(own.name in _BEGINNINGS for own in dated):
        doubt = "no release is a date, so tasks are released"
    elif any(own.name not in ("departures", "time") for own in hours):
        doubt = "some times are hours, and count"
    else:
        return
    # A loose header is only a guess, and must not move other times by a second one.
    report = findings.error if all(own[1:3] in loose for own in dated) else findings.doubt
    report(dated[0].place, f"{doubt} from {start}, the earliest date; set `start` to the first day")


def _counted(record: Any, table: str, hours: dict[Moment, float]) -> Any:
    cells = {name: getattr(record, name) for name in _MOMENTS[table]}
    counted = record._replace(
        **{
            name: tuple(hours.get(own, own) for own in cell)
            if isinstance(cell, tuple)
            else hours.get(cell, cell)
            for name, cell in cells.items()
        }
    )
    for name, after in _FOLLOWS.items():  # a weekday is the next one
        if isinstance(cells.get(name), Weekly):
            behind = max(getattr(counted, own) or 0.0 for own in after) - getattr(counted, name)
            if behind > 0:
                weeks = math.ceil(behind / _WEEK)
                counted = counted._replace(**{name: getattr(counted, name) + _WEEK * weeks})
    return counted
