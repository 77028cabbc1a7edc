"""Rows of units and of totals, which describe a table's data but are not data."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import is_unit
from mmproblem.reading.layouts.raw_table import SKIPPED_TOTALS, Table
from mmproblem.reading.layouts.schema import Schema
from mmproblem.reading.layouts.typed_rows import first_unreadable
from mmproblem.reading.values import cells
from mmproblem.reading.values.cells import number_or_none
from mmproblem.reading.values.vocabulary import ID_CAPTIONS, is_total, key

SKIPPED_UNITS = "this was skipped as a row of units; remove it, or move the units into the header"

_MEASURES = ("volume", "departures", "close", "time", "factor", "probability")
_TIME = re.compile(r"\d+ ?[:/]")  # or a date
# Totals are often made from more digits than a file shows.
_ROUNDING = 0.002


def without_summary_rows(
    table: Table, schema: Schema, found: Mapping[str, int], findings: Findings
) -> Table:
    """Skip such rows with a warning. `found` has the position of each column of the schema."""
    ids = [found[name] for name in schema.required if name in found and name not in _MEASURES]
    required = ids or [found[name] for name in schema.required if name in found]
    if required and table.row_places and (units := _units(table, ids, required)) is not None:
        findings.warn(table.row_places[0], SKIPPED_UNITS)
        table = replace(table, units=units).with_rows(range(1, len(table.row_places)))
    if not ids:
        return table
    totals: set[int] = set()
    for row in _suspects(table, ids):
        if _is_totals(table, row, ids, totals, findings) or (
            len(ids) == 1 and _is_unreadable_total(table, row, ids[0], schema, found)
        ):
            findings.warn(table.row_places[row], SKIPPED_TOTALS)
            totals.add(row)
    kept = [row for row in range(len(table.row_places)) if row not in totals]
    return table.with_rows(kept) if totals else table


def adds_up(total: Any, parts: Iterable[Any]) -> bool:
    """Whether `total` is the sum of the numbers among `parts`, with a blank as 0."""
    added = sum(number_or_none(part) or 0 for part in parts)
    return math.isclose(number_or_none(total) or 0, added, rel_tol=_ROUNDING)


def _units(table: Table, ids: Sequence[int], required: Sequence[int]) -> dict[str, str] | None:
    """The units that the first row gives, by header; None if it may hold data."""
    units = {}
    for index, header in enumerate(table.headers):
        cell = table.columns[index][0]
        # A header that is merged over both rows repeats itself.
        if cells.is_placeholder(cell) or cells.is_dash(cell) or cell == header:
            continue
        if not isinstance(cell, str) or number_or_none(cell) is not None or _TIME.match(cell):
            return None
        if index not in ids:
            units[header] = cell
        elif key(cell) not in ID_CAPTIONS and not re.fullmatch(r"[(\[（].*[)\]）]", cell):
            return None
    # With neither ids nor numbers, the row is not data even if its units are new to us.
    nameless = len(ids) > 1 and all(table.columns[index][0] is None for index in ids)
    first = [column[0] for column in table.columns]
    dashed = any(map(cells.is_dash, first)) and all(
        first[index] is None or cells.is_dash(first[index]) for index in required
    )
    return units if nameless or dashed or any(map(is_unit, units.values())) else None


def _is_void(cell: Any) -> bool:
    """Whether a cell may stand where a totals row has no id."""
    return cells.is_placeholder(cell) or is_total(cell) or str(cell).lower() in ("all", "全部")


def _suspects(table: Table, ids: Sequence[int]) -> list[int]:
    """The rows that may hold totals: the last, and those that lack an id."""
    rows = {len(table.row_places) - 1} if table.row_places else set()
    for column in (table.columns[index] for index in ids):
        void = set(filter(_is_void, {cell for cell in column if isinstance(cell, str)}))
        for row, cell in enumerate(column):
            if cell is None or (isinstance(cell, str) and cell in void):
                rows.add(row)
    return sorted(rows)


def _is_unreadable_total(
    table: Table, row: int, id_column: int, schema: Schema, found: Mapping[str, int]
) -> bool:
    """A node or a mode may be called Total. If its row can be read, the links will tell."""
    is_last_total = row == len(table.row_places) - 1 and is_total(table.columns[id_column][row])
    return is_last_total and any(
        first_unreadable([table.columns[found[column.name]][row]], column)
        for column in schema.columns
        if column.name in found
    )


def _is_totals(
    table: Table, row: int, ids: Sequence[int], earlier: set[int], findings: Findings
) -> bool:
    names = [table.columns[index][row] for index in ids]
    label = next((column[row] for column in table.columns if is_total(column[row])), None)
    last = row == len(table.row_places) - 1
    if all(map(cells.is_placeholder, names)):
        return label is not None or (last and _sums_the_rest(table, row, ids, earlier))
    if len(ids) == 1 or not any(map(is_total, names)):
        return False
    missing = sum(map(cells.is_placeholder, names))
    others = [name for name in names if not _is_void(name)]
    # One name may say what a subtotal is of.
    if missing and len(others) <= 1:
        return True
    if not (last and _sums_the_rest(table, row, ids, earlier)):
        return False
    if others and row > 1:
        findings.warn(
            table.row_places[row],
            f"{shown(label)} was read as data, although it is the sum of the rows above; remove "
            "it if it holds totals",
        )
    return not others


def _sums_the_rest(table: Table, row: int, ids: Sequence[int], skipped: set[int]) -> bool:
    above = [index for index in range(row) if index not in skipped]
    return bool(above) and any(
        number_or_none(column[row]) and adds_up(column[row], (column[index] for index in above))
        for position, column in enumerate(table.columns)
        if position not in ids
    )
