"""Set, scale or shift a table's values, by names such as `links.water.capacity.scale`.

A name is `TABLE[.ROWS].COLUMN[.scale|.add]`. Changes are made in one fixed order, whatever order
they were given in, and only the outcome of them all is checked.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.instance import CHARGES, FORMAT_3_COLUMNS, HOURLY_COSTS, Instance
from mmproblem.reading.assembly.building import build
from mmproblem.reading.assembly.sources import document_source
from mmproblem.reading.checks.schedules import check_horizon
from mmproblem.reading.documents import to_document
from mmproblem.reading.findings import Findings, examples
from mmproblem.reading.layouts.loose_headers import model_column
from mmproblem.reading.layouts.schema import TABLES, Column
from mmproblem.reading.values import calendar, cells, times
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.numerals import CellError, is_ambiguous, parse_number
from mmproblem.reading.values.vocabulary import key

_OPERATIONS = ("set", "scale", "add")  # in the order in which they apply to a cell
_WINDOW = "window"  # of tasks: `earliest` and `latest` together
_RATES = {"cost": "cost", "emissions": "emissions", "speed": "hours"}  # a mode's, and a link's own
_READERS_OF_TIMES = (
    times.hours,
    times.longest,
    calendar.moment,
    calendar.time_limit,
    calendar.recurring,
)
_Document = dict[str, Any]
_Row = dict[str, Any]


class _Edit(NamedTuple):
    written: str
    table: str
    rows: frozenset[int]
    names_rows: bool
    column: str
    operation: str
    value: Any

    @property
    def order(self) -> tuple[int, int, bool, int, str]:
        """A value changes before those that are worked out from it, and many rows before few."""
        if self.table == "modes":
            stage = 1
        elif self.operation == "set":
            stage = 0
        else:
            stage = 3 if self.column in (_WINDOW, *_RATES.values()) else 2
        step = _OPERATIONS.index(self.operation)
        return stage, step, self.names_rows, -len(self.rows), self.written


def is_table_edit(name: object) -> bool:
    table, dot, _ = str(name).strip().partition(".")
    return bool(dot) and table.lower() in TABLES


def edit_tables(
    instance: Instance, given: Mapping[str, Any], settings: Mapping[str, Any]
) -> Instance:
    """The `settings` say how numbers and dates are written."""
    if not given:
        return instance
    edits = []
    for name, value in given.items():
        with _errors_named(f"{name}={value}"):
            edits.append(_parsed(instance, name, value, settings.get("decimal")))
    edits.sort(key=lambda edit: edit.order)
    _refuse_overlaps(edits)
    document = to_document(instance) | {"date_order": settings.get("date_order")}
    for edit in edits:
        with _errors_named(edit.written):
            if document["format"] != 3 and _needs_format_3(edit, instance):
                document["format"] = 3
            _apply(edit, document, instance)
    with _errors_named(", ".join(edit.written for edit in edits)):
        source = document_source(document, findings := Findings())
        source.exact_names, source.original = True, instance
        edited = build(source, findings)
    check_horizon(instance, edited)
    return edited


def _needs_format_3(edit: _Edit, instance: Instance) -> bool:
    """It is refused if that format would take some of the user's own columns for the model's."""
    own = {table: _own_columns(instance, table) for table in FORMAT_3_COLUMNS}
    if edit.column not in FORMAT_3_COLUMNS.get(edit.table, ()) or edit.column in own[edit.table]:
        return False
    for table, names in FORMAT_3_COLUMNS.items():
        if taken := [header for header in own[table] if model_column(table, header) in names]:
            raise InputError(
                f"{edit.column} needs format 3, which would also read your own {examples(taken)} "
                f"of {table}; set `format: 3` if that is right, or rename those columns"
            )
    return True


def _own_columns(instance: Instance, table: str) -> list[str]:
    return list(dict.fromkeys(name for row in getattr(instance, table) for name, _ in row.extra))


@contextmanager
def _errors_named(written: str) -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise InputError(f"{written}: the value {error}") from None
    except InputError as error:
        raise InputError(*(f"{written}: {problem}" for problem in error.problems[:5])) from None


def _parsed(instance: Instance, name: str, value: Any, mark: str | None) -> _Edit:
    written = f"{name}={value}"
    table, *parts = name.strip().split(".")
    operation = parts.pop() if parts[-1] in _OPERATIONS[1:] and len(parts) > 1 else "set"
    if not (records := getattr(instance, table := table.lower())):
        raise InputError(f"the instance has no {table}; add that table")
    column = _column(instance, table, parts.pop())
    rows = _rows(instance, table, ".".join(parts)) if parts else range(len(records))
    value = cells.tidy(value)
    if mark and isinstance(value, str) and is_ambiguous(value) and not cells.is_percentage(value):
        value = parse_number(value, mark)
    if operation == "scale":
        # Only a column of the user's own can change its sign.
        is_own = column in _own_columns(instance, table) and table != "scenarios"
        read = cells.signed if is_own and not cells.is_percentage(value) else cells.multiplier
        value = read(value, mark)
    elif operation == "add":
        value = _shift(value, _reader(table, column), mark)
    elif column == _WINDOW or str(value).startswith(("*", "x", "×")):
        raise InputError(f"to multiply, write {name}.scale=1.2, and to add, write {name}.add=2")
    elif str(value).startswith("+") and not cells.is_percentage(value):
        message = f"{written} replaces the old value; to add to it, write {name}.add={value}"
        warnings.warn(message, InputWarning, stacklevel=5)
    return _Edit(written, table, frozenset(rows), bool(parts), column, operation, value)


def _shift(value: Any, column: Column, mark: str | None) -> float:
    if cells.is_percentage(value) and column.name != "decay":
        raise CellError(
            "is a percentage, which could be a share of the old value or an amount; write "
            ".scale=120% for 20% more, or add a plain number"
        )
    if column.read not in _READERS_OF_TIMES or isinstance(value, int | float):
        return cells.signed(value, mark)
    if cells.has_sign(value):
        return times.hours(value[1:], mark) * (1 if value[0] in "+＋" else -1)
    return times.hours(value, mark)


@lru_cache(maxsize=64)
def _reader(table: str, name: str) -> Column:
    own = Column(name, times.hours if name == _WINDOW else cells.signed)
    return next((column for column in TABLES[table].columns if column.name == name), own)


def _refuse_overlaps(edits: Sequence[_Edit]) -> None:
    """A value for some of another's rows is an exception to it. Any other overlap is unclear."""
    for wide, narrow in combinations((edit for edit in edits if edit.operation == "set"), 2):
        if (wide.table, wide.column) != (narrow.table, narrow.column):
            continue
        is_part = narrow.rows < wide.rows or (narrow.names_rows and not wide.names_rows)
        if wide.rows & narrow.rows and not is_part and wide.value != narrow.value:
            raise InputError(f"{wide.written} and {narrow.written} set the same cell; keep one")


