"""Changes of mode as papers print them: in matrices, and with dashes where there is none."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.files.grids import Grid
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import is_unit, match_columns
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import TRANSFERS
from mmproblem.reading.layouts.wide.matrices import heading_of, matrix_table
from mmproblem.reading.values.cells import is_no_link, number_or_none
from mmproblem.reading.values.names import ModeNames

_NOT_COSTS = re.compile(
    r"time|hour|duration|emission|co2|capacit|时间|排放|能力|容量|(?<![/\w])(h|min|kg)\b",
    re.IGNORECASE,
)
_IN_BRACKETS = re.compile(r"[(\[（](.*?)[)\]）]")
_RATES = ("cost", "emissions", "hours", "fixed_hours")
_A_MATRIX_EACH = "give each column its own matrix, as in `transfers: {cost: FILE, hours: FILE}`"
_BOTH_WAYS = "a change of mode that is listed applies in both directions"


def require_costs(grid: Grid) -> None:
    """A matrix on its own holds costs, unless its heading says otherwise."""
    if _NOT_COSTS.search(heading := heading_of(grid)):
        is_capacity = re.search("capacit|能力|容量", heading, re.IGNORECASE)
        fix = "list capacities by node in `transfer_capacities`" if is_capacity else _A_MATRIX_EACH
        raise InputError(
            f"{grid.source}: a single matrix is read as costs, but the title of this one is "
            f"{shown(heading)}; {fix}"
        )


def with_one_header_row(grid: Grid) -> Grid:
    """Captions such as `From` and `To` in a row above the modes become a title."""
    if len(grid.rows) < 3:
        return grid
    captions, (corner, *labels), *body = grid.rows
    sources = {str(row[0]) for row in body if row[0] is not None}
    if corner is not None or len(labels) < 2 or not sources.issuperset(map(str, labels)):
        return grid
    title = " ".join(dict.fromkeys(str(cell) for cell in captions if cell is not None))
    return replace(grid, rows=[[title], *grid.rows[1:]])


def column_table(grid: Grid, column: str, findings: Findings) -> Table:
    """One column's matrix. Its unit may stand in its heading, or in a last column."""
    grid = with_one_header_row(grid)
    units = _IN_BRACKETS.findall(heading_of(grid))
    width = len(grid.rows[-1])
    last = [row[-1] for row in grid.rows if len(row) == width][1:]
    if last and all(map(is_unit, last)):
        units += dict.fromkeys(last)
        grid = replace(grid, rows=[row[: width - 1] for row in grid.rows])
    table = matrix_table(grid, column, "mode", findings)
    for cell, place in zip(table.columns[2], table.row_places, strict=True):
        if re.search(r"\d ?/ ?\d", str(cell)):
            raise InputError(f"{place}: {shown(cell)} holds several values; {_A_MATRIX_EACH}")
    return replace(table, units={column: " ".join(units)} | table.units) if units else table


def joined(matrices: Sequence[Table], findings: Findings) -> Table:
    """One table from a matrix for each column. A filled triangle stands for the other too."""
    modes = ModeNames()
    places: dict[tuple[str, ...], str] = {}
    by_matrix: list[dict[tuple[str, ...], Any]] = []
    for matrix in matrices:
        pairs = [_pair(modes, *ends) for ends in zip(*matrix.columns[:2], strict=True)]
        by_matrix.append(filled := dict(zip(pairs, matrix.columns[2], strict=True)))
        opposites = [(filled[a, b], filled[b, a]) for a, b in pairs if a < b and (b, a) in filled]
        if opposites and all([*map(number_or_none, both)].count(0) == 1 for both in opposites):
            findings.warn(
                matrix.place,
                "each change has 0 in one direction, and that was read as 0; if the zeros only "
                "fill a triangle, leave them blank",
            )
        for pair, place in zip(pairs, matrix.row_places, strict=True):
            places.setdefault(pair, place)
            if opposites and pair[::-1] not in filled:
                findings.error(
                    place,
                    f"the opposite change has no value, but {_BOTH_WAYS}; fill in both cells, or "
                    "leave both blank",
                )
    columns: list[Sequence[Any]] = [[pair[end] for pair in places] for end in (0, 1)]
    for matrix, filled in zip(matrices, by_matrix, strict=True):
        columns.append([filled.get(pair, filled.get(pair[::-1])) for pair in places])
        for (pair, place), cell in zip(places.items(), columns[-1], strict=True):
            if cell is None and pair[0] != pair[1]:
                findings.error(
                    place,
                    f"this change has no value in {matrix.place}; write 0 there, or - in every "
                    "matrix if the change is not allowed",
                )
    headers = ["from", "to", *(matrix.headers[2] for matrix in matrices)]
    units = {header: unit for matrix in matrices for header, unit in matrix.units.items()}
    first, written = matrices[0], dict.fromkeys(headers, "")
    return Table(first.place, headers, columns, [*places.values()], first.delimiter, units, written)


def without_impossible(table: Table, findings: Findings) -> Table:
    """Drop the changes that have dashes in place of all their rates."""
    found = match_columns(table.headers, TRANSFERS)
    if not found.keys() >= {"from", "to"}:
        return table
    columns = {name: table.columns[index] for name, index in found.items()}
    modes = ModeNames()
    pairs = [{*_pair(modes, *ends)} for ends in zip(columns["from"], columns["to"], strict=True)]
    nodes = columns.get("node", [None] * len(pairs))
    kept: list[int] = []
    dropped: list[int] = []
    for row, pair in enumerate(pairs):
        rates = [columns[name][row] for name in _RATES if name in columns]
        is_dashed = len(pair) > 1 and any(rates) and all(map(is_no_link, rates))
        (dropped if is_dashed else kept).append(row)
    allowing = {(frozenset(pairs[row]), str(nodes[row])): row for row in kept}
    for row in dropped:
        keys = ((frozenset(pairs[row]), str(node)) for node in (nodes[row], None))
        if other := next(
            (table.row_places[allowing[key]] for key in keys if key in allowing), None
        ):
            findings.error(
                table.row_places[row],
                f"this change has no rates, but {other} allows it ({_BOTH_WAYS}, and at every "
                "node unless it names one); write its rates, or list only what is allowed",
            )
        else:
            findings.warn(
                table.row_places[row],
                "this change has no rates, so it was read as not allowed; remove the row, or "
                "write 0 if the change is free",
            )
    return table.with_rows(kept) if dropped else table


def _pair(modes: ModeNames, *ends: Any) -> tuple[str, ...]:
    """Each mode in its first spelling."""
    for end in map(str, ends):
        modes.find_or_add(end)
    return tuple(modes.find(end) or end for end in map(str, ends))
