"""A matrix of one mode, rewritten as a table with a row per link."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.files.grids import HEADER_DEPTH, SPACES, Grid, margin_of
from mmproblem.reading.findings import Findings
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.values import cells
from mmproblem.reading.values.cells import is_no_link
from mmproblem.reading.values.numerals import CellError


def matrix_table(grid: Grid, mode: str, findings: Findings) -> Table:
    """A matrix with origins down its first column and destinations along its first row."""
    start = _label_row(grid)
    margin = margin_of(grid.rows[start:])
    rows = [row[margin:] for row in grid.rows[start:]]
    # Spaces cannot mark an empty corner, and R writes none.
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1 and rows[0][0] is not None:
        rows[0] = [None, *rows[0]]
    targets = rows[0][1:]
    while targets and targets[-1] is None:
        targets.pop()
    _check_labels(rows[0][0], targets, [row[0] for row in rows[1:]], grid.place(start))
    links, places = [], []
    for index, (source, *row) in enumerate(rows[1:], start + 1):
        # Only a lower triangle may stop short: any other gap would shift the cells after it.
        triangle = len(row) - (index - start) in (-1, 0)
        short = len(row) < len(targets) and not triangle
        if short or any(cell is not None for cell in row[len(targets) :]):
            counts = f"the row has {len(row)} cells for {len(targets)} nodes"
            findings.error(grid.place(index), f"{counts}; give each node one, with - for no link")
            continue
        for target, cell in zip(targets, row, strict=False):
            if not is_no_link(cell) and not (_is_zero(cell) and _label(source) == _label(target)):
                links.append((source, target, mode, cell))
                places.append(f"{grid.place(index)}, column {_label(target)}")
    columns: list[Sequence[Any]] = [*zip(*links, strict=True)] or [()] * 4
    return Table(grid.source, ["from", "to", "mode", "distance"], columns, places, grid.delimiter)


def _label_row(grid: Grid) -> int:
    """The first row that is no title. Spaces split a title too, but not into node ids."""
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


def _check_labels(corner: Any, targets: list[Any], sources: list[Any], place: str) -> None:
    distinct = all(len(set(map(_label, side))) == len(side) for side in (targets, sources))
    unlabelled = _is_zero(corner) or any(map(is_no_link, targets + sources))
    if unlabelled or not distinct or not set(map(_label, targets)) & set(map(_label, sources)):
        raise InputError(
            f"{place}: a matrix needs each node's id once in its first row and once in its first "
            "column; add them, and leave the corner blank"
        )
