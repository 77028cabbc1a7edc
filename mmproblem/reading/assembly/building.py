"""From a source to a validated `Instance`: read, resolve, check, and put in one order."""

from collections.abc import Collection, Mapping
from statistics import fmean
from typing import Any, NamedTuple

from mmproblem.errors import InputError
from mmproblem.instance import Carbon, Instance, Uncertainty
from mmproblem.reading.assembly.column_notes import note_columns
from mmproblem.reading.assembly.first_day import count_hours, read_serial_dates
from mmproblem.reading.assembly.price_history import read_history
from mmproblem.reading.assembly.settings import HISTORY, MODEL, read_settings
from mmproblem.reading.assembly.sources import Source
from mmproblem.reading.assembly.table_reader import LooseColumn, TableReader
from mmproblem.reading.checks import row_checks, runs, schedules, uncertainty
from mmproblem.reading.checks.cross_references import (
    complete_network,
    drop_unused_totals,
    resolve_names,
)
from mmproblem.reading.checks.plausibility import Finished, implausible
from mmproblem.reading.checks.reachability import check_reachable
from mmproblem.reading.findings import Findings
from mmproblem.reading.layouts.loose_headers import kept_as_own
from mmproblem.reading.layouts.schema import TABLES
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values.cells import is_placeholder, tidy
from mmproblem.reading.values.names import ModeNames, natural_order

_REQUIRED = ("links", "tasks")
# The optional columns whose cells may each be fine, and yet fail a check.
_CROSS_CHECKED = ("task", "capacity", "earliest", "latest", "deadline", "node", "departures")


class _Reading(NamedTuple):
    fields: dict[str, Any]
    tables: dict[str, Rows]
    findings: Findings
    adopted: list[LooseColumn]
    joined_rates: list[LooseColumn]


def build(source: Source, findings: Findings) -> Instance:
    entries = source.entries
    if "format" in entries:
        # Another format's keys and tables would only bury the one message that matters.
        first = Findings()
        read_settings({"format": entries["format"][:2]}, first)
        first.report()
    reading = _read(source, ())
    # Where the modes' rates are enough, a header such as `CostEUR` is the user's own.
    if reading.joined_rates and not (plain := _read(source, reading.joined_rates)).findings.count:
        reading = plain
    if reading.findings.count:
        reading = _without_loose_columns(source, reading)
    findings.include(reading.findings)
    findings.report()
    return Instance(**{"name": source.name, **reading.fields}, **_ordered(reading.tables))


def _read(source: Source, declined: Collection[LooseColumn]) -> _Reading:
    findings = Findings()
    reader = settings_reader(source, findings, declined)
    fields = instance_fields(source, reader)
    tables, broken = _read_tables(source, reader)
    if not source.exact_names and "links" not in broken:
        drop_unused_totals(tables, findings)
    period = fields["period"]
    stepped = schedules.spread_steps(tables, period, findings)
    original = Finished.of(source.original) if source.original else None
    if not source.is_stored:
        counted = original.tables if original else {}
        read_serial_dates(tables, counted, fields, reader.settings.get("date_order"), findings)
    naming_days = stepped | place_in_time(tables, fields, source, reader)
    note_columns(reader.examples, tables, findings)
    with findings.collecting():
        _check(tables, broken, fields, source, findings)
    if not source.is_stored:
        finished = Finished(tables, period, fields["start"], naming_days, reader.loose_names)
        odd = implausible(finished)
        if original:
            odd.forget(implausible(original))
        findings.include(odd)
    return _Reading(fields, tables, findings, reader.adopted, reader.joined_rates)


def _without_loose_columns(source: Source, failed: _Reading) -> _Reading:
    """A loose header is only a guess, so it must not be the reason why an instance is refused."""
    suspects = [loose for loose in failed.adopted if loose.name in _CROSS_CHECKED]
    choices = [[loose] for loose in suspects] + [failed.adopted] * bool(failed.adopted)
    for declined in dict.fromkeys(map(tuple, choices)):
        reading = _read(source, declined)
        if not reading.findings.count:
            for loose in declined:
                reason = str(failed.findings.first_error)
                reading.findings.warn(loose.place, kept_as_own(loose.header, loose.name, reason))
            return reading
    return failed


def settings_reader(
    source: Source, findings: Findings, declined: Collection[LooseColumn] = ()
) -> TableReader:
    """A reader that holds the source's typed settings."""
    entries = {
        name: entry[:2] for name, entry in source.entries.items() if name not in (*TABLES, HISTORY)
    }
    return TableReader(read_settings(entries, findings), source, findings, declined)


