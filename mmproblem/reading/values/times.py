"""Hours, clock times and dates, as text, numbers or a spreadsheet's own cells."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.findings import shown
from mmproblem.reading.values.cells import amount, identifier, is_infinite
from mmproblem.reading.values.numerals import CellError, readings

_CLOCK = re.compile(
    r"(\d{1,6})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE
)
# Spreadsheets count time from here, so 35:00 can come out as a moment in 1900.
_SHEET_EPOCH = datetime(1899, 12, 31)
_HOUR = timedelta(hours=1)

_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})[-/. ] ?(\d{4}|\d\d)")
_SHORT_YEAR = re.compile(r"\d\d?[-/. ] ?(\d\d?|[a-zA-Z]{3})[-/. ] ?\d\d(?!\d)")
_UNAMBIGUOUS_DATES = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"]
_ZONE = re.compile(
    r"(:\d\d(\.\d+)? ?([AP]M )?(Z|UTC?|GMT|[A-Z]{1,3}[SDE]T|\+\d\d(:?\d\d)?)"
    # Without a date or seconds before it, -05:00 is the end of a range.
    r"|(:\d\d:\d\d(\.\d+)?|[-/.]\d+[ T]\d\d?:\d\d) ?-(0\d|1[0-2])(:?[03]0)?)(?![\w:])"
)
_RECENT_YEAR = 2020
SERIAL_DAYS = range(30_000, 80_000)  # a spreadsheet's numbers for 1982 to 2119


def refuse_time_zone(cell: Any) -> None:
    if getattr(cell, "tzinfo", None) or (
        isinstance(cell, str) and ":" in cell and _ZONE.search(cell)
    ):
        raise CellError(
            "has a time zone; write all times in one zone, and remove the name or offset of the "
            "zone"
        )


def is_serial(moment: Any) -> bool:
    return isinstance(moment, float) and SERIAL_DAYS.start <= moment < SERIAL_DAYS.stop


def serial_day(number: float) -> date:
    return (_SHEET_EPOCH + timedelta(int(number) - 1)).date()


def stands_for_never(hour: float) -> bool:
    """Whether a late hour looks chosen, as 99999, 1e6 and the largest integer of a type do."""
    digits = f"{hour:.0f}"
    is_round = len(digits.rstrip("0")) <= 2 or not digits.strip("9") or not hour % (365 * 24)
    return hour >= 1000 and (is_round or (int(hour) + 1).bit_count() == 1)


def hours(cell: Any, mark: str | None) -> float:
    refuse_time_zone(cell)
    if isinstance(cell, date) and cell.year <= 1900:
        cell = datetime(*cell.timetuple()[:6]) - _SHEET_EPOCH
    if isinstance(cell, date):
        raise CellError("is a date, not a length of time; write hours, such as 35 or 35:00")
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, minutes=cell.minute, hours=cell.hour)
    if isinstance(cell, timedelta):
        return amount(cell / _HOUR, mark)
    if isinstance(cell, str):
        cell = unicodedata.normalize("NFKC", cell)
        if clock := _CLOCK.fullmatch(cell):
            return _clock_hours(*clock.groups())
        if ":" in cell or not (readings(cell) or is_infinite(cell)):
            raise CellError("is not a time; write hours as 8.5 or 8:30")
    return amount(cell, mark)


def longest(cell: Any, mark: str | None) -> float | None:
    return None if is_infinite(cell) else hours(cell, mark)


def _clock_hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    whole = int(hour)
    if half:
        if not 1 <= whole <= 12:
            raise CellError("is not a time; write it on the 24-hour clock")
        whole = whole % 12 + 12 * (half.lower() == "p")
    return (whole * 3600 + int(minute or 0) * 60 + float(second or 0)) / 3600


def proven_date_order(places: Mapping[Any, str]) -> str | None:
    """Whether these dates put the day or the month first, if any of them shows it."""
    proofs: dict[str, str] = {}
    for cell in places:
        if isinstance(cell, str) and (parts := _YEAR_LAST.match(cell)):
            if int(parts[1]) > 12 or parts[2] == ".":
                proofs.setdefault("day_first", cell)
            elif int(parts[3]) > 12:
                proofs.setdefault("month_first", cell)
    if len(proofs) > 1:
        day, month = proofs["day_first"], proofs["month_first"]
        raise InputError(
            f"{places[month]}: {shown(month)} has the month first, but {shown(day)} "
            f"({places[day]}) has the day first; write all dates in the same order, for example "
            "as 2024-01-31"
        )
    order = next(iter(proofs), None)
    short, usual = next(filter(_has_short_year, places), None), order or "day_first"
    if short and _oddness(places, "year_first") < _oddness(places, usual):
        raise InputError(
            f"{places[short]}: {shown(short)} is ambiguous: the year could come first or last; "
            f"write it with four digits, or set `date_order: year_first` or `date_order: {usual}`"
        )
    return order


def _has_short_year(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_SHORT_YEAR.match(cell))


def _oddness(cells: Mapping[Any, str], order: str) -> tuple[int, int, bool]:
    """In the right order, dates can all be read, lie close together, and are recent."""
    days = []
    for cell in cells:
        with suppress(CellError):
            days.append(date.fromisoformat(iso_date(cell, order)))
    first, last = min(days, default=date.min), max(days, default=date.max)
    return -len(days), (last - first).days // 365, last.year < _RECENT_YEAR


def iso_date(cell: Any, order: str | None) -> str:
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    written = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", identifier(cell)))
    if re.fullmatch(r"\d{5}", written) and int(written) in SERIAL_DAYS:
        return serial_day(int(written)).isoformat()
    forms = _UNAMBIGUOUS_DATES
    if re.fullmatch(r"\d{8}", written):
        forms = ["%Y%m%d"]
    elif order == "year_first" and _has_short_year(written):
        forms = ["%y %m %d", "%y %b %d"]
    elif parts := _YEAR_LAST.fullmatch(written):
        if order in (None, "year_first") and int(parts[1]) != int(parts[3]):
            raise CellError(
                "is ambiguous: the day or the month could come first; write dates as 2024-01-31, "
                "or set `date_order: day_first` or `date_order: month_first`"
            )
        year = "%Y" if len(parts[4]) == 4 else "%y"
        forms = [f"%m %d {year}" if order == "month_first" else f"%d %m {year}"]
    words = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[-/.,年月日]", " ", written).split()
    for form in forms:
        try:
            return datetime.strptime(" ".join(words), form).date().isoformat()
        except ValueError:
            continue
    in_order = f" with the {order.replace('_', ' ')}" if order and _YEAR_LAST.match(written) else ""
    raise CellError(f"is not a date{in_order}; write it as 2024-01-31")
