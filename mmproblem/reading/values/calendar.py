"""Moments: hours since the first day began, or dates and weekdays that have yet to become such.

Which hour a date stands for depends on every other date, so `assembly/first_day` works it out.
"""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from mmproblem.reading.values.cells import is_infinite, is_placeholder, positive, tidy
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.times import hours, iso_date, refuse_time_zone

WEEK = 168
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY_NAMES = (
    "mon monday 一",
    "tue tues tuesday 二",
    "wed wednesday 三",
    "thu thur thurs thursday 四",
    "fri friday 五",
    "sat saturday 六",
    "sun sunday 日 天",
)
_DAYS = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
_WEEKDAY = re.compile(r"(?:周|星期|礼拜)([一二三四五六日天])|([a-z]{3,9})\.?", re.IGNORECASE)
_DATE_AND_TIME = re.compile(r"(.+?)(?:(?:,? |T|(?<=日))(\d{1,2}:\d\d.*))?")
_DATE = re.compile(
    r"(?<![\d:.,])(\d{4}[-/.年]\d{1,2}[-/.月]\d{1,2}日?|\d{1,2}[-/.]\d{1,2}[-/.]\d{4}"
    r"|\d{1,2}[-/.]\d{1,2}[-/.]\d\d(?= \d{1,2}:)"
    r"|\d{1,2} [a-z]{3,9} \d{4}|[a-z]{3,9} \d{1,2},? \d{4})T?",
    re.IGNORECASE,
)
_DAY_RANGE = re.compile(r"([a-z]{3}\.?|[一二三四五六日天])(?: ?[-–—~至到] ?| to )", re.IGNORECASE)
_UNTIL = re.compile(r"\d(?:h| ?[ap]\.?m\.?)? ?(?:[-–—−~→至到]+|\.{2,}|to\b|until\b)", re.IGNORECASE)
_DASHED_LIST = re.compile(r"[\d:]+( [-–—] [\d:]+){2,}")
_EVERY = re.compile(r"(?:every|每隔?)(.*)", re.IGNORECASE)
_COMPACT_DATES = range(19_000_101, 22_000_000)
_BETWEEN_TIMES = re.compile(r"[;|、/&\[\]]|,? and |,? (?![ap]\.?m)", re.IGNORECASE)


@dataclass(frozen=True)
class Dated:
    day: date | str  # text may have the day or the month first
    hours: float


@dataclass(frozen=True)
class Weekly:
    weekday: int  # Monday is 0
    hours: float


@dataclass(frozen=True)
class Every:
    """Departures from 0:00, through the period."""

    hours: float


Moment = float | Dated | Weekly


def moment(cell: Any, mark: str | None) -> Moment:
    if isinstance(cell, str) and re.fullmatch(r"0\d[0-5]\d", cell) and int(cell) >= 100:
        raise CellError(
            f"is ambiguous; write {cell[:2]}:{cell[2:]}, or {int(cell)} for that number of hours"
        )
    return _moment(cell, mark)


def _moment(cell: Any, mark: str | None) -> Moment:
    refuse_time_zone(cell)
    if isinstance(cell, date) and cell.year > 1900:
        if not isinstance(cell, datetime):
            return Dated(cell, 0.0)
        return Dated(cell.date(), hours(cell.time(), mark))
    try:
        time = hours(cell, mark)
    except CellError:
        if not isinstance(cell, str):
            raise
        text = unicodedata.normalize("NFKC", cell)
        if found := _dated(text, mark):
            return found
        days, rest = _weekdays(text)
        if len(days) > 1 or _weekdays(rest)[0]:
            raise CellError("names several days; give each its own row") from None
        if days:
            return Weekly(days[0], _time_of_day(rest, mark))
        if re.search(r"\d[-/.年]\d+[-/.月]\d", text):
            raise CellError("is not a date; write it as 2026-01-31 or 2026-01-31 8:30") from None
        raise
    if time.is_integer() and int(time) in _COMPACT_DATES:
        with suppress(CellError):
            return Dated(iso_date(int(time), None), 0.0)
    return time


def time_limit(cell: Any, mark: str | None) -> Moment | None:
    return None if is_infinite(cell) else moment(cell, mark)


def recurring(cell: Any, mark: str | None) -> tuple[Moment, ...]:
    """One moment, or a time on several weekdays: `Mon-Fri 8:00`."""
    try:
        return (moment(cell, mark),)
    except CellError:
        if isinstance(cell, str) and _weekdays(cell)[0]:
            return _listed(cell, mark)
        raise


