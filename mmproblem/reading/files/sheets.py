"""What the readers of all workbook formats give, so that the formats behave alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple, Protocol

from mmproblem.errors import InputError

ERROR = "it holds an error such as #N/A or #DIV/0!; correct or clear it"
UNCALCULATED = "its formula has no stored result; open the workbook, recalculate it and save it"

# Sheets store a time as days since one of these.
EPOCH = datetime(1899, 12, 30)
_MAC_EPOCH = datetime(1904, 1, 1)
_LONGEST_SPAN = timedelta(days=3650)
_DAY = timedelta(days=1)

# A row and a column, from 0.
Position = tuple[int, int]


class Sheet(NamedTuple):
    rows: list[list[Any]]
    # The first and last cell of each merged range.
    merged: Sequence[tuple[Position, Position]]
    # Cells without a usable value, each with `ERROR` or `UNCALCULATED`.
    failed: dict[Position, str]


class SheetReader(Protocol):
    names: list[str]

    def sheet(self, name: str, source: str) -> Sheet: ...


@dataclass(frozen=True)
class FailedCell:
    """Stands in a grid for a cell without a usable value, until it is known to be read."""

    message: str

    def __str__(self) -> str:
        return "#ERROR"


def refuse_failed(lines: Iterable[Iterable[Any]]) -> None:
    messages = [
        part.message
        for line in lines
        for cell in line
        for part in (cell if type(cell) is tuple else (cell,))
        if type(part) is FailedCell
    ]
    if messages:
        raise InputError(*dict.fromkeys(messages))


def cell_name(row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row + 1}"


def time_value(cell: date | timedelta, *, leap_1900: bool) -> date | time | timedelta:
    """A time of day, a duration or a date, by the cell's size and not by its number format.

    With `leap_1900`, dates are Excel's, which counts a 29 February 1900.
    """
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - EPOCH
        if moment >= _MAC_EPOCH and cell < _LONGEST_SPAN:
            cell = moment - _MAC_EPOCH
        elif leap_1900 and moment < datetime(1900, 3, 1):
            cell -= _DAY
    span = timedelta(milliseconds=round(cell / timedelta(milliseconds=1)))
    if timedelta() <= span < _DAY:
        return (EPOCH + span).time()
    if abs(span) < _LONGEST_SPAN or not date.min - EPOCH.date() < span < date.max - EPOCH.date():
        return span
    return EPOCH + span if span % _DAY else (EPOCH + span).date()
