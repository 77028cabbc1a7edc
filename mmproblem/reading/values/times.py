"""Hours, clock times and dates, as text, numbers or a spreadsheet's own cells."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from mmproblem.reading.values.cells import amount, identifier
from mmproblem.reading.values.numerals import CellError

_CLOCK = re.compile(
    r"(\d{1,6})(?:[:h]([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE
)
# Spreadsheets count time from here, so 35:00 can come out as a moment in 1900.
_SHEET_EPOCH = datetime(1899, 12, 31)
_HOUR = timedelta(hours=1)

_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d.*")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})[-/. ] ?(\d{4}|\d\d)")
_UNAMBIGUOUS_DATES = ["%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"]
SERIAL_DAYS = range(30_000, 80_000)


def hours(cell: Any, mark: str | None) -> float:
    if isinstance(cell, date) and cell.year <= 1900:
        cell = datetime(*cell.timetuple()[:6]) - _SHEET_EPOCH
    if isinstance(cell, date):
        raise CellError("is a date, and no length of time; write hours, such as 35 or 35:00")
    if isinstance(cell, time):
        cell = timedelta(0, cell.second, cell.microsecond, minutes=cell.minute, hours=cell.hour)
    if isinstance(cell, timedelta):
        return amount(cell / _HOUR, mark)
    if isinstance(cell, str):
        cell = unicodedata.normalize("NFKC", cell)
        if clock := _CLOCK.fullmatch(cell):
            return _clock_hours(*clock.groups())
        if ":" in cell:
            raise CellError("is not a time; write hours as 8.5 or 8:30")
    return amount(cell, mark)


def _clock_hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    whole = int(hour)
    if half:
        if not 1 <= whole <= 12:
            raise CellError("is not a time; write it on the 24-hour clock")
        whole = whole % 12 + 12 * (half.lower() == "p")
    return (whole * 3600 + int(minute or 0) * 60 + float(second or 0)) / 3600


def proven_date_order(cells: Iterable[Any]) -> str | None:
    """Whether these dates put the day or the month first, if any of them shows it."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (parts := _YEAR_LAST.match(cell)):
            if int(parts[1]) > 12 or parts[2] == ".":
                orders.add("day_first")
            elif int(parts[3]) > 12:
                orders.add("month_first")
    return orders.pop() if len(orders) == 1 else None


def iso_date(cell: Any, order: str | None) -> str:
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    written = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", identifier(cell)))
    if re.fullmatch(r"\d{5}", written) and int(written) in SERIAL_DAYS:
        return (_SHEET_EPOCH + timedelta(int(written) - 1)).date().isoformat()
    forms = _UNAMBIGUOUS_DATES
    if re.fullmatch(r"\d{8}", written):
        forms = ["%Y%m%d"]
    elif parts := _YEAR_LAST.fullmatch(written):
        if not order and int(parts[1]) != int(parts[3]):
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
    raise CellError("is not a date; write it as 2024-01-31")
