"""Times that reach a frame as dates in January 1900.

pandas reads 8:00 as that time on 1 January. A spreadsheet's 32:00 becomes the very same value.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.values.cells import tidy

_FIRST_DAY = datetime(1900, 1, 1)
_USUALLY_ON_THE_FIRST_DAY = {"release", "opens", "departures", "time"}


def with_pandas_times(table: Table, found: Mapping[str, int], findings: Findings) -> Table:
    """Count such dates from 1 January, unless the table shows that a spreadsheet made them."""
    if table.delimiter:  # Text holds no such values.
        return table
    times = [
        (name, own, place)
        for name, index in found.items()
        if not {*map(type, table.columns[index])} <= {str, float, int, type(None)}
        for cell, place in zip(table.columns[index], table.row_places, strict=True)
        for own in (map(tidy, cell) if isinstance(cell, list | tuple) else [cell])
        if isinstance(own, time) or _is_in_1900(own)
    ]
    # From a spreadsheet, the times below 24:00 have no date.
    if not times or any(isinstance(own, time) for _, own, _ in times):
        return table
    on_first_day = [name for name, own, _ in times if own.date() == _FIRST_DAY.date()]
    if _USUALLY_ON_THE_FIRST_DAY.isdisjoint(on_first_day):
        if len(on_first_day) < len(times):
            return table
        name, own, place = times[0]
        findings.doubt(
            place,
            f"{name} {shown(own)} was read as {own:%H:%M}, but from a spreadsheet the same value "
            f"means {own.hour + 24}:{own:%M}; give hours as numbers or as text",
        )
    columns = list(table.columns)
    for index in {found[name] for name, _, _ in times}:
        columns[index] = [_counted(cell) for cell in columns[index]]
    return replace(table, columns=columns)


def _is_in_1900(cell: Any) -> bool:
    return isinstance(cell, datetime) and cell.year == _FIRST_DAY.year and not cell.tzinfo


def _counted(cell: Any) -> Any:
    if isinstance(cell, list | tuple):
        return [_counted(tidy(own)) for own in cell]
    return cell - _FIRST_DAY if _is_in_1900(cell) else cell
