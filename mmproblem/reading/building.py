"""From a source to a validated `Instance`: read, resolve, check, and put in one order."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from mmproblem.errors import InputError
from mmproblem.instance import Carbon, Instance
from mmproblem.reading import checks
from mmproblem.reading.cells import is_placeholder, tidy
from mmproblem.reading.history import read_history
from mmproblem.reading.names import ModeNames, natural_order
from mmproblem.reading.problems import Problems
from mmproblem.reading.reachability import check_reachable
from mmproblem.reading.reader import TableReader
from mmproblem.reading.records import Rows
from mmproblem.reading.references import complete_network, resolve_names
from mmproblem.reading.schema import LINKS, TABLES
from mmproblem.reading.settings import HISTORY, MODEL, read_settings
from mmproblem.reading.sources import Source

_REQUIRED = ("links", "tasks")


def build(source: Source, problems: Problems) -> Instance:
    entries = source.entries
    if "format" in entries:
        # Another format's keys and tables would only bury the one message that matters.
        first = Problems()
        read_settings({"format": entries["format"][:2]}, first)
        first.settle()
    reader = settings_reader(source, problems)
    fields = instance_fields(source, reader)
    tables, broken = _read_tables(source, reader)
    with problems.collecting():
        _check(tables, broken, fields, source.place, problems)
    problems.settle()
    return Instance(**{"name": source.name, **fields}, **_ordered(tables))


def settings_reader(source: Source, problems: Problems) -> TableReader:
    """A reader that holds the source's typed settings."""
    entries = {
        name: entry[:2] for name, entry in source.entries.items() if name not in (*TABLES, HISTORY)
    }
    return TableReader(read_settings(entries, problems), source.workbooks, problems)


def instance_fields(source: Source, reader: TableReader) -> dict[str, Any]:
    """The fields of an `Instance` that its settings give."""
    settings = reader.settings
    fields = {name: settings[name] for name in MODEL if name in settings and "." not in name}
    carbon = _group(settings, "carbon.")
    entry = source.entries.get(HISTORY)
    if entry and not _is_nothing(entry.value):
        if carbon.keys() & {"price", "deviation"}:
            reader.problems.doubt(
                entry.place,
                f"{HISTORY} replaces carbon.price and carbon.deviation; remove those, or it",
            )
        with reader.problems.collecting():
            if history := read_history(entry, reader):
                mean = fmean(price for _, price in history)
                deviation = max(abs(price - mean) for _, price in history)
                carbon |= {"history": history, "price": mean, "deviation": deviation}
    return fields | {"carbon": Carbon(**carbon), "units": _group(settings, "units.")}


def _is_nothing(value: Any) -> bool:
    return not value if isinstance(value, list | tuple) else is_placeholder(tidy(value))


def _group(settings: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    return {
        name.removeprefix(prefix): value
        for name, value in settings.items()
        if name.startswith(prefix)
    }


def _read_tables(source: Source, reader: TableReader) -> tuple[dict[str, Rows], set[str]]:
    """Every table's rows, and the names of the tables that could not be read at all."""
    tables: dict[str, Rows] = {name: [] for name in TABLES}
    broken = set(TABLES)
    for name, schema in TABLES.items():
        entry = source.entries.get(name)
        before = reader.problems.count
        with reader.problems.collecting():
            if entry and entry.value is not None and schema is LINKS:
                modes = ModeNames(mode.name for mode, _ in tables["modes"])
                tables[name] = reader.links(entry, modes)
            elif entry and entry.value is not None:
                tables[name] = reader.records(reader.table(entry, schema), schema)
            if name in _REQUIRED and not tables[name] and reader.problems.count == before:
                place = entry.place if entry else source.place
                raise InputError(f"{place}: there are no {name}; give `{name}` at least one row")
            if tables[name] or reader.problems.count == before:
                broken.remove(name)
    return tables, broken


def _check(
    tables: dict[str, Rows],
    broken: set[str],
    fields: Mapping[str, Any],
    place: str,
    problems: Problems,
) -> None:
    """Run every check whose tables were read: the others would only report echoes."""
    two_way = fields.get("two_way", Instance.two_way)
    if "links" not in broken:
        complete_network(tables, place, problems)
        checks.check_links(tables["links"], two_way, problems)
    if not broken & {"links", "modes"}:
        checks.check_rates(tables["links"], tables["modes"], problems)
        resolve_names(tables, problems)
        check_reachable(tables["links"], tables["tasks"], two_way, problems)
    checks.check_duplicates(tables, problems)
    checks.check_tasks(tables["tasks"], problems)
    checks.check_timetables(tables["timetables"], fields.get("period", Instance.period), problems)


def _ordered(tables: dict[str, Rows]) -> dict[str, Any]:
    """Sort the tables whose order means nothing, so that every layout gives the same instance."""
    records = {name: [record for record, _ in rows] for name, rows in tables.items()}
    records["nodes"].sort(key=lambda node: natural_order(node.id))
    node = {node.id: rank for rank, node in enumerate(records["nodes"])}
    mode = {mode.name: rank for rank, mode in enumerate(records["modes"])}
    records["links"].sort(key=lambda link: (node[link.source], node[link.target], mode[link.mode]))
    records["timetables"].sort(key=lambda row: (node[row.node], mode[row.mode]))
    records["transfer_capacities"].sort(
        key=lambda row: (node[row.node], mode[row.from_mode], mode[row.to_mode])
    )
    return {name: tuple(rows) for name, rows in records.items()}
