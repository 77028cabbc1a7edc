"""Turn a table of raw cells into typed records."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mmproblem.errors import InputError
from mmproblem.instance import Extra
from mmproblem.reading.findings import Findings, check_size, examples, shown
from mmproblem.reading.layouts.headers import is_unit, match_columns, resembled, split_unit
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import SCENARIOS, Column, Schema
from mmproblem.reading.layouts.units import check_unit
from mmproblem.reading.values import cells
from mmproblem.reading.values.numerals import CellError, decimal_mark, is_ambiguous, readings

# Records with their places. A refused number is NaN, so that the rest of its row is still checked.
Rows = list[tuple[Any, str]]

_CODE = re.compile(r"0\d+|\d{16,}")
_OFTEN_THOUSANDS = ["distance", "capacity", "volume", "volume_low", "volume_high", "value"]
_OFTEN_THOUSANDS += ["fixed_cost", "vehicle_cost", "rejection_cost"]
USUAL_DECAY = 0.01


def read_records(table: Table, schema: Schema, mark: str | None, findings: Findings) -> Rows:
    """Read every row. `mark` is the decimal mark, if the user has stated it."""
    check_size(table.place, len(table.row_places), schema.most, schema.name)
    if not table.row_places:
        return []
    found = match_columns(table.headers, schema)
    _check_headers(table, schema, found, findings)
    others = [index for index in range(len(table.headers)) if index not in found.values()]
    numeric = [index for index in others if _is_numeric(table, index, findings)]
    # A list of departures such as 8,16 is no clue to the decimal mark.
    measured = [
        found[column.name]
        for column in schema.columns
        if column.name in found and not column.is_text and column.name != "departures"
    ]
    if not mark:
        mark = table_mark([table.columns[index] for index in measured + numeric], table.delimiter)
        if table.delimiter and mark in (".", None):
            _check_thousands_points(table, found, mark, findings)

    fields: list[Sequence[Any]] = []
    for column in schema.columns:
        if column.name in found:
            fields.append(_read_column(table, found[column.name], column, mark, findings))
        else:
            fields.append([column.default] * len(table.row_places))
    if "decay" in found:
        _check_decay(table, found["decay"], fields[list(schema.spellings).index("decay")], findings)
    # Among scenarios, any other numbers are the factors of modes.
    read_own = cells.factor if schema is SCENARIOS else _own_number
    readers = {index: read_own if index in numeric else cells.text for index in others}
    extras = _extras(table, readers, mark, findings)
    ids = [
        fields[i] for i, column in enumerate(schema.columns) if column.required and column.is_text
    ]
    fields += [[None] * len(extras)] * schema.left_out
    rows = zip(map(schema.record, *fields, extras), table.row_places, strict=True)
    return [row for row, *names in zip(rows, *ids, strict=True) if None not in names]


def table_mark(columns: Iterable[Iterable[Any]], delimiter: str | None) -> str | None:
    """Semicolons go with decimal commas, so there even 1.234 needs a clue."""
    texts = {cell for column in columns for cell in column if isinstance(cell, str)}
    return decimal_mark(texts, "" if delimiter == ";" else None)


def _check_headers(table: Table, schema: Schema, found: dict[str, int], findings: Findings) -> None:
    taken = {split_unit(table.headers[index])[0] for index in found.values()}
    absent = {name: words for name, words in schema.spellings.items() if name not in found}
    seen = set()
    for index, header in enumerate(table.headers):
        if index in found.values():
            continue
        if header in seen or split_unit(header)[0] in taken:
            findings.error(table.place, f"the column {shown(header)} appears twice; rename one")
        elif header not in table.written and (meant := resembled(header, absent)):
            findings.warn(
                table.place,
                f"the column {shown(header)} is not one that the model uses; "
                f"if it means {meant!r}, rename it",
            )
        seen.add(header)
    for name, index in found.items():
        check_unit(table, index, schema, name, findings)
    if missing := [name for name in schema.required if name in absent]:
        unread = [name for index, name in enumerate(table.headers) if index not in found.values()]
        raise InputError(
            f"{table.place}: the {schema.name} table has no column {examples(missing)}; "
            f"add {'it' if len(missing) == 1 else 'them'}"
            + f", or rename {'one of ' * (len(unread) > 1)}{examples(unread)}" * bool(unread)
            + " (in place of 'mode', each mode may have a column)"
            * (schema.name == "links" and "mode" in missing)
        )


def _read_column(
    table: Table, index: int, column: Column, mark: str | None, findings: Findings
) -> list[Any]:
    values = []
    known: dict[str, Any] = {}
    for cell, place in zip(table.columns[index], table.row_places, strict=True):
        if type(cell) is str and cell in known:
            values.append(known[cell])
            continue
        try:
            value = _read_cell(cell, column, mark)
            if column.dash and cells.is_dash(cell):
                findings.warn(place, f"{column.name} {shown(cell)} was read as {column.dash}")
            elif type(cell) is str:
                known[cell] = value
        except CellError as error:
            hint = " (if this is a row of units, remove it)" if not values and is_unit(cell) else ""
            findings.error(place, _problem(cell, column, error) + hint)
            value = None if column.is_text else math.nan
        values.append(value)
    return values


def first_unreadable(column_cells: Iterable[Any], column: Column) -> tuple[int, str] | None:
    """The index of the first cell that cannot be read as this column, and why."""
    for index, cell in enumerate(column_cells):
        try:
            # The mark decides which number a cell is, and not whether it is one.
            _read_cell(cell, column, ".")
        except CellError as error:
            return index, _problem(cell, column, error)
    return None


def _problem(cell: Any, column: Column, error: CellError) -> str:
    return f"{column.name} {error}" if cell is None else f"{column.name} {shown(cell)} {error}"


def _read_cell(cell: Any, column: Column, mark: str | None) -> Any:
    if cell is None or (not column.is_name and cells.is_placeholder(cell)):
        if column.required:
            raise CellError("is missing; fill it in, or remove the row")
        return column.default
    return column.read(cell, mark)


def _check_thousands_points(
    table: Table, found: dict[str, int], mark: str | None, findings: Findings
) -> None:
    """180.500 reads as 180.5, but in a column of large numbers it may well be more."""
    for name in _OFTEN_THOUSANDS:
        column = table.columns[found[name]] if name in found else ()
        dotted = [cell for cell in column if isinstance(cell, str) and "." in cell]
        if not dotted or not all(map(is_ambiguous, dotted)):
            continue
        if mark is None or all(cell.endswith("0") for cell in dotted):
            findings.warn(
                table.row_places[column.index(dotted[0])],
                f"{name} {shown(dotted[0])} was read with a decimal point; set `decimal: comma` "
                "if the point separates thousands, or `decimal: point` if it does not",
            )


def _check_decay(table: Table, index: int, decays: Sequence[float], findings: Findings) -> None:
    for cell, decay, place in zip(table.columns[index], decays, table.row_places, strict=True):
        if decay >= USUAL_DECAY and not cells.is_percentage(cell):
            findings.warn(
                place,
                f"decay {decay:g} means a loss of {100 * decay:g}% of the value per day; write "
                f"{decay:g}% if it is a percentage, or {100 * decay:g}% if you mean that loss",
            )


def _is_numeric(table: Table, index: int, findings: Findings) -> bool:
    """Whether a user's own column holds numbers only. Codes such as 007 are text."""
    filled = [cell for cell in table.columns[index] if not cells.is_placeholder(cell)]
    texts = {cell for cell in filled if isinstance(cell, str)}
    if any(_CODE.fullmatch(text) for text in texts):
        return False
    words = {text for text in texts if not readings(text)}
    odd = [cell for cell in filled if (cell in words if isinstance(cell, str) else _is_odd(cell))]
    if odd and (len(odd) < len(filled) / 2 or all(map(cells.is_infinite, odd))):
        findings.warn(
            table.row_places[table.columns[index].index(odd[0])],
            f"the column {shown(table.headers[index])} is kept as text because of "
            f"{examples(odd)}; if it should hold numbers, write only finite numbers",
        )
    return bool(filled) and not odd


def _is_odd(cell: Any) -> bool:
    try:
        _own_number(cell, None)
    except CellError:
        return True
    return False


def _own_number(cell: Any, mark: str | None) -> float:
    return float(cell) if isinstance(cell, bool) else cells.signed(cell, mark)


def _extras(
    table: Table, readers: Mapping[int, cells.Reader], mark: str | None, findings: Findings
) -> list[Extra]:
    if not readers:
        return [()] * len(table.row_places)
    others = sorted(readers, key=table.headers.__getitem__)
    names = [table.headers[index] for index in others]
    columns = [
        _read_column(table, index, Column(name, readers[index]), mark, findings)
        for index, name in zip(others, names, strict=True)
    ]
    return [
        tuple(pair for pair in zip(names, values, strict=True) if pair[1] is not None)
        for values in zip(*columns, strict=True)
    ]
