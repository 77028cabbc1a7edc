"""The numeric columns of an instance's tables, for users' functions and for formulas."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.instance import CHARGES, FORMAT_3_COLUMNS, HOURLY_COSTS
from mmproblem.model.indexed_instance import IndexedInstance, describe_link, kept_per_instance
from mmproblem.reading.layouts.loose_headers import model_column
from mmproblem.reading.values.numerals import readings
from mmproblem.reading.values.vocabulary import key

_NOT_ZERO_IF_BLANK = ("distance", "capacity", "closes", "latest", "deadline", "speed")


class Column(NamedTuple):
    table: str
    name: str  # as the instance has it
    values: np.ndarray  # by link, task, node, mode or row of transfers; NaN for a blank


def column_of(indexed: IndexedInstance, table: str, name: str, blank: float | None) -> Column:
    """A column as the model uses it, with `blank` or else 0 in its empty cells."""
    column = _column(indexed, table, name)
    is_blank = np.isnan(column.values)
    if blank is None and column.name in _NOT_ZERO_IF_BLANK and is_blank.any():
        warnings.warn(
            f"{indexed.instance.name}: the blank cells of {name!r} in {table} count as 0 here, but "
            "they mean something else to the model. Fill them in, or give them a value in your "
            f"function: ({name!r}, blank=...)",
            InputWarning,
            stacklevel=4,
        )
    return column._replace(values=np.where(is_blank, blank or 0.0, column.values))


def by_passage(indexed: IndexedInstance, column: Column) -> np.ndarray:
    """A column of `nodes` or `transfers` for each passage, with 0 where it has no row."""
    nodes, rows, _ = passage_facts(indexed)
    return np.append(column.values, 0.0)[nodes if column.table == "nodes" else rows]


@kept_per_instance
def passage_facts(indexed: IndexedInstance) -> np.ndarray:
    return np.array(indexed.passage_facts).T


@kept_per_instance
def _column(indexed: IndexedInstance, table: str, asked: str) -> Column:
    instance = indexed.instance
    rows = getattr(indexed if table in ("links", "tasks") else instance, table)
    cells = [_cells(indexed, table, row) for row in rows]
    known = {name: None for row in cells for name in row if name != "extra"}
    alike = [name for name in known if key(name) == key(asked)]
    name = asked if asked in known else alike[0] if len(alike) == 1 else model_column(table, asked)
    if name not in known or name is None:
        raise InputError(f"{instance.name}: {table}: {unknown('column', asked, known)}")
    # These take their mode's rates, or the instance's setting, where the cell is blank.
    if table == "links" and name in ("cost", "emissions", "hours"):
        return Column(table, name, indexed.network.links[name])
    if (table, name) == ("tasks", "volume"):
        return Column(table, name, indexed.network.tasks[name])
    if (table, name) == ("links", "speed"):
        speeds = {mode.name: mode.speed for mode in instance.modes}
        return Column(table, name, np.array([row.speed or speeds[row.mode] for row in rows], float))
    default = getattr(instance, name) if name in HOURLY_COSTS else None
    values = [default if row.get(name) is None else row[name] for row in cells]
    if texts := [(own, row) for own, row in zip(values, rows, strict=True) if isinstance(own, str)]:
        # One word makes the whole column text, and so does a code such as 007.
        text, row = min(texts, key=lambda own: (bool(readings(own[0])), own[0][0] != "0"))
        raise InputError(
            f"{instance.name}: column {name!r} of {table} holds the text {text!r}, for "
            f"{_named(table, row)}; write a finite number"
        )
    return Column(table, name, np.array(values, float))


def _cells(indexed: IndexedInstance, table: str, row: Any) -> dict[str, Any]:
    cells = row._asdict()
    if table == "links":
        cells |= zip(CHARGES, indexed.charges_of(row), strict=True)
    for name in FORMAT_3_COLUMNS.get(table, ()):
        if cells[name] is None:  # so that it cannot hide a user's column of a like name
            del cells[name]
    return cells | dict(row.extra)


def _named(table: str, row: Any) -> str:
    if table == "links":
        return describe_link(row)
    return f"the change from {row[0]} to {row[1]}" if table == "transfers" else repr(row[0])
