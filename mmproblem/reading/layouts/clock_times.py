"""Times of day that look like something else, which only the whole table can show.

Typed as 8.30, 830 or 0.354, they look like hours. In a frame they may be dates: pandas reads 8:00
as that time on 1 January 1900, and a spreadsheet's 32:00 becomes the same value.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import MOMENTS, Schema
from mmproblem.reading.values.cells import is_no_link, number_or_none, tidy

_QUARTERS = (0, 15, 30, 45)
_EARLIEST_WITHOUT_COLON = 500
_FIRST_DAY = datetime(1900, 1, 1)
_USUALLY_ON_THE_FIRST_DAY = {"release", "opens", "departures", "time"}


def check_clock_numbers(table: Table, schema: Schema, findings: Findings) -> None:
    """One such number proves little, so all of the table's times must fit the same pattern."""
    found = match_columns(table.headers, schema)
    times: dict[float, tuple[str, object, str]] = {}
    for name in (name for name in MOMENTS.get(schema.name, ()) if name in found):
        for cell, place in zip(table.columns[found[name]], table.row_places, strict=True):
            if is_no_link(cell):
                continue
            hour = number_or_none(str(cell).replace(",", ".") if table.delimiter == ";" else cell)
            if hour is None or not (0 <= hour <= 24 or hour >= _EARLIEST_WITHOUT_COLON):
                return
            if hour:
                times.setdefault(hour, (name, cell, place))
    broken = [hour for hour in times if hour % 1]
    # Nobody writes three tenths of an hour with a last zero.
    is_padded = any(str(cell).endswith((".30", ",30")) for _, cell, _ in times.values())
    has_start = any(name in ("release", "opens") for name, _, _ in times.values())
    if (len(broken) > 1 or is_padded) and all(_is_clock(100 * hour) for hour in times):
        hour = broken[0]
        minutes = _minutes(100 * hour)
    elif len(times) > 1 and has_start and all(value > 24 and _is_clock(value) for value in times):
        hour = next(iter(times))
        minutes = _minutes(hour)
    elif len(times) > 1 and _are_shares_of_a_day(times):
        hour = next(iter(times))
        minutes = 15 * round(96 * hour)
    else:
        return
    name, cell, place = times[hour]
    findings.warn(
        place,
        f"{name} {shown(cell)} was read as {hour:g} hours, but the times in this table look like "
        f"times of day; if it means {minutes // 60}:{minutes % 60:02}, write them all in that way",
    )


def _is_clock(digits: float) -> bool:
    return digits <= 2400 and round(digits, 6) % 100 in _QUARTERS


def _minutes(digits: float) -> int:
    hours, minutes = divmod(round(digits), 100)
    return 60 * hours + minutes


def _are_shares_of_a_day(times: Collection[float]) -> bool:
    """A spreadsheet's time cells become these when they lose their format."""
    on_quarters = all(share <= 1 and abs(96 * share - round(96 * share)) < 0.05 for share in times)
    return on_quarters and any(share != round(share, 2) for share in times)


def with_pandas_times(table: Table, schema: Schema, findings: Findings) -> Table:
    """Count dates in 1900 from 1 January, unless the table shows that a spreadsheet made them."""
    if table.delimiter:  # Text holds no such values.
        return table
    found = match_columns(table.headers, schema)
    times = [
        (name, value, place)
        for name, index in found.items()
        if not {*map(type, table.columns[index])} <= {str, float, int, type(None)}
        for cell, place in zip(table.columns[index], table.row_places, strict=True)
        for value in (map(tidy, cell) if isinstance(cell, list | tuple) else [cell])
        if isinstance(value, time) or _is_in_1900(value)
    ]
    # From a spreadsheet, the times below 24:00 have no date.
    if not times or any(isinstance(value, time) for _, value, _ in times):
        return table
    on_first_day = [name for name, value, _ in times if value.date() == _FIRST_DAY.date()]
    if _USUALLY_ON_THE_FIRST_DAY.isdisjoint(on_first_day):
        if len(on_first_day) < len(times):
            return table
        name, value, place = times[0]
        findings.warn(
            place,
            f"{name} {shown(value)} was read as {value:%H:%M}, but from a spreadsheet the same "
            f"value means {value.hour + 24}:{value:%M}; give hours as numbers or as text",
        )
    columns = list(table.columns)
    for index in {found[name] for name, _, _ in times}:
        columns[index] = [_counted(cell) for cell in columns[index]]
    return replace(table, columns=columns)


def _is_in_1900(cell: Any) -> bool:
    return isinstance(cell, datetime) and cell.year == _FIRST_DAY.year and not cell.tzinfo


def _counted(cell: Any) -> Any:
    if isinstance(cell, list | tuple):
        return [_counted(tidy(item)) for item in cell]
    return cell - _FIRST_DAY if _is_in_1900(cell) else cell
