"""Note how each column was read, so that `check` can show a misreading that no rule foresaw."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import MOMENTS, Schema
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values.cells import is_placeholder

_CELLS_SEARCHED = 50
_MOST_TIMES = 4
# The unit in which the model takes each column. A table's own entry goes first.
_UNITS = {
    name: unit
    for unit, names in {
        "km": "distance",
        "km per hour": "speed",
        "units of volume": "volume volume_low volume_high capacity vehicle_size lot",
        "money per unit of volume": "cost value loading_cost rejection_cost",
        "money per run": "fixed_cost",
        "money per vehicle": "vehicle_cost",
        "money per unit of volume and km": "modes.cost",
        "money per unit of volume and hour": "early_cost late_cost waiting_cost",
        "money per kg": "price close",
        "kg per unit of volume": "emissions loading_emissions",
        "kg per unit of volume and km": "modes.emissions",
        "hours": "hours fixed_hours loading_hours max_wait",
        "hours per unit of volume": "transfers.hours",
        "share per day": "decay",
        "share": "probability time_cv",
        "factor": "factor demand",
        "degrees": "lat lon",
    }.items()
    for name in names.split()
}


class Example(NamedTuple):
    """A cell of a column, and where to find what became of it."""

    title: str
    schema: Schema
    name: str
    header: str
    cell: Any
    place: str


def examples_of(table: Table, schema: Schema) -> Iterator[Example]:
    title = f"How the columns of {schema.name} were read ({table.place})"
    for name, index in match_columns(table.headers, schema).items():
        cells = zip(table.columns[index], table.row_places, strict=True)
        filled = islice((pair for pair in cells if not is_placeholder(pair[0])), _CELLS_SEARCHED)
        # A plain whole number is the least likely to be misread.
        cell, place = min(filled, key=lambda pair: str(pair[0]).isdigit(), default=(None, ""))
        written = table.written.get(table.headers[index], table.headers[index])
        unit = f" in {shown(table.units[written])}" if written in table.units else ""
        header = f"{shown(written)}{unit}" if written else "(none)"
        yield Example(title, schema, name, header, cell, place)


def note_columns(examples: list[Example], tables: Mapping[str, Rows], findings: Findings) -> None:
    wanted = {example.place for example in examples}
    records = {
        (table, place): record
        for table, rows in tables.items()
        for record, place in rows
        if place in wanted
    }
    for title, schema, name, header, cell, place in examples:
        is_moment = name in MOMENTS.get(schema.name, ())
        unit = _UNITS.get(f"{schema.name}.{name}") or _UNITS.get(name, "")
        text = "every cell is blank" if cell is None else shown(cell)
        if record := records.get((schema.name, place)):
            value = record[list(schema.spellings).index(name)]
            read = f"{'hour ' * (is_moment and value is not None)}{_shown(value)}"
            text = read if read == _shown(cell) else f"{_shown(cell)} → {read}"
        findings.note(title, "Column", "Your header", "Unit", "Example")
        findings.note(title, name, header, "hours from the first day" if is_moment else unit, text)


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join([*map(_shown, value[:_MOST_TIMES])] + ["..."] * (len(value) > _MOST_TIMES))
    if isinstance(value, float):
        return f"{value:.12g}"
    return "unlimited" if value is None else f"{value!s:.60}"