def _apply(edit: _Edit, document: _Document, instance: Instance) -> None:
    rows = [document[edit.table][index] for index in sorted(edit.rows)]
    changes = [_new_cells(edit, row, document, instance) for row in rows]
    if not any(changes):
        raise InputError(
            f"every {edit.column} there is blank, so nothing would change; set a value"
        )
    for row, new in zip(rows, changes, strict=True):
        row |= new
    rates = (*_RATES, *CHARGES) if document["format"] == 3 else _RATES
    if edit.table == "modes" and edit.column in rates:
        _check_use_of_rate(document, {row["mode"] for row in rows}, edit.column)


def _new_cells(edit: _Edit, row: _Row, document: _Document, instance: Instance) -> _Row:
    if edit.operation == "set":
        return {edit.column: edit.value}
    # A fuzzy volume moves as a whole.
    together = {_WINDOW: ("earliest", "latest"), "volume": ("volume", "volume_low", "volume_high")}
    names = together.get(edit.column if edit.table == "tasks" else "", (edit.column,))
    values = {name: _value(edit.table, row, name, document, instance) for name in names}
    old = {name: value for name, value in values.items() if value is not None}
    if edit.column != _WINDOW:
        return {name: _moved(edit, value) for name, value in old.items()}
    # A window is scaled about its middle, and one with a single end about the release.
    middle = sum(old.values()) / 2 if len(old) == 2 else _number("tasks", row, "release") or 0.0
    return {name: max(_moved(edit, end, middle), 0.0) for name, end in old.items()}


