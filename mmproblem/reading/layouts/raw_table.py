"""Columns of raw cells under their headers, from a grid or from a list of rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.files.grids import HEADER_DEPTH, SPACES, Grid, HeaderScore, margin_of
from mmproblem.reading.files.sheets import FailedCell, refuse_failed
from mmproblem.reading.files.yaml_loader import line_of
from mmproblem.reading.findings import Findings, check_size, shown
from mmproblem.reading.layouts.headers import split_unit
from mmproblem.reading.layouts.schema import LINKS, TIMETABLES
from mmproblem.reading.layouts.side_notes import first_empty_column, is_prose, without_side_notes
from mmproblem.reading.limits import MOST_CELLS, MOST_COLUMNS
from mmproblem.reading.values.calendar import departures
from mmproblem.reading.values.cells import text, tidy
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.vocabulary import is_total

SKIPPED_TOTALS = "this was skipped as a row of totals; remove it"


@dataclass
class Table:
    place: str
    headers: list[str]
    columns: list[Sequence[Any]]
    row_places: list[str]
    # What separates the cells of a text file; None for a sheet, a frame or rows.
    delimiter: str | None = None
    # What a row of units under the header said, by header.
    units: dict[str, str] = field(default_factory=dict)
    # By header, where it is final: what the file has, or "" if the layout implies the column.
    written: dict[str, str] = field(default_factory=dict)

    def with_rows(self, kept: Sequence[int]) -> "Table":
        columns: list[Sequence[Any]] = [[column[i] for i in kept] for column in self.columns]
        return replace(self, columns=columns, row_places=[self.row_places[i] for i in kept])


def find_header(grid: Grid, score: HeaderScore) -> int | None:
    """The index of the row that names the most columns; titles and notes may stand above it."""
    scores = [score(row) for row in grid.rows[:HEADER_DEPTH]]
    return scores.index(max(scores)) if any(scores) else None


def table_under(
    grid: Grid, start: int, last_known: int, findings: Findings, *, spill: bool = False
) -> Table:
    """The table whose header is row `start`, and which reaches at least to column `last_known`.

    With `spill`, departures may fill further cells.
    """
    grid = replace(grid, rows=grid.rows[start:], numbers=grid.numbers[start:])
    grid = _without_margin_rows(_without_notes(grid, last_known, spill, findings), findings)
    place = grid.place(0)
    refuse_failed(grid.rows[:1])
    headers = [_header(cell, place) for cell in grid.rows[0]]
    rows = grid.rows[1:]
    places = [grid.place(index) for index in range(1, len(grid.rows))]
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
    lines = [line_of(rows, index) for index in range(len(rows))]
    rows_on = Counter(lines)
    places = [
        f"{file}, line {line}" + f", row {number}" * (rows_on[line] > 1)
        if line
        else f"{place}, row {number}"
        for number, line in enumerate(lines, 1)
    ]
    for row, row_place in zip(rows, places, strict=True):
        if not isinstance(row, Mapping):
            raise InputError(
                f"{row_place}: {shown(row)} is not a row; write {{column: value, ...}}"
            )
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_size(place, len(names), MOST_COLUMNS, "columns")
    check_size(place, len(names) * len(rows), MOST_CELLS, "cells")
    headers = [_header(name, place) for name in names]
    if not all(headers):
        raise InputError(f"{place}: a column has no name; give it one")
    return Table(place, headers, [[tidy(row.get(name)) for row in rows] for name in names], places)


def _without_notes(grid: Grid, last_known: int, spill: bool, findings: Findings) -> Grid:
    """Notes have no header, and stand beyond an empty column or, in a sheet, are all words."""
    named = [i for i, cell in enumerate(grid.rows[0]) if cell is not None]
    edge = first_empty_column(grid.rows, last_known + 1)
    end = max(column for column in named if column < edge) + 1
    if not grid.delimiter and not spill:
        adjoining = [cell for row in grid.rows for cell in row[end:edge] if cell is not None]
        if adjoining and all(map(is_prose, adjoining)):
            findings.warn(
                grid.place(0),
                f"column {end + 1} has no header, so {shown(adjoining[0])} was skipped as a note; "
                "name the column, or leave an empty one before it",
            )
            edge = end
    # A note that starts in the header's row looks like a column, unless nothing stands below it.
    filled = [
        column
        for column in named
        if column >= edge
        and not isinstance(grid.rows[0][column], FailedCell)
        and not (spill and edge > end)
        and any(len(row) > column and row[column] is not None for row in grid.rows[1:])
    ]
    return without_side_notes(grid, edge, filled, lambda cell: spill and _is_departures(cell))


def _is_departures(cell: Any) -> bool:
    try:
        return bool(departures(cell, "."))
    except CellError:
        return not isinstance(cell, str) or ":" in cell[:3]


def _without_margin_rows(grid: Grid, findings: Findings) -> Grid:
    """Drop the rows with only a note left of the table, or whose label there says totals."""
    if not (margin := margin_of(grid.rows[:1])):
        return grid
    kept = replace(grid, rows=[], numbers=[])
    for index, row in enumerate(grid.rows):
        if any(is_total(cell) and cell not in row[margin:] for cell in row[:margin]):
            findings.warn(grid.place(index), SKIPPED_TOTALS)
        elif any(cell is not None for cell in row[margin:]):
            kept.rows.append(row)
            kept.numbers.append(grid.numbers[index])
    return kept


def _header(cell: Any, place: str) -> str:
    try:
        return "" if tidy(cell) is None else text(tidy(cell))
    except CellError as error:
        raise InputError(f"{place}: the header {shown(cell)} {error}") from None


def ends_in_departures(header: Sequence[Any]) -> bool:
    """Whether the last column of links is `departures`, or the last of `departure 1`, 2, ..."""
    last = next((split_unit(cell)[0] for cell in reversed(header) if cell is not None), "")
    stem = last.rstrip("0123456789")
    return stem in (LINKS if stem == last else TIMETABLES).spellings["departures"]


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
        counts = f"the row has {len(row)} cells, but the header has {width}"
        if any(cell is not None for cell in row[width:]):
            refuse_failed([row[width:]])
            fix = "name every column, or leave an empty one between the table and a note"
            if delimiter:
                fix = f"put quotes around a cell that holds the separator (such as a list), {fix}"
            findings.error(place, f"{counts}; {fix}")
        elif len(row) < width and delimiter == SPACES:
            findings.error(place, f"{counts}; write - for each empty cell")
        elif len(row) < width:
            findings.warn(
                place, f"{counts}, so the last ones count as blank; check whether a cell is missing"
            )
