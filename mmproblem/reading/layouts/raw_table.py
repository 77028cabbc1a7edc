"""Columns of raw cells under their headers, from a grid or from a list of rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.files.grids import HEADER_DEPTH, SPACES, Grid, HeaderScore
from mmproblem.reading.files.yaml_loader import line_of
from mmproblem.reading.findings import Findings, check_size, shown
from mmproblem.reading.layouts.headers import split_unit
from mmproblem.reading.layouts.schema import TIMETABLES
from mmproblem.reading.limits import MOST_CELLS, MOST_COLUMNS
from mmproblem.reading.values.cells import text, tidy
from mmproblem.reading.values.numerals import CellError


@dataclass
class Table:
    place: str
    headers: list[str]
    columns: list[Sequence[Any]]
    row_places: list[str]
    # What parts the cells of a text file; None for a sheet, a frame or rows.
    delimiter: str | None = None

    def with_rows(self, kept: Sequence[int]) -> "Table":
        columns: list[Sequence[Any]] = [[column[i] for i in kept] for column in self.columns]
        return replace(self, columns=columns, row_places=[self.row_places[i] for i in kept])


def find_header(grid: Grid, score: HeaderScore) -> int | None:
    """The index of the row that names the most columns; titles and notes may stand above it."""
    scores = [score(row) for row in grid.rows[:HEADER_DEPTH]]
    return scores.index(max(scores)) if any(scores) else None


def table_under(grid: Grid, start: int, findings: Findings, *, spill: bool = False) -> Table:
    """The table whose header is row `start`. With `spill`, departures may fill further cells."""
    place = grid.place(start)
    headers = [_header(cell, place) for cell in grid.rows[start]]
    rows = grid.rows[start + 1 :]
    places = [grid.place(index) for index in range(start + 1, len(grid.rows))]
    if spill:
        headers, rows = _gather_departures(headers, rows)
    named = [position for position, header in enumerate(headers) if header]
    _check_lengths(rows, places, named[-1] + 1, grid.delimiter, findings)
    columns = list(zip_longest(*rows))
    columns += [(None,) * len(rows)] * (len(headers) - len(columns))
    # Unnamed columns before the first header are a margin, or the index that pandas writes.
    for position in range(named[0], named[-1]):
        if not headers[position] and any(cell is not None for cell in columns[position]):
            findings.error(place, f"column {position + 1} has values but no header; name it")
    kept = [columns[position] for position in named]
    return Table(place, [header for header in headers if header], [*kept], places, grid.delimiter)


def table_of_rows(rows: Sequence[Any], place: str, file: str | None) -> Table:
    """The table of one mapping per row. `file` is the YAML file that they were read from."""
    places = [
        f"{file}, line {line}" if (line := line_of(rows, index)) else f"{place}, row {index + 1}"
        for index in range(len(rows))
    ]
    for row, row_place in zip(rows, places, strict=True):
        if not isinstance(row, Mapping):
            raise InputError(f"{row_place}: {shown(row)} is no row; write {{column: value, ...}}")
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(place, len(names), MOST_COLUMNS, "columns")
    check_size(place, len(names) * len(rows), MOST_CELLS, "cells")
    headers = [_header(name, place) for name in names]
    if not all(headers):
        raise InputError(f"{place}: a column has no name; give it one")
    return Table(place, headers, [[tidy(row.get(name)) for row in rows] for name in names], places)


def _header(cell: Any, place: str) -> str:
    try:
        return "" if tidy(cell) is None else text(tidy(cell))
    except CellError as error:
        raise InputError(f"{place}: the header {shown(cell)} {error}") from None


def _gather_departures(
    headers: list[str], rows: list[list[Any]]
) -> tuple[list[str], list[list[Any]]]:
    """Join the cells under `departures`, `departure 2`, ... or no header, where they come last."""
    spellings = TIMETABLES.spellings["departures"]
    first = None
    for position in reversed(range(len(headers))):
        if split_unit(headers[position])[0].rstrip("0123456789") in spellings:
            first = position
        elif headers[position]:
            break
    if first is None:
        return headers, rows
    unit = split_unit(headers[first])[1]
    gathered = [
        [*row[:first], tuple(cell for cell in row[first:] if cell is not None) or None]
        if len(row) > first + 1
        else row
        for row in rows
    ]
    return [*headers[:first], f"departures ({unit})" if unit else "departures"], gathered


def _check_lengths(
    rows: list[list[Any]], places: list[str], width: int, delimiter: str | None, findings: Findings
) -> None:
    for row, place in zip(rows, places, strict=True):
        if len(row) == width:
            continue
        counts = f"the row has {len(row)} cells, and the header {width}"
        if any(cell is not None for cell in row[width:]):
            mend = "name every column, and quote any cell that holds the separator"
            findings.error(place, f"{counts}; {mend}")
        elif len(row) < width and delimiter == SPACES:
            findings.error(place, f"{counts}; write - for each empty cell")
        elif len(row) < width:
            findings.doubt(place, f"{counts}, so the last ones count as blank; check for a gap")
