"""Links with a column or a matrix per mode, rewritten as tables with a row per link."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading import cells
from mmproblem.reading.grids import SPACES, Grid
from mmproblem.reading.headers import match_columns, resembled, split_unit
from mmproblem.reading.names import ModeNames
from mmproblem.reading.numerals import CellError
from mmproblem.reading.problems import Problems, examples, shown
from mmproblem.reading.schema import LINKS
from mmproblem.reading.tables import Table, table_under
from mmproblem.reading.vocabulary import MODE_BY_KEY, key

_FIELDS = {
    word: name
    for name in ("distance", "capacity", "cost", "emissions", "hours")
    for word in LINKS.spellings[name]
} | dict.fromkeys(["", "distancecapacity", "距离容量"], "distance")


def mode_tables(table: Table, modes: ModeNames, problems: Problems) -> list[Table]:
    """Split a table with columns such as `road` or `rail capacity` into a table per mode."""
    by_mode: dict[str, list[tuple[str, int]]] = {}
    shared = []
    for index, header in enumerate(table.headers):
        if found := _mode_and_field(header, modes):
            by_mode.setdefault(found[0], []).append((found[1], index))
        else:
            shared.append((header, index))
    if not by_mode:
        raise InputError(
            f"{table.place}: the links table has no column 'mode'; add it, or a column for each "
            f"mode, or rename one of {examples(table.headers)}"
        )
    absent = {mode: [key(mode)] for mode in modes.listed if mode not in by_mode}
    for header, _ in shared:
        if absent and not match_columns([header], LINKS):
            meant = resembled(header, absent) or next(iter(absent))
            problems.doubt(
                table.place,
                f"the column {shown(header)} names no mode; if it means {meant!r}, rename it",
            )
    return [
        Table(
            table.place,
            ["mode", *(header for header, _ in own + shared)],
            [[mode] * len(table.row_places), *(table.columns[index] for _, index in own + shared)],
            [f"{place}, {mode}" for place in table.row_places],
            table.usual_mark,
        )
        for mode, own in by_mode.items()
    ]


def _mode_and_field(header: str, modes: ModeNames) -> tuple[str, str] | None:
    name, unit = split_unit(header)
    if name in _FIELDS and unit and _mode(unit, modes):
        name, unit = key(unit) + name, ""
    for word, field in _FIELDS.items():
        for rest in (name.removesuffix(word), name.removeprefix(word)):
            if len(rest) + len(word) == len(name) and (mode := _mode(rest, modes)):
                return mode, f"{field} ({unit})" if unit else field
    return None


def _mode(word: str, modes: ModeNames) -> str | None:
    return modes.find(word) or (word if word in MODE_BY_KEY else None)


def headerless_table(grid: Grid, modes: ModeNames, problems: Problems) -> Table:
    """From, to and a column for each listed mode, in their order."""
    headers = ["from", "to", *modes.listed]
    filled = (i for i, row in enumerate(grid.rows) if len(row) - row.count(None) > 1)
    start = next(filled, 0)
    first = grid.rows[start]
    if not modes.listed or len(first) != len(headers) or modes.find(str(first[2])):
        raise InputError(
            f"{grid.place(start)}: found no header; add one, such as from,to,mode,distance. "
            "Without it, each row needs from, to and one cell for each mode in `modes`"
        )
    rows, numbers = [headers, *grid.rows[start:]], [grid.numbers[start], *grid.numbers[start:]]
    return table_under(Grid(grid.source, rows, numbers, grid.delimiter), 0, problems)


def matrix_table(grid: Grid, mode: str, problems: Problems) -> Table:
    """A matrix with origins down its first column and destinations along its first row."""
    start = _label_row(grid)
    margin = min(next(i for i, cell in enumerate(row) if cell is not None) for row in grid.rows)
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
        short = len(row) < len(targets) and grid.delimiter == SPACES
        if short or any(cell is not None for cell in row[len(targets) :]):
            counts = f"the row has {len(row)} cells for {len(targets)} nodes"
            problems.error(grid.place(index), f"{counts}; give each node one, with - for no link")
        for target, cell in zip(targets, row, strict=False):
            if not is_no_link(cell) and _label(source) != _label(target):
                links.append((source, target, mode, cell))
                places.append(f"{grid.place(index)}, column {_label(target)}")
    columns: list[Sequence[Any]] = [*zip(*links, strict=True)] or [()] * 4
    return Table(grid.source, ["from", "to", "mode", "distance"], columns, places, grid.usual_mark)


def _label_row(grid: Grid) -> int:
    """The first row that is no title."""
    usual = Counter(map(len, grid.rows)).most_common(1)[0][0]
    for index, row in enumerate(grid.rows):
        spaced_title = grid.delimiter == SPACES and len(row) not in (usual, usual - 1)
        if len(row) - row.count(None) > 1 and not spaced_title:
            return index
    return 0


def _label(cell: Any) -> str:
    with suppress(CellError):
        return cells.identifier(cell)
    return ""


def _check_labels(corner: Any, targets: list[Any], sources: list[Any], place: str) -> None:
    distinct = all(len(set(map(_label, side))) == len(side) for side in (targets, sources))
    unlabelled = _label(corner) == "0" or any(map(is_no_link, targets + sources))
    if unlabelled or not distinct or not set(map(_label, targets)) & set(map(_label, sources)):
        raise InputError(
            f"{place}: a matrix needs each node's id once in its first row and once in its first "
            "column; add them, and leave the corner blank"
        )


def is_no_link(cell: Any) -> bool:
    return cells.is_placeholder(cell) or cells.is_infinite(cell)


def split_cells(table: Table, problems: Problems) -> Table:
    """Drop the rows that are no link, and split cells of the form `distance/capacity`."""
    found = match_columns(table.headers, LINKS)
    columns = list(table.columns)
    headers = list(table.headers)
    if "distance" in found:
        pairs = [_distance_and_capacity(cell) for cell in columns[found["distance"]]]
        columns[found["distance"]] = [distance for distance, _ in pairs]
        if any(capacity is not None for _, capacity in pairs):
            headers.append("capacity")
            columns.append([capacity for _, capacity in pairs])
    deciding = [columns[found[name]] for name in ("distance", "cost", "hours") if name in found]
    if not deciding:
        problems.error(table.place, "a mode's columns give no distance; add a column for it")
    kept = [i for i, row in enumerate(zip(*deciding, strict=True)) if not all(map(is_no_link, row))]
    places = [table.row_places[index] for index in kept]
    filtered: list[Sequence[Any]] = [[column[index] for index in kept] for column in columns]
    return Table(table.place, headers, filtered, places, table.usual_mark)


def _distance_and_capacity(cell: Any) -> tuple[Any, Any]:
    if not isinstance(cell, str) or is_no_link(cell):
        return cell, None
    distance, *capacity = re.split("[/／]", cell, maxsplit=1)
    return cells.tidy(distance), cells.tidy(capacity[0]) if capacity else None
