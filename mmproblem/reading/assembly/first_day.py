"""Turn dates and weekdays into hours since 0:00 on the first day."""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.schema import MOMENTS
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values.calendar import WEEK, WEEKDAYS, Dated, Moment, Weekly
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.times import (
    is_serial,
    iso_date,
    proven_date_order,
    serial_day,
    stands_for_never,
)

_TITLE = "How times were read"
_NEAR = timedelta(days=1000)
_LATER = ("earliest", "latest", "deadline", "closes")
_REPEATING = ("departures", "time")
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
) -> set[str]:
    """Change the tables and the settings in `fields`, which stand at `places`.

    `loose` has the table and name of each column that was read from under a loose header.
    Returns the places of the rows that name a day.
    """
    settings = [
        _Given(fields[name], "", name, places[name])
        for name in ("start", "horizon")
        if name in fields
    ]
    given = [time for time in (*settings, *_moments(tables)) if not isinstance(time.moment, float)]
    days = _days(given, date_order, findings)
    start = days.get(fields["start"].day) if "start" in fields else None
    if days and "start" not in fields:
        start = min(days.values())
        _check_start(given, start, days, tables, loose, findings)
    if start:
        reason = "the setting `start`" if "start" in fields else "the earliest date"
        findings.note(_TITLE, "first day", f"{start}, a {WEEKDAYS[start.weekday()]}: {reason}")
    else:
        weekday = "a Monday" if given else "no date is given"
        findings.note(_TITLE, "first day", f"{weekday}; hour 0 is 0:00 on that day")
    fields["start"] = start and start.isoformat()
    hours: dict[Moment, Moment] = {}
    period = fields["period"]
    for moment, _, name, place in given:
        hours[moment] = math.nan
        if isinstance(moment, Weekly) and period != WEEK:
            findings.error(place, f"{name} is a weekday; set `period: {WEEK}`, or write hours")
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
    for table in dict.fromkeys(time.table for time in given if time.table):
        tables[table] = [
            (_in_their_weeks(_replaced(row, table, hours), row, place, findings), place)
            for row, place in tables[table]
        ]
    return {time.place for time in given if time.name in _REPEATING}


def read_serial_dates(
    tables: dict[str, Rows],
    counted: Mapping[str, Rows],
    fields: dict[str, Any],
    date_order: str | None,
    findings: Findings,
) -> None:
    """Take numbers such as 46174.33 as a spreadsheet's dates, where other times lie near them.

    The times in `counted` are known to be hours.
    """
    given = list(_moments(tables))
    moments: set[Any] = {time.moment for time in given} | {fields.get("horizon")}
    serials = [*filter(is_serial, moments - {time.moment for time in _moments(counted)})]
    if all(map(stands_for_never, serials)):
        return
    dated = [_Given(fields["start"], "", "start", "")] if "start" in fields else given
    first = min(_days(dated, date_order, Findings()).values(), default=None)
    beginnings = {
        time.moment: time
        for time in given
        if time.name in ("release", "opens") and isinstance(time.moment, float)
        if not stands_for_never(time.moment)
    }
    if not first and beginnings and all(map(is_serial, beginnings)):
        first = serial_day(number := min(beginnings))
        findings.warn(
            beginnings[number].place,
            f"{beginnings[number].name} {number:.12g} and the times near it were read as a "
            f"spreadsheet's dates; if they are, set `start: {first}`, and if they are hours, count "
            "them from a later day",
        )
    dates: dict[Moment, Moment] = {
        number: Dated(serial_day(number), round(number % 1 * 86_400) / 3600)
        for number in serials
        if first and abs(serial_day(number) - first) < _NEAR
    }
    if "horizon" in fields:
        fields["horizon"] = dates.get(fields["horizon"], fields["horizon"])
    for table in MOMENTS:
        tables[table] = [(_replaced(row, table, dates), place) for row, place in tables[table]]


