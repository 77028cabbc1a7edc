"""Rows of units and of totals, which describe a table's data and are none themselves."""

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
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.vocabulary import ID_CAPTIONS, is_total, key

SKIPPED_UNITS = "this was skipped as a row of units; remove it, or move the units into the header"

_MEASURES = ("volume", "departures", "close", "time", "factor", "probability")
# Totals are often made from more digits than a file shows.
_ROUNDING = 0.002


def without_summary_rows(
    table: Table, schema: Schema, found: Mapping[str, int], findings: Findings
) -> Table:
    """Skip such rows with a warning. `found` has the position of each column of the schema."""
    ids = [found[name] for name in schema.required if name in found and name not in _MEASURES]
    required = ids or [found[name] for name in schema.required if name in found]
    if required and table.row_places and (units := _units(table, ids, required)) is not None:
        findings.doubt(table.row_places[0], SKIPPED_UNITS)
        table = replace(table, units=units).with_rows(range(1, len(table.row_places)))
    if not ids:
        return table
    suspects = {len(table.row_places) - 1} if table.row_places else set()
    for index in ids:
        column = table.columns[index]
        odd = {
            name for name in {cell for cell in column if isinstance(cell, str)} if _is_void(name)
        }
        suspects |= {
            row
            for row, cell in enumerate(column)
            if cell is None or (isinstance(cell, str) and cell in odd)
        }
    totals: set[int] = set()
    for row in sorted(suspects):
        if _is_totals(table, row, ids, totals, schema, found, findings):
            findings.doubt(table.row_places[row], SKIPPED_TOTALS)
            totals.add(row)
    kept = [row for row in range(len(table.row_places)) if row not in totals]
    return table.with_rows(kept) if totals else table


def number(cell: Any) -> float | None:
    try:
        return cells.signed(cell, ".")
    except CellError:
        return None


def adds_up(total: Any, parts: Iterable[Any]) -> bool:
    """Whether `total` is the sum of the numbers among `parts`, with a blank as 0."""
    added = sum(number(part) or 0 for part in parts)
    return math.isclose(number(total) or 0, added, rel_tol=_ROUNDING)


def _units(table: Table, ids: Sequence[int], required: Sequence[int]) -> dict[str, str] | None:
    """The units that the first row gives, by header; None if it may hold data."""
    units = {}
    for index, header in enumerate(table.headers):
        cell = table.columns[index][0]
        # A header that is merged over both rows repeats itself.
        if cells.is_placeholder(cell) or cells.is_dash(cell) or cell == header:
            continue
        if not isinstance(cell, str) or number(cell) is not None or re.match(r"\d+ ?[:/]", cell):
            return None
        if index not in ids:
            units[header] = cell
        elif key(cell) not in ID_CAPTIONS and not re.fullmatch(r"[(\[（].*[)\]）]", cell):
            return None
    # With neither ids nor numbers, the row is no data even if its units are new to us.
    nameless = len(ids) > 1 and all(table.columns[index][0] is None for index in ids)
    first = [column[0] for column in table.columns]
    dashed = any(map(cells.is_dash, first)) and all(
        first[index] is None or cells.is_dash(first[index]) for index in required
    )
    return units if nameless or dashed or any(map(is_unit, units.values())) else None


def _is_void(cell: Any) -> bool:
    """Whether a cell may stand where a totals row has no id."""
    return cells.is_placeholder(cell) or is_total(cell) or str(cell).lower() in ("all", "全部")


def _is_totals(
    table: Table,
    row: int,
    ids: Sequence[int],
    earlier: set[int],
    schema: Schema,
    found: Mapping[str, int],
    findings: Findings,
) -> bool:
    names = [table.columns[index][row] for index in ids]
    label = next((column[row] for column in table.columns if is_total(column[row])), None)
    last = row == len(table.row_places) - 1
    if all(map(cells.is_placeholder, names)):
        return label is not None or (last and _sums_the_rest(table, row, ids, earlier))
    if not any(map(is_total, names)):
        return False
    if len(ids) == 1:
        # A node or a mode may be called Total. If its row can be read, the links will tell.
        return last and any(
            first_unreadable([table.columns[found[column.name]][row]], column)
            for column in schema.columns
            if column.name in found
        )
    missing = sum(map(cells.is_placeholder, names))
    others = [name for name in names if not _is_void(name)]
    # One name may say what a subtotal is of.
    if missing and len(others) <= 1:
        return True
    if not (last and _sums_the_rest(table, row, ids, earlier)):
        return False
    if others and row > 1:
        findings.doubt(
            table.row_places[row],
            f"{shown(label)} was read as data, although it is the sum of the rows above; remove "
            "it if it holds totals",
        )
    return not others


def _sums_the_rest(table: Table, row: int, ids: Sequence[int], skipped: set[int]) -> bool:
    above = [index for index in range(row) if index not in skipped]
    return bool(above) and any(
        number(column[row]) and adds_up(column[row], (column[index] for index in above))
        for position, column in enumerate(table.columns)
        if position not in ids
    )
