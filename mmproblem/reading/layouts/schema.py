"""The tables of an instance: their columns, in the order of their records' fields."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from mmproblem.instance import Link, Mode, Node, Task, Timetable, Transfer, TransferCapacity
from mmproblem.reading import limits
from mmproblem.reading.values import cells, times
from mmproblem.reading.values.cells import Reader
from mmproblem.reading.values.vocabulary import SYNONYMS, key


class Column(NamedTuple):
    name: str
    read: Reader
    required: bool = False
    default: Any = None
    # Where the column's synonyms are not those of its name.
    meaning: str | None = None

    @property
    def is_text(self) -> bool:
        return self.read in (cells.identifier, cells.text)


class Schema:
    def __init__(
        self, name: str, record: Callable[..., Any], *columns: Column, most: int = limits.MOST_ROWS
    ) -> None:
        self.name = name
        self.record = record
        self.columns = columns
        self.most = most
        self.required = [column.name for column in columns if column.required]

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """Each column's names as keys, its own first."""
        spellings = {}
        for column in self.columns:
            meaning = column.meaning or column.name
            words = column.name, meaning, *SYNONYMS[meaning].split()
            spellings[column.name] = [key(word) for word in words]
        return spellings


def _id(name: str, meaning: str | None = None) -> Column:
    return Column(name, cells.identifier, required=True, meaning=meaning)


MODES = Schema(
    "modes",
    Mode,
    _id("mode"),
    Column("cost", cells.amount),
    Column("emissions", cells.amount),
    Column("speed", cells.positive),
    most=limits.MOST_MODES,
)
NODES = Schema(
    "nodes",
    Node,
    _id("node"),
    Column("name", cells.text),
    Column("lat", cells.degrees(90)),
    Column("lon", cells.degrees(360)),
    Column("terminal", cells.flag, default=True),
    most=limits.MOST_NODES,
)
LINKS = Schema(
    "links",
    Link,
    _id("from"),
    _id("to"),
    _id("mode"),
    Column("distance", cells.amount),
    Column("capacity", cells.capacity),
    Column("link", cells.identifier),
    Column("cost", cells.amount),
    Column("emissions", cells.amount),
    Column("hours", times.hours),
    Column("opens", times.hours),
    Column("closes", times.time_limit),
    most=limits.MOST_LINKS,
)
TASKS = Schema(
    "tasks",
    Task,
    _id("task"),
    _id("origin"),
    _id("destination"),
    Column("volume", cells.positive, required=True),
    Column("value", cells.amount, default=0.0),
    Column("decay", cells.share, default=0.0),
    Column("release", times.hours, default=0.0),
    Column("earliest", times.hours),
    Column("latest", times.time_limit),
    Column("deadline", times.time_limit),
    Column("early_cost", cells.amount),
    Column("late_cost", cells.amount),
    most=limits.MOST_TASKS,
)
TRANSFERS = Schema(
    "transfers",
    Transfer,
    _id("from", "from_mode"),
    _id("to", "to_mode"),
    Column("cost", cells.amount, default=0.0),
    Column("emissions", cells.amount, default=0.0),
    Column("hours", times.hours, default=0.0),
)
TRANSFER_CAPACITIES = Schema(
    "transfer_capacities",
    TransferCapacity,
    _id("node"),
    _id("from", "from_mode"),
    _id("to", "to_mode"),
    Column("capacity", cells.capacity),
)
TIMETABLES = Schema(
    "timetables",
    Timetable,
    _id("node"),
    _id("mode"),
    Column("departures", times.departures, required=True),
)

TABLES = {
    schema.name: schema
    for schema in (MODES, TRANSFERS, NODES, LINKS, TRANSFER_CAPACITIES, TIMETABLES, TASKS)
}