def _moved(edit: _Edit, old: float, centre: float = 0.0) -> float:
    return old + edit.value if edit.operation == "add" else centre + (old - centre) * edit.value


def _column(instance: Instance, table: str, written: str) -> str:
    own = _own_columns(instance, table)
    # In an older format, the user's own `Fixed Cost` goes before the model's `fixed_cost`.
    is_own = not instance.needs_format_3 and key(written) in map(key, own)
    columns = TABLES[table].in_format(2 if is_own else 3).columns
    known = [column.name for column in columns if not column.is_name]
    known += dict.fromkeys(own + [mode.name for mode in instance.modes] * (table == "scenarios"))
    known += [_WINDOW] * (table == "tasks")
    alike = [name for name in known if key(name) == key(written)]
    if written in known:
        return written
    if (name := alike[0] if len(alike) == 1 else model_column(table, written)) not in known:
        raise InputError(unknown("column", written, known))
    return str(name)


def _rows(instance: Instance, table: str, wanted: str) -> list[int]:
    """The rows that have this mode, id or name, or these two ends as in `road-rail`."""
    texts = [at for at, column in enumerate(TABLES[table].columns) if column.is_text]
    names: list[set[str]] = []
    for record in getattr(instance, table):
        row_names = [record[at] for at in (texts[:1] if table == "tasks" else texts) if record[at]]
        ends = row_names[-2:] if table == "transfer_capacities" else row_names[:2]
        names.append({*row_names, "-".join(ends)})
    mode = ModeNames(mode.name for mode in instance.modes).find(wanted)
    for spelling in (wanted, mode):
        if found := [index for index, row_names in enumerate(names) if spelling in row_names]:
            return found
    raise InputError(unknown(f"row of {table}", wanted, sorted(set().union(*names))))


def _number(table: str, row: _Row, name: str) -> float | None:
    """A cell, which an earlier change may have set to text."""
    column, cell = _reader(table, name), row.get(name)
    value = column.default if cells.is_placeholder(cell) else cell
    if isinstance(value, float | None):
        return value
    with suppress(CellError):
        if isinstance(value := column.read(value, None), float | None):
            return value
    raise InputError(f"{name} holds no plain numbers; set it to a value instead")


def _value(
    table: str, row: _Row, name: str, document: _Document, instance: Instance
) -> float | None:
    """What the model uses for a cell, which for a blank one may come from elsewhere."""
    if (value := _number(table, row, name)) is not None:
        return value
    if table == "tasks" and name in HOURLY_COSTS:
        return getattr(instance, name)
    if table == "scenarios":
        return instance.carbon.price if name == "price" else 1.0
    charges = CHARGES if document["format"] == 3 else ()
    if table != "links" or name not in (*_RATES, "hours", *charges):
        return None
    mode = next(mode for mode in document["modes"] if mode["mode"] == row["mode"])
    if name in charges:
        return _number("modes", mode, name)
    speed = _number(table, row, "speed") or _number("modes", mode, "speed")
    if name == "speed":
        return speed
    rate = (speed and 1 / speed) if name == "hours" else _number("modes", mode, name)
    distance = _number(table, row, "distance")
    return distance * rate if distance and rate is not None else None


def _check_use_of_rate(document: _Document, modes: set[str], rate: str) -> None:
    column = _RATES.get(rate, rate)
    exempt = [
        not (cells.is_placeholder(link.get(column)) and cells.is_placeholder(link.get(rate)))
        for link in document["links"]
        if link["mode"] in modes
    ]
    fix = (
        f"change links.{min(modes)}.{column}.scale" if len(modes) == 1 else f"change links.{column}"
    )
    if all(exempt):
        raise InputError(
            f"no link takes its {column} from this rate, so nothing would change; {fix}"
        )
    if any(exempt):
        message = (
            f"{sum(exempt):,} links have their own {column}, so a mode's {rate} does not change "
            "them"
        )
        warnings.warn(
            f"{document['name']}: {message}; to include them, {fix}", InputWarning, stacklevel=5
        )
