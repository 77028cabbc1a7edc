"""Columns that a table may leave out: the only mode, and the numbers of tasks and scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import Schema
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.vocabulary import MODE_BY_KEY, is_total, key

_UNNAMED_MODE = "default"


def with_implied_columns(table: Table, schema: Schema, modes: ModeNames) -> Table:
    found = match_columns(table.headers, schema)
    count = len(table.row_places)
    if schema.name in ("tasks", "scenarios") and schema.required[0] not in found:
        return _with_column(table, schema.required[0], range(1, count + 1))
    if schema.name in ("links", "timetables", "congestion") and "mode" not in found:
        # Links that have their own rates need no table of modes.
        own_rates = [_UNNAMED_MODE] if {"cost", "hours"} <= found.keys() else []
        listed = list(modes.listed)
        names = [name for name in listed if not is_total(name)] or listed or own_rates
        others = (column for i, column in enumerate(table.columns) if i not in found.values())
        if len(names) == 1 and not any(_names_other_modes(column, modes) for column in others):
            return _with_column(table, "mode", names * count)
    return table


def _names_other_modes(column: Sequence[Any], modes: ModeNames) -> bool:
    """Whether this is a column of modes under a header that we do not know."""
    words = {cell for cell in column if isinstance(cell, str)}
    return any(key(word) in MODE_BY_KEY and not modes.find(word) for word in words)


def _with_column(table: Table, header: str, cells: Sequence[Any]) -> Table:
    headers, columns = [*table.headers, header], [*table.columns, cells]
    return replace(table, headers=headers, columns=columns, written=table.written | {header: ""})