def _moments(tables: Mapping[str, Rows]) -> Iterator[_Given]:
    for table, names in MOMENTS.items():
        for record, place in tables.get(table, ()):
            for name in names:
                if cell := getattr(record, name):
                    for moment in cell if isinstance(cell, tuple) else (cell,):
                        yield _Given(moment, table, name, place)


def _days(given: list[_Given], order: str | None, findings: Findings) -> dict[date | str, date]:
    dated: dict[date | str, _Given] = {}
    for time in given:
        if isinstance(time.moment, Dated):
            dated.setdefault(time.moment.day, time)
    days = {}
    with findings.collecting():
        reason = "the setting `date_order`" if order else "shown by the dates"
        order = order or proven_date_order({day: time.place for day, time in dated.items()})
        if dated:
            text = f"{order.replace('_', ' ')}: {reason}" if order else "it is clear from each date"
            findings.note(_TITLE, "date order", text)
        for written, time in dated.items():
            try:
                days[written] = date.fromisoformat(iso_date(written, order))
            except CellError as error:
                findings.error(time.place, f"{time.name} {shown(written)} {error}")
    return days


def _check_start(
    given: list[_Given],
    start: date,
    days: dict[date | str, date],
    tables: dict[str, Rows],
    loose: Collection[tuple[str, str]],
    findings: Findings,
) -> None:
    """The earliest date is a poor first day if it is a due date, or if other times are hours."""
    dated = [time for time in given if isinstance(time.moment, Dated) and time.moment.day in days]
    one_off = (time.moment for time in _moments(tables) if time.name not in _REPEATING)
    if not any(time.name in _BEGINNINGS for time in dated):
        problem = "no release is given as a date, so tasks are released"
    elif any(isinstance(moment, float) and moment > 0 for moment in one_off):
        problem = "some times are given as hours, so they count"
    else:
        return
    # A loose header is only a guess, and must not move other times by a second one.
    is_guess = all((time.table, time.name) in loose for time in dated)
    message = f"{problem} from {start}, the earliest date; set `start` to the first day"
    (findings.error if is_guess else findings.warn)(dated[0].place, message)


def _replaced(record: Any, table: str, new: dict[Moment, Moment]) -> Any:
    cells = {name: getattr(record, name) for name in MOMENTS[table]}
    return record._replace(
        **{
            name: tuple(new.get(time, time) for time in cell)
            if isinstance(cell, tuple)
            else new.get(cell, cell)
            for name, cell in cells.items()
        }
    )


def _in_their_weeks(counted: Any, written: Any, place: str, findings: Findings) -> Any:
    """Move each weekday that follows a `release` or an `opens` to the first such day from it."""
    weekly = [name for name in _LATER if isinstance(getattr(written, name, None), Weekly)]
    if not weekly:
        return counted
    first = "opens" if weekly == ["closes"] else "release"
    begin = getattr(counted, first) or 0.0
    times = {name: _next(getattr(counted, name), begin) for name in weekly}
    ends = [name for name in weekly if name != "earliest"]
    opening = times.get("earliest", getattr(counted, "earliest", None)) or 0.0
    if "earliest" in weekly and opening >= WEEK:  # The window may be open at the release.
        is_open = not ends or any(times[name] < opening for name in ends)
        if is_open and opening - WEEK >= begin // 24 * 24:
            opening = times["earliest"] = opening - WEEK
        elif is_open and ends:
            findings.error(
                place,
                "the release lies inside the weekly time window, so the window could be in this "
                "week or in the next; leave `earliest` blank if you mean this week, or write "
                "dates or hours",
            )
    for name in ends:
        times[name] = _next(times[name], opening)
        after, since = ("earliest", opening) if opening > begin else (first, begin)
        if since // 24 * 24 <= times[name] - WEEK:
            findings.warn(
                place,
                f"{name} is earlier in the day than {after}, so it was read as a week later, at "
                f"hour {times[name]:g}; name another day, or write dates or hours",
            )
    return counted._replace(**times)


def _next(time: float, begin: float) -> float:
    return time + WEEK * math.ceil((begin - time) / WEEK) if time < begin else time
