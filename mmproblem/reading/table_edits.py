"""Set, scale or shift a table's values, by names such as `links.water.capacity.scale`.

A name is `TABLE[.ROWS].COLUMN[.scale|.add]`.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.instance import HOURLY_COSTS, Instance, Task
from mmproblem.reading.assembly.settings import FORMAT
from mmproblem.reading.checks.schedules import query_horizon
from mmproblem.reading.documents import from_document, to_document
from mmproblem.reading.layouts.schema import TABLES
from mmproblem.reading.values import cells
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.numerals import CellError
from mmproblem.reading.values.vocabulary import key

_OPERATIONS = ("scale", "add")
_WINDOW = "window"  # of tasks: `earliest` and `latest` together
_RATES = {"cost": "cost", "emissions": "emissions", "speed": "hours"}  # a mode's, and a link's own


def is_table_edit(name: object) -> bool:
    table, dot, _ = str(name).strip().partition(".")
    return bool(dot) and table.lower() in TABLES


def edit_tables(instance: Instance, edits: Mapping[str, Any]) -> Instance:
    for name, value in edits.items():
        try:
            instance = _edit(instance, name, value)
        except InputError as error:
            raise InputError(*(f"{name}={value}: {own}" for own in error.problems[:5])) from None
    return instance


def _edit(instance: Instance, name: str, value: Any) -> Instance:
    table, *parts = name.strip().split(".")
    operation = parts.pop() if parts[-1] in _OPERATIONS and len(parts) > 1 else None
    table, document = table.lower(), to_document(instance)
    if not (records := getattr(instance, table)):
        raise InputError(f"the instance has no {table}; add that table")
    column = _column(instance, table, parts.pop())
    chosen = _rows(instance, table, ".".join(parts)) if parts else range(len(records))
    number = _number(value) if operation else 0.0
    if not operation and (column == _WINDOW or str(value).startswith(("*", "x", "×"))):
        raise InputError(f"to multiply, write {name}.scale=1.2, and to shift, {name}.add=2")
    changed = False
    for index in chosen:
        row, record = document[table][index], records[index]
        if not operation:
            new = {column: value}
        elif column == _WINDOW:
            new = _window(record, operation, number)
        elif (old := _value(instance, table, record, column)) is None:
            continue
        else:
            new = {column: _apply(operation, old, number)}
        if operation and column == "volume":  # a fuzzy volume moves as a whole
            ends = ((name, row.get(name)) for name in ("volume_low", "volume_high"))
            new |= {name: _apply(operation, end, number) for name, end in ends if end is not None}
        row |= new
        changed |= bool(new)
    if not changed:
        raise InputError(f"every {column} there is blank, so nothing would change; set a value")
    if table == "modes" and column in _RATES:
        _check_use_of_rate(instance, {records[index].name for index in chosen}, column)
    edited = from_document(document | {"format": FORMAT}, exact_names=True)
    query_horizon(instance, edited)
    return edited


def _column(instance: Instance, table: str, written: str) -> str:
    known = [column.name for column in TABLES[table].columns if not column.is_text]
    own = [name for record in getattr(instance, table) for name, _ in record.extra]
    known += dict.fromkeys(own + [mode.name for mode in instance.modes] * (table == "scenarios"))
    known += [_WINDOW] * (table == "tasks")
    alike = [name for name in known if key(name) == key(written)]
    if written not in known and len(alike) != 1:
        raise InputError(unknown("column", written, known))
    return written if written in known else alike[0]


def _rows(instance: Instance, table: str, wanted: str) -> list[int]:
    """The rows that have this mode, id or name, or these two ends as in `road-rail`."""
    texts = [at for at, column in enumerate(TABLES[table].columns) if column.is_text]
    names: list[set[str]] = []
    for record in getattr(instance, table):
        own = [record[at] for at in (texts[:1] if table == "tasks" else texts) if record[at]]
        names.append({*own, "-".join(own[-2:] if table == "transfer_capacities" else own[:2])})
    mode = ModeNames(mode.name for mode in instance.modes).find(wanted)
    for spelling in (wanted, mode):
        if found := [index for index, own in enumerate(names) if spelling in own]:
            return found
    raise InputError(unknown(f"row of {table}", wanted, sorted(set().union(*names))))


def _apply(operation: str, old: float, number: float) -> float:
    return old * number if operation == "scale" else old + number


def _number(value: Any) -> float:
    try:
        return cells.signed(cells.tidy(value), None)
    except CellError as error:
        raise InputError(f"the value {error}") from None


def _value(instance: Instance, table: str, record: Any, column: str) -> float | None:
    """What the model uses for a cell, which for a blank one may come from elsewhere."""
    names = [own.name for own in TABLES[table].columns]
    value = (dict(record.extra) | dict(zip(names, record, strict=False))).get(column)
    if value is None and table == "tasks" and column in HOURLY_COSTS:
        return getattr(instance, column)
    if value is None and table == "scenarios":
        return instance.carbon.price if column == "price" else 1.0
    if value is None and table == "links" and column == "speed":
        return next(mode.speed for mode in instance.modes if mode.name == record.mode)
    if value is None and table == "links" and column in _RATES.values() and record.distance:
        mode = next(mode for mode in instance.modes if mode.name == record.mode)
        speed = record.speed or mode.speed
        rate = 1 / speed if column == "hours" and speed else getattr(mode, column, None)
        return None if rate is None else record.distance * rate
    if isinstance(value, str | tuple | bool):
        raise InputError(f"{column} holds no plain numbers; set it to a value instead")
    return value


def _window(task: Task, operation: str, number: float) -> dict[str, float]:
    """Shifted, or scaled about its middle; one with a single end, about the release."""
    ends = {"earliest": task.earliest, "latest": task.latest}
    given = {name: end for name, end in ends.items() if end is not None}
    middle = sum(given.values()) / 2 if len(given) == 2 else task.release
    return {
        name: max(end + number if operation == "add" else middle + (end - middle) * number, 0.0)
        for name, end in given.items()
    }


def _check_use_of_rate(instance: Instance, modes: set[str], rate: str) -> None:
    own = _RATES[rate]
    exempt = [
        getattr(link, own) is not None or getattr(link, rate) is not None
        for link in instance.links
        if link.mode in modes
    ]
    mend = f"change links.{min(modes)}.{own}.scale" if len(modes) == 1 else f"change links.{own}"
    if all(exempt):
        raise InputError(f"no link takes its {own} from this rate, so nothing would change; {mend}")
    if any(exempt):
        message = (
            f"{sum(exempt):,} links have their own {own}, which a mode's {rate} leaves as it is"
        )
        warnings.warn(f"{instance.name}: {message}; for all, {mend}", InputWarning, stacklevel=5)
