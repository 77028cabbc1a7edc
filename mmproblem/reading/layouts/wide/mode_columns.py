"""Links with a column per mode, rewritten as tables with a row per link."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

from mmproblem.errors import InputError
from mmproblem.instance import FORMAT_3_COLUMNS
from mmproblem.reading.files.grids import Grid
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import match_columns, resembled, split_unit
from mmproblem.reading.layouts.raw_table import Table, table_under
from mmproblem.reading.layouts.schema import LINKS, Schema
from mmproblem.reading.layouts.side_notes import first_empty_column, without_side_notes
from mmproblem.reading.values import cells
from mmproblem.reading.values.cells import is_no_link
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.vocabulary import MODE_BY_KEY, key

_NAMES = ("distance", "capacity", "cost", "emissions", "hours", "speed", "departures")
_FIELDS = {
    word: name for name in (*_NAMES, *FORMAT_3_COLUMNS["links"]) for word in LINKS.spellings[name]
} | dict.fromkeys(["", "distancecapacity", "距离容量"], "distance")


def has_mode_columns(headers: Sequence[Any], modes: ModeNames) -> bool:
    return any(isinstance(header, str) and mode_and_field(header, modes) for header in headers)


def is_under_header(grid: Grid, index: int, modes: ModeNames) -> bool:
    """Whether a row such as `from, to, km, km` only gives the units of the modes above it."""
    above, row = grid.rows[index - 1 : index + 1]
    if "mode" in match_columns(row, LINKS) or has_mode_columns(row, modes):
        return False
    return "from" in match_columns(above, LINKS) and has_mode_columns(above, modes)


def mode_tables(table: Table, schema: Schema, modes: ModeNames, findings: Findings) -> list[Table]:
    """Split a table with columns such as `road` or `rail capacity` into a table per mode."""
    by_mode: dict[str, list[tuple[str, int]]] = {}
    shared = []
    for index, header in enumerate(table.headers):
        if found := mode_and_field(header, modes, schema.spellings):
            by_mode.setdefault(found[0], []).append((found[1], index))
        else:
            shared.append((header, index))
    absent = {mode: [key(mode)] for mode in modes.listed if mode not in by_mode}
    for header, _ in shared:
        if absent and not match_columns([header], schema):
            meant = resembled(header, absent) or next(iter(absent))
            findings.warn(
                table.place,
                f"the column {shown(header)} names no mode; if it means {meant!r}, rename it",
            )
    return [
        Table(
            table.place,
            ["mode", *(header for header, _ in of_mode + shared)],
            [
                [mode] * len(table.row_places),
                *(table.columns[index] for _, index in of_mode + shared),
            ],
            [f"{place}, {mode}" for place in table.row_places],
            table.delimiter,
            {
                header: table.units[table.headers[index]]
                for header, index in of_mode + shared
                if table.headers[index] in table.units
            },
            {"mode": ""}
            | {header: table.headers[index] for header, index in of_mode}
            | table.written,
        )
        for mode, of_mode in by_mode.items()
    ]


def mode_and_field(
    header: str, modes: ModeNames, names: Container[str] = _NAMES
) -> tuple[str, str] | None:
    # The whole header goes first: in `road hours` and `cost (rail)`, the end is not a unit.
    for name, unit in ((key(header), ""), split_unit(header)):
        for word, field in (pair for pair in _FIELDS.items() if pair[1] in names):
            for rest in (name.removesuffix(word), name.removeprefix(word)):
                if len(rest) + len(word) == len(name) and (mode := _mode(rest, modes)):
                    return mode, f"{field} ({unit})" if unit else field
    return None


def _mode(word: str, modes: ModeNames) -> str | None:
    return modes.find(word) or (word if word in MODE_BY_KEY else None)


def headerless_table(grid: Grid, modes: ModeNames, findings: Findings) -> Table:
    """From, to and a column for each listed mode, in their order."""
    headers = ["from", "to", *modes.listed]
    if modes.listed and first_empty_column(grid.rows, len(headers)) == len(headers):
        trimmed = without_side_notes(grid, len(headers))
        grid = trimmed if trimmed.rows else grid
    start = next((index for index, row in enumerate(grid.rows) if not _is_title(row, headers)), 0)
    first = grid.rows[start]
    if not modes.listed or len(first) != len(headers) or modes.find(str(first[2])):
        raise InputError(
            f"{grid.place(start)}: the table has no header; add one, such as "
            "from,to,mode,distance. Without a header, each row needs from, to and one cell for "
            "each mode in `modes`"
        )
    rows, numbers = [headers, *grid.rows[start:]], [grid.numbers[start], *grid.numbers[start:]]
    headed = Grid(grid.source, rows, numbers, grid.delimiter)
    return table_under(headed, 0, len(headers) - 1, findings)


def _is_title(row: list[Any], headers: list[str]) -> bool:
    words = [str(cell) for cell in row if cell is not None]
    wordy = all(word[0].isalpha() and not is_no_link(word) for word in words[2:])
    return len(words) == 1 or (len(row) != len(headers) and wordy)


def split_cells(table: Table, findings: Findings) -> Table:
    """Drop the rows that hold no link, and split cells of the form `distance/capacity`."""
    found = match_columns(table.headers, LINKS)
    columns = list(table.columns)
    headers, written = list(table.headers), dict(table.written)
    if "distance" in found:
        pairs = [_distance_and_capacity(cell) for cell in columns[found["distance"]]]
        columns[found["distance"]] = [distance for distance, _ in pairs]
        if any(capacity is not None for _, capacity in pairs):
            headers.append("capacity")
            written["capacity"] = written.get(headers[found["distance"]], "")
            columns.append([capacity for _, capacity in pairs])
    deciding = [columns[found[name]] for name in ("distance", "cost", "hours") if name in found]
    if not deciding:
        findings.error(table.place, "a mode's columns give no distance; add a column for it")
    kept = [i for i, row in enumerate(zip(*deciding, strict=True)) if not all(map(is_no_link, row))]
    return replace(table, headers=headers, columns=columns, written=written).with_rows(kept)


def _distance_and_capacity(cell: Any) -> tuple[Any, Any]:
    if not isinstance(cell, str) or is_no_link(cell):
        return cell, None
    distance, *capacity = re.split("[/／]", cell, maxsplit=1)
    return cells.tidy(distance), cells.tidy(capacity[0]) if capacity else None