def instance_fields(source: Source, reader: TableReader) -> dict[str, Any]:
    """The fields of an `Instance` that its settings give."""
    settings = reader.settings
    fields: dict[str, Any] = {"period": Instance.period, "two_way": Instance.two_way}
    fields |= {name: settings[name] for name in MODEL if name in settings and "." not in name}
    carbon = _group(settings, "carbon.")
    entry = source.entries.get(HISTORY)
    if entry and not _is_nothing(entry.value):
        if carbon.keys() & {"price", "deviation"}:
            reader.findings.warn(
                entry.place,
                f"{HISTORY} replaces carbon.price and carbon.deviation; remove either those two "
                "or the history",
            )
        with reader.findings.collecting():
            if history := read_history(entry, reader):
                mean = fmean(price for _, price in history)
                deviation = max(abs(price - mean) for _, price in history)
                carbon |= {"history": history, "price": mean, "deviation": deviation}
    fields["uncertainty"] = Uncertainty(**_group(settings, "uncertainty."))
    fields |= {"carbon": Carbon(**carbon), "units": _group(settings, "units.")}
    if policy := source.entries.get("carbon.policy"):
        uncertainty.check_policy(fields["carbon"], policy.place, reader.findings)
    return fields


def place_in_time(
    tables: dict[str, Rows], fields: dict[str, Any], source: Source, reader: TableReader
) -> set[str]:
    places = {name: entry.place for name, entry in source.entries.items()}
    order = reader.settings.get("date_order")
    return count_hours(tables, fields, places, order, reader.loose_names, reader.findings)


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
        before = reader.findings.count
        with reader.findings.collecting():
            if entry and entry.value is not None:
                tables[name] = reader.rows(entry, schema, _modes_so_far(tables))
            if name in _REQUIRED and not tables[name] and reader.findings.count == before:
                place = entry.place if entry else source.place
                raise InputError(f"{place}: there are no {name}; give `{name}` at least one row")
            if tables[name] or reader.findings.count == before:
                broken.remove(name)
    return tables, broken


def _modes_so_far(tables: dict[str, Rows]) -> ModeNames:
    modes = ModeNames(mode.name for mode, _ in tables["modes"])
    for name in dict.fromkeys(link.mode for link, _ in tables["links"]):
        modes.find_or_add(name)
    return modes


def _check(
    tables: dict[str, Rows],
    broken: set[str],
    fields: dict[str, Any],
    source: Source,
    findings: Findings,
) -> None:
    """Run every check whose tables were read. The others would only repeat that error."""
    two_way, period = fields["two_way"], fields["period"]
    schedules.spread_congestion(tables["congestion"])
    if "links" not in broken:
        complete_network(tables, source.place, findings)
        runs.name_legs(tables["links"])
        row_checks.check_links(tables["links"], two_way, findings)
    for table in ("timetables", "links"):
        schedules.fold_departures(tables[table], period, findings)
    horizon = source.entries.get("horizon")
    n_links = schedules.check_services(tables, fields, horizon and horizon.place, findings)
    if not broken & {"links", "modes"}:
        runs.check_legs(tables["links"], tables["modes"], findings)
        runs.check_vehicles(tables["links"], tables["modes"], findings)
        row_checks.check_rates(tables["links"], tables["modes"], findings)
        resolve_names(tables, findings)
        uncertainty.check_scenarios(tables, fields, n_links, findings)
        check_reachable(tables["links"], uncertainty.at_least_volume(tables), two_way, findings)
    row_checks.check_duplicates(tables, findings)
    row_checks.check_tasks(tables["tasks"], findings)
    row_checks.check_lots(tables["tasks"], findings)
    uncertainty.check_fuzzy_volumes(tables, findings)
    schedules.check_congestion(tables["congestion"], period, findings)


def _ordered(tables: dict[str, Rows]) -> dict[str, Any]:
    """Sort the tables whose order means nothing, so that every layout gives the same instance."""
    records = {name: [record for record, _ in rows] for name, rows in tables.items()}
    records["nodes"].sort(key=lambda node: natural_order(node.id))
    node = {node.id: rank for rank, node in enumerate(records["nodes"])}
    mode = {mode.name: rank for rank, mode in enumerate(records["modes"])}
    plain = [link for link in records["links"] if link.service is None]
    plain.sort(key=lambda link: (node[link.source], node[link.target], mode[link.mode]))
    # The legs of a service keep their order.
    legs = [link for link in records["links"] if link.service is not None]
    records["links"] = plain + sorted(legs, key=lambda leg: natural_order(leg.service))
    records["timetables"].sort(key=lambda row: (node[row.node], mode[row.mode]))
    records["congestion"].sort(key=lambda row: (mode[row.mode], row.time))
    records["transfer_capacities"].sort(
        key=lambda row: (node[row.node], mode[row.from_mode], mode[row.to_mode])
    )
    return {name: tuple(rows) for name, rows in records.items()}
