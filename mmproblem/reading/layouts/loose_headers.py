"""Headers as business systems write them, such as `Ship From` and `Order Value`.

The names in `schema` come first. Files may also use these headers for columns of their own, so one
that cannot be read as the model's column stays the user's.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import match_columns, split_unit, unit_of, with_underscores
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import TABLES, Column, Schema
from mmproblem.reading.layouts.typed_rows import first_unreadable
from mmproblem.reading.layouts.units import check_unit
from mmproblem.reading.values.cells import number_or_none
from mmproblem.reading.values.times import SERIAL_DAYS
from mmproblem.reading.values.vocabulary import LOOSE_SYNONYMS, key

_BRACKET = re.compile(r"[(\[（【]")
_SAYS_DATE = re.compile(r"date|日期|交期", re.IGNORECASE)
_SAYS_PER_UNIT = re.compile(r"unit|(?<![a-z])per(?![a-z])|/|单|每", re.IGNORECASE)
_SAYS_HOURS = re.compile(r"\b(h|hrs?|hours?)\b|小时")
_PER_UNIT = ("value", "cost", "emissions", "loading_cost")


@lru_cache(maxsize=32)
def _spellings(schema: Schema) -> dict[str, list[str]]:
    """The usual names count here too, for a unit that is joined to one: `DistanceKM`."""
    return {
        name: [*map(key, LOOSE_SYNONYMS.get(schema.name, {}).get(name, "").split()), *usual]
        for name, usual in schema.spellings.items()
        if schema.name in TABLES
    }


def model_column(table: str, header: str) -> str | None:
    """The model's column that a header can name: `value` for `Order Value` in `tasks`.

    Look among a row's `extra` first: a header that is there was not read as the model's column.
    """
    return next(iter(match_all([header], TABLES[table])), None)


def match_all(headers: Sequence[Any], schema: Schema) -> dict[str, int]:
    return match_columns(headers, schema) | match_loosely(headers, schema)


def match_loosely(headers: Sequence[Any], schema: Schema) -> dict[str, int]:
    """The positions of the columns that only a loose header names."""
    found = match_columns(headers, schema)
    positions: dict[str, int] = {}
    for position, header in enumerate(headers):
        if isinstance(header, str) and position not in found.values():
            # In `Transit Hours`, the last word is no unit.
            whole = key(_BRACKET.split(header)[0])
            for word in (split_unit(header)[0], whole, split_unit(with_underscores(header))[0]):
                positions.setdefault(word, position)
    loose: dict[str, int] = {}
    for name, words in _spellings(schema).items():
        named = [positions[word] for word in words if word in positions]
        if name not in found and named and named[0] not in loose.values():
            loose[name] = named[0]
    return loose


def is_joined_rate(header: str, name: str) -> bool:
    """Whether a link's column such as `CostEUR` would replace what its mode's rates give."""
    usual = _spellings(TABLES["links"])[name]
    is_joined = split_unit(header)[0] not in usual and key(_BRACKET.split(header)[0]) not in usual
    return is_joined and name in ("cost", "emissions", "hours", "speed")


def is_optional(column: Column) -> bool:
    """Whether a table can do without the column. Tasks without names are numbered."""
    return not column.required or column.name == "task"


def adopt(table: Table, schema: Schema, wanted: Collection[str], findings: Findings) -> Table:
    """Give the model's names to the `wanted` columns that loose headers name, where cells fit."""
    loose = match_loosely(table.headers, schema)
    headers, written = list(table.headers), {}
    for column in schema.columns:
        if column.name not in loose or column.name not in wanted:
            continue
        index = loose[column.name]
        header, units = headers[index], Findings()
        check_unit(table, index, schema, column.name, units)
        if is_optional(column) and (reason := units.first_error or _misfit(table, index, column)):
            findings.warn(table.place, kept_as_own(header, column.name, reason))
            written[header] = header
            continue
        findings.include(units)
        if caution := _caution(table, index, schema, column.name):
            findings.warn(
                table.place, f"the column {shown(header)} was read as {column.name!r}, {caution}"
            )
        headers[index], written[column.name] = column.name, header
    return replace(table, headers=headers, written=table.written | written)


def kept_as_own(header: str, name: str, reason: str) -> str:
    return (
        f"the column {shown(header)} cannot be read as {name!r}, so it is only kept for your own "
        f"objectives; to have the model use it, correct this: {reason}"
    )


def _misfit(table: Table, index: int, column: Column) -> str | None:
    cells = table.columns[index]
    if unreadable := first_unreadable(cells, column):
        row, problem = unreadable
        return f"{table.row_places[row]}: {problem}"
    seen = set()
    for cell, place in zip(cells, table.row_places, strict=True):
        if column.name == "task" and cell in seen:
            return f"{place}: {shown(cell)} repeats; give each task its own name"
        seen.add(cell)
    return None


def _caution(table: Table, index: int, schema: Schema, name: str) -> str | None:
    """Where such a header usually has another meaning than the model's column."""
    header, cells = table.headers[index], table.columns[index]
    unit = table.units.get(header, "")
    per_unit = name in _PER_UNIT or (schema.name, name) == ("transfers", "hours")
    if per_unit and not _SAYS_PER_UNIT.search(f"{with_underscores(header)} {unit}"):
        basis = "volume and km" if schema.name == "modes" and name != "loading_cost" else "volume"
        return (
            f"which is per unit of {basis}; if it holds totals, divide them by the {basis}, "
            f"and in either case rename it {name!r}"
        )
    numbers = (number for number in map(number_or_none, cells) if number is not None)
    is_unclear = _SAYS_DATE.search(header) and any(number < SERIAL_DAYS.start for number in numbers)
    if is_unclear and not _SAYS_HOURS.search(f"{unit_of(header)} {unit}"):
        return (
            "in hours since 0:00 on the first day; if it counts days, multiply them by 24, "
            f"and in either case rename it {name!r}"
        )
    return None
