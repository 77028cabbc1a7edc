"""A matrix, rewritten as a table with a row for each cell that is filled."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.files.grids import HEADER_DEPTH, SPACES, Grid, margin_of
from mmproblem.reading.files.sheets import refuse_failed
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import is_unit
from mmproblem.reading.layouts.raw_table import SKIPPED_TOTALS, Table
from mmproblem.reading.layouts.side_notes import first_empty_column, without_side_notes
from mmproblem.reading.layouts.summary_rows import SKIPPED_UNITS, adds_up
from mmproblem.reading.values import cells
from mmproblem.reading.values.cells import is_no_link, number_or_none
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.vocabulary import ID_CAPTIONS, is_total, key


def is_mode_matrix(grid: Grid) -> bool:
    """Whether the first row holds names, of which some stand down the first column too."""
    start, origins = _label_row(grid), _origin_column(grid)
    down = [row[origins] for row in grid.rows[start + 1 :] if len(row) > origins]
    along = [cell for cell in grid.rows[start][origins:] if cell is not None]
    return all(number_or_none(cell) is None for cell in along) and _overlap(along, down)


def heading_of(grid: Grid) -> str:
    """The titles above a matrix, and its corner."""
    start = _label_row(grid)
    words = [*chain(*grid.rows[:start]), *grid.rows[start][: _origin_column(grid) + 1]]
    return " ".join(str(word) for word in words if word is not None)


def link_matrix(grid: Grid, mode: str, findings: Findings) -> Table:
    table = matrix_table(grid, "distance", "node", findings)
    modes = [mode] * len(table.row_places)
    return replace(table, headers=[*table.headers, "mode"], columns=[*table.columns, modes])


def matrix_table(grid: Grid, header: str, kind: str, findings: Findings) -> Table:
    """`from` is down the first column and `to` along the first row: both are of this `kind`."""
    grid = _without_notes(grid)
    start = _label_row(grid)
    margin = margin_of(grid.rows[start:])
    rows = [row[margin:] for row in grid.rows[start:]]
    # Spaces cannot mark an empty corner, and R writes none.
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1 and rows[0][0] is not None:
        rows[0] = [None, *rows[0]]
    row_places = [grid.place(index) for index in range(start, len(grid.rows))]
    while len(rows[0]) > 1 and rows[0][-1] is None:
        rows[0].pop()
    units = _pop_units(rows, row_places, header, findings)
    _pop_totals(rows, row_places, findings)
    refuse_failed([rows[0][1:], *rows[1:]])
    targets = rows[0][1:]
    _check_labels(rows[0][0], targets, [row[0] for row in rows[1:]], kind, grid.place(start))
    links, places = [], []
    for index, (source, *row) in enumerate(rows[1:], 1):
        # Only a lower triangle may stop short: any other gap would shift the cells after it.
        triangle = len(row) - index in (-1, 0)
        short = len(row) < len(targets) and not triangle
        if short or any(cell is not None for cell in row[len(targets) :]):
            counts = f"the row has {len(row)} cells for {len(targets)} {kind}s"
            findings.error(
                row_places[index],
                f"{counts}; give each {kind} a cell, and write - in the empty ones",
            )
            continue
        for target, cell in zip(targets, row, strict=False):
            if not is_no_link(cell) and not (_is_zero(cell) and _overlap([source], [target])):
                links.append((source, target, cell))
                places.append(f"{row_places[index]}, column {_label(target)}")
    columns: list[Sequence[Any]] = [*zip(*links, strict=True)] or [()] * 3
    headers = ["from", "to", header]
    written = dict.fromkeys([*headers, "mode"], "")
    return Table(grid.source, headers, columns, places, grid.delimiter, units, written)


def _without_notes(grid: Grid) -> Grid:
    origins = _origin_column(grid)
    edge = first_empty_column(grid.rows, origins + 1)
    sources = {_label(row[origins]) for row in grid.rows if len(row) > origins} - {""}
    labels = next((row for row in grid.rows if any(row[origins + 1 : edge])), [])
    # Where node ids go on after the empty column, so does the matrix.
    if sources & (set(map(_label, labels[edge:])) - set(map(_label, labels[:edge]))):
        return grid
    trimmed = without_side_notes(grid, edge)
    return trimmed if trimmed.rows else grid


def _origin_column(grid: Grid) -> int:
    """Where most rows start: a title may start further left, and a note further right."""
    starts = Counter(margin_of([row]) for row in grid.rows if len(row) - row.count(None) > 1)
    return max(sorted(starts), key=starts.__getitem__, default=0)


def _pop_units(
    rows: list[list[Any]], places: list[str], header: str, findings: Findings
) -> dict[str, str]:
    label, *rest = rows[1] if len(rows) > 1 else [None]
    units = [cell for cell in rest if not cells.is_placeholder(cell)]
    unlabelled = (
        cells.is_placeholder(label) or label == rows[0][0] or key(str(label)) in ID_CAPTIONS
    )
    if not (unlabelled and units and all(map(is_unit, units))):
        return {}
    rows.pop(1)
    findings.warn(places.pop(1), SKIPPED_UNITS)
    return {header: " ".join(dict.fromkeys(map(str, units)))}


def _pop_totals(rows: list[list[Any]], places: list[str], findings: Findings) -> None:
    """Remove a last row and a last column of sums. A node that is called Total stays."""
    width = len(rows[0])
    has_row = len(rows) > 2 and is_total(rows[-1][0])
    has_column = width > 2 and is_total(rows[0][-1])
    if not (has_row or has_column):
        return
    body = [(row + [None] * width)[1:width] for row in rows[1:]]
    # A node has no link to itself, and is usually listed on both sides.
    corner = has_row and has_column and not (is_no_link(body[-1][-1]) or _is_zero(body[-1][-1]))
    one_sided = has_row != has_column
    down = [list(line) for line in zip(*body, strict=True)][: width - 1 - has_column]
    across = body[: len(body) - has_row]
    lines = down * has_row + across * has_column
    sums = all(adds_up(line[-1], line[:-1]) for line in lines)
    several = any(sum(bool(number_or_none(cell)) for cell in line[:-1]) > 1 for line in lines)
    label = shown(rows[-1][0] if has_row else rows[0][-1])
    place = places[-1] if has_row else places[0]
    if corner or (sums and (several or one_sided)):
        if has_row:
            rows.pop()
            findings.warn(places.pop(), SKIPPED_TOTALS)
        if has_column:
            findings.warn(places[0], "the last column was skipped as totals; remove it")
            for row in rows:
                del row[width - 1 : width]
    elif sums or one_sided:
        findings.warn(place, f"{label} was read as a node; remove it if it holds totals")


def _label_row(grid: Grid) -> int:
    """The first row that is not a title. Spaces split a title too, but not into node ids."""
    sources = {_label(row[0]) for row in grid.rows[1:]}
    for index, row in enumerate(grid.rows[:HEADER_DEPTH]):
        labels = [_label(cell) for cell in row if cell is not None]
        wordy = 2 * sum(label in sources for label in labels[1:]) < len(labels)
        if len(labels) > 1 and not (grid.delimiter == SPACES and wordy):
            return index
    return 0


def _is_zero(cell: Any) -> bool:
    return _label(cell).startswith("0") and not _label(cell).strip("0.,/")


def _label(cell: Any) -> str:
    with suppress(CellError):
        return cells.identifier(cell)
    return ""


def _overlap(along: list[Any], down: list[Any]) -> bool:
    first, second = ({_label(cell).casefold() for cell in side} for side in (along, down))
    return bool(first & second - {""})


def _check_labels(
    corner: Any, targets: list[Any], sources: list[Any], kind: str, place: str
) -> None:
    distinct = all(len(set(map(_label, side))) == len(side) for side in (targets, sources))
    unlabelled = _is_zero(corner) or any(map(is_no_link, targets + sources))
    if unlabelled or not distinct or not _overlap(targets, sources):
        raise InputError(
            f"{place}: a matrix needs each {kind}'s id once in its first row and once in its first "
            "column; add them, and leave the corner blank"
        )
