"""The tables of an instance: their columns, in the order of their records' fields."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

from mmproblem.instance import (
    Congestion,
    Link,
    Mode,
    Node,
    Scenario,
    Task,
    Timetable,
    Transfer,
    TransferCapacity,
)
from mmproblem.reading import limits
from mmproblem.reading.values import calendar, cells, times
from mmproblem.reading.values.cells import Reader
from mmproblem.reading.values.vocabulary import SYNONYMS, key


class Column(NamedTuple):
    name: str
    read: Reader
    required: bool = False
    default: Any = None
    # Where the column's synonyms are not those of its name.
    meaning: str | None = None
    format: int = 1  # the first in which the model read it
    # Where a dash may mean the opposite of a blank: what it is read as, and how to write both.
    dash: str | None = None

    @property
    def is_text(self) -> bool:
        return self.read in (cells.identifier, cells.text)

    @property
    def is_name(self) -> bool:
        """Whether it names its row. Such a cell is never a mark for a blank, as a dash is."""
        return self.is_text and self.name not in ("service", "group")


class Schema:
    def __init__(
        self, name: str, record: Callable[..., Any], *columns: Column, most: int = limits.MOST_ROWS
    ) -> None:
        self.name = name
        self.record = record
        self.columns = columns
        self.most = most
        self.left_out = 0  # the record's fields after the columns, which a later format added
        self.required = [column.name for column in columns if column.required]

    @cache  # noqa: B019 (there are few schemas, and they live as long as the program)
    def in_format(self, version: int) -> "Schema":
        """Before format 3, its columns are the user's own. Those of format 2 count in 1 too."""
        columns = [column for column in self.columns if column.format <= max(version, 2)]
        if len(columns) == len(self.columns):
            return self
        older = Schema(self.name, self.record, *columns, most=self.most)
        older.left_out = len(self.columns) - len(columns)
        return older

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """Each column's names as keys, its own first."""
        spellings = {}
        for column in self.columns:
            meaning = column.meaning or column.name
            words = column.name, meaning, *SYNONYMS[meaning].split()
            spellings[column.name] = [key(word) for word in words]
        if taken := spellings.get("service"):  # In older formats, these words name a link's id.
            spellings["link"] = [word for word in spellings["link"] if word not in taken]
        return spellings


def _id(name: str, meaning: str | None = None) -> Column:
    return Column(name, cells.identifier, required=True, meaning=meaning)


_CHARGES = (
    Column("fixed_cost", cells.amount, format=3),
    Column("vehicle_size", cells.positive, format=3),
    Column("vehicle_cost", cells.amount, format=3),
)
MODES = Schema(
    "modes",
    Mode,
    _id("mode"),
    Column("cost", cells.amount),
    Column("emissions", cells.amount),
    Column("speed", cells.positive),
    Column("loading_cost", cells.amount, default=0.0, format=2),
    Column("loading_emissions", cells.amount, default=0.0, format=2),
    Column("loading_hours", times.hours, default=0.0, format=2),
    Column("time_cv", cells.share, default=0.0, format=2),
    *_CHARGES,
    most=limits.MOST_MODES,
)
NODES = Schema(
    "nodes",
    Node,
    _id("node"),
    Column("name", cells.text),
    Column("lat", cells.degrees(90)),
    Column("lon", cells.degrees(360)),
    Column("terminal", cells.flag, default=True, dash="yes; write yes or no"),
    Column("waiting_cost", cells.amount, format=3),
    Column("max_wait", times.longest, format=3, dash="no limit; write inf, or 0 for no waiting"),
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
    Column("opens", calendar.moment),
    Column("closes", calendar.time_limit),
    Column("speed", cells.positive, format=2),
    Column("departures", calendar.departures, meaning="link_departures", format=2),
    *_CHARGES,
    Column("service", cells.identifier, format=3),
    Column("group", cells.identifier, format=3),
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
    Column("release", calendar.moment, default=0.0),
    Column("earliest", calendar.moment),
    Column("latest", calendar.time_limit),
    Column("deadline", calendar.time_limit),
    Column("early_cost", cells.amount),
    Column("late_cost", cells.amount),
    Column("waiting_cost", cells.amount, format=2),
    Column("volume_low", cells.amount, format=2),
    Column("volume_high", cells.positive, format=2),
    Column("lot", cells.positive, format=3),
    Column("rejection_cost", cells.amount, format=3),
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
    Column("fixed_hours", times.hours, default=0.0, format=2),
    Column("node", cells.identifier, meaning="transfer_node", format=2),
)
TRANSFER_CAPACITIES = Schema(
    "transfer_capacities",
    TransferCapacity,
    _id("node"),
    _id("from", "from_mode"),
    _id("to", "to_mode"),
    Column("capacity", cells.capacity, dash="unlimited; write inf, or 0 if nothing may pass"),
)
TIMETABLES = Schema(
    "timetables",
    Timetable,
    _id("node"),
    _id("mode"),
    Column("departures", calendar.departures, required=True),
)
CONGESTION = Schema(
    "congestion",
    Congestion,
    _id("mode"),
    Column("time", calendar.recurring, required=True, format=2),
    Column("factor", cells.factor, required=True, format=2),
)
SCENARIOS = Schema(
    "scenarios",
    Scenario,
    _id("scenario"),
    Column("probability", cells.probability, required=True, format=2),
    Column("demand", cells.factor, default=1.0),
    Column("price", cells.amount),
    most=limits.MOST_SCENARIOS,
)

TABLES = {
    schema.name: schema
    for schema in (
        MODES,
        TRANSFERS,
        NODES,
        LINKS,
        TRANSFER_CAPACITIES,
        TIMETABLES,
        TASKS,
        CONGESTION,
        SCENARIOS,
    )
}
# The columns that hold a point in time, by table.
MOMENTS = {
    "links": ("opens", "closes", "departures"),
    "tasks": ("release", "earliest", "latest", "deadline"),
    "timetables": ("departures",),
    "congestion": ("time",),
}
