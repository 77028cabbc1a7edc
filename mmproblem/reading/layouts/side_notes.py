"""Notes beside a table, which are not part of it."""

from collections.abc import Callable, Collection, Sequence
from itertools import count
from typing import Any

from mmproblem.reading.files.grids import Grid
from mmproblem.reading.values.cells import is_no_link
from mmproblem.reading.values.numerals import readings


def first_empty_column(rows: Sequence[list[Any]], start: int) -> int:
    return next(
        column
        for column in count(start)
        if all(len(row) <= column or row[column] is None for row in rows)
    )


def is_prose(cell: Any) -> bool:
    return (
        isinstance(cell, str) and not cell[0].isdigit() and not (readings(cell) or is_no_link(cell))
    )


def without_side_notes(
    grid: Grid,
    edge: int,
    named: Collection[int] = (),
    is_data: Callable[[Any], bool] = lambda cell: False,
) -> Grid:
    """The grid without the columns from `edge` on, and the rows that held nothing before it.

    Columns that are `named` stay, and so do those with a cell that `is_data`.
    """
    width = max(map(len, grid.rows))
    if width <= edge:
        return grid
    # A sheet exports rows of one length. A number beyond that was pushed there by a separator.
    even_width = min(map(len, grid.rows)) if grid.delimiter else width
    staying = set(named) | {
        column
        for row in grid.rows
        for column, cell in enumerate(row[edge:], edge)
        if cell is not None and (is_data(cell) or (column >= even_width and bool(readings(cell))))
    }
    end = max([edge, *(column + 1 for column in staying)])
    kept = Grid(grid.source, [], [], grid.delimiter)
    for row, number in zip(grid.rows, grid.numbers, strict=True):
        if any(cell is not None for cell in row[:edge]):
            rest = enumerate(row[edge:end], edge)
            kept.rows.append(row[:edge] + [cell if i in staying else None for i, cell in rest])
            kept.numbers.append(number)
    return kept