def departures(cell: Any, mark: str | None) -> tuple[Moment, ...] | Every:
    words = " ".join(map(str, cell)) if isinstance(cell, list | tuple) else str(cell)
    if not (every := _EVERY.search(words)):
        return _listed(cell, mark)
    with suppress(CellError):
        if not every.start() and len(step := _split(tidy(every[1]), mark)) == 1:
            return Every(positive(hours(step[0], mark), mark))
    raise CellError(
        "must have exactly one step, which is above 0; write it as every 0:30, or list the times"
    )


def _listed(cell: Any, mark: str | None) -> tuple[Moment, ...]:
    """Days hold for the times that follow them: `Mon Thu 8:00 14:00` lists four."""
    items = cell if isinstance(cell, list | tuple) else [cell]
    found: list[Moment] = []
    days: list[Dated | Weekly] = []
    lacks_time = False
    for part in (part for item in items for part in _split(tidy(item), mark)):
        named: list[Dated | Weekly] = []
        if isinstance(part, Dated):
            named, part = [part], None
        elif isinstance(part, str):
            weekdays, rest = _weekdays(part)
            named, part = [Weekly(day, 0.0) for day in weekdays], rest or None
        if named:
            days, lacks_time = days * lacks_time + named, True
        if not is_placeholder(part):
            timed: list[Moment] = [replace(day, hours=_time_of_day(part, mark)) for day in days]
            found += timed or [_moment(part, mark)]
            lacks_time = False
    if lacks_time:
        raise CellError("names a day without a time; write both, as in Mon 8:00")
    if not found:
        raise CellError("lists no time; write some, such as 1:00 5:00, or remove the row")
    return tuple(found)


def _dated(text: str, mark: str | None) -> Dated | None:
    parts = _DATE_AND_TIME.fullmatch(text)
    for order in ("day_first", "month_first", "year_first"):
        with suppress(CellError):
            if parts and not parts[1].isdigit() and iso_date(parts[1], order):
                return Dated(parts[1], _time_of_day(parts[2], mark))
    return None


def _weekdays(text: str) -> tuple[list[int], str]:
    """The day, or the range of days, that a text begins with, and the rest of it."""
    first = _WEEKDAY.match(text)
    if not first or (day := _DAYS.get((first[1] or first[2]).lower())) is None:
        return [], text
    rest = text[first.end() :].strip(" ,")
    if rest.startswith(("-", "–", "至")) and (until := _weekdays(rest[1:].strip()))[0]:
        return [(day + ahead) % 7 for ahead in range((until[0][0] - day) % 7 + 1)], until[1]
    return [day], rest


def _time_of_day(cell: Any, mark: str | None) -> float:
    if (time := hours(cell, mark) if cell else 0.0) > 24:
        raise CellError("has a time of day past 24:00; write the later day and its time")
    return time


def _split(cell: Any, mark: str | None) -> list[Any]:
    if not isinstance(cell, str) or is_placeholder(cell):
        return [cell]
    refuse_time_zone(cell)
    text = _DAY_RANGE.sub(r"\1-", unicodedata.normalize("NFKC", cell))
    if written := _DATE.search(text):
        if not (day := _dated(written[1], mark)):
            raise CellError("has no valid date; write it as 2026-01-31 8:30")
        before, after = (
            _split(tidy(side), mark) for side in (text[: written.start()], text[written.end() :])
        )
        return [*before, day, *after]
    if _UNTIL.search(text) and not _DASHED_LIST.fullmatch(text):
        raise CellError("is a range, not a list of times; write each time, as in 6:00 12:00 18:00")
    parts: list[str] = []
    for part in _BETWEEN_TIMES.split(text):
        if part.startswith("+"):
            raise CellError(f"has {part}, which is not a time; write each time, as in 8:00 14:00")
        one_number = re.fullmatch(r"\d+,\d+", part)
        if one_number and not mark:
            raise CellError(
                f"is ambiguous: {part} could be one time or two; write 1:30, or set `decimal`"
            )
        if re.fullmatch(r"\d{1,2}[.,][1-4]0", part) and not (one_number and mark == "."):
            raise CellError(f"is ambiguous: {part} may be a clock time; write it as 8:30 or 8.5")
        parts += [part] if one_number and mark == "," else part.split(",")
    return [part.strip("'\"") for part in parts if part]
