"""What was read, in a form that its author can check against their own tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from mmproblem.instance import CHARGES, FORMAT_3_COLUMNS, Instance
from mmproblem.reading.assembly.settings import HISTORY, flattened
from mmproblem.reading.documents import settings_document
from mmproblem.reading.layouts.schema import TABLES


def describe(instance: Instance, notes: Mapping[str, Iterable[Sequence[str]]] = {}) -> str:
    """`notes` are further sections, on how its files were read."""
    sections: dict[str, Iterable[Sequence[str]]] = {
        "Tables": _tables(instance),
        "Links by mode": _modes(instance),
        "Terminals, services and congestion": _terminals(instance),
        "Shared charges, lots and rejection": _shared(instance),
        "Uncertainty": _uncertainty(instance),
        "Settings": _settings(instance),
        "Other columns, kept for your own objectives": _extras(instance),
        **notes,
    }
    sizes = (
        f"{len(instance.nodes):,} nodes, {len(instance.directed_links):,} directed links, "
        f"{len(instance.tasks):,} {'task' if len(instance.tasks) == 1 else 'tasks'}"
    )
    lines = [f"{instance.name}: {sizes}"]
    for title, entries in sections.items():
        if rows := list(entries):
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["", title]
            lines += ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]
    return "\n".join(lines)


def _tables(instance: Instance) -> Iterator[tuple[str, str]]:
    notes = {
        "links": ", each both ways" if instance.two_way else ", each one way",
        "tasks": _span("volume", (task.volume for task in instance.tasks)),
        "transfers": "" if instance.transfers else ", so no route may change mode",
    }
    if closed := sum(not node.terminal for node in instance.nodes):
        notes["nodes"] = f", of which {closed:,} allow no change of mode"
    if local := sum(row.node is not None for row in instance.transfers):
        notes["transfers"] = f", of which {local:,} apply at one node only"
    notes["transfers"] += _span(
        "fixed_hours", (row.fixed_hours or None for row in instance.transfers)
    )
    notes["tasks"] += _span("waiting_cost", (task.waiting_cost for task in instance.tasks))
    if instance.two_way and any(link.service for link in instance.links):
        notes["links"] += ", except the legs of services"
    for name in TABLES:
        if (count := len(getattr(instance, name))) or name not in ("congestion", "scenarios"):
            yield name, f"{count:,}{notes.get(name, '')}"


def _modes(instance: Instance) -> Iterator[tuple[str, str]]:
    for mode in instance.modes:
        links = [link for link in instance.links if link.mode == mode.name]
        spans = (
            _span(field, (getattr(link, field) for link in links))
            for field in ("distance", "capacity", "cost", "hours", "speed")
        )
        unlimited = sum(link.capacity is None for link in links)
        rest = f", {unlimited:,} without a capacity" if unlimited else ""
        yield mode.name, f"{len(links):,}{''.join(spans)}{rest}"


def _terminals(instance: Instance) -> Iterator[tuple[str, str]]:
    span = instance.period, instance.horizon or instance.period
    for mode in instance.modes:
        rates = {name: getattr(mode, f"loading_{name}") for name in ("cost", "emissions", "hours")}
        if loading := "".join(_span(name, [rate or None]) for name, rate in rates.items()):
            yield mode.name, f"loading at each end{loading}"
        plain = (link for link in instance.links if link.service is None)
        if links := [link for link in plain if link.mode == mode.name and link.departures]:
            count = sum(len(link.services(*span)) for link in links)
            text = f"links with departures {len(links):,}, total departures {count:,}"
            has_services = any(link.service for link in instance.links)
            yield mode.name, text + " (without the legs of services)" * has_services
        if factors := [row.factor for row in instance.congestion if row.mode == mode.name]:
            yield mode.name, f"congestion at {len(factors):,} times{_span('factor', factors)}"


def _shared(instance: Instance) -> Iterator[tuple[str, str]]:
    for mode in instance.modes:
        links = [link for link in instance.directed_links if link.mode == mode.name]
        spans = ""
        for name in CHARGES:
            values, default = [getattr(link, name) for link in links], getattr(mode, name)
            spans += _span(name, (default if value is None else value for value in values))
        if spans:
            runs = len({link.service or at for at, link in enumerate(links)})
            yield mode.name, f"{runs:,} run{'s' * (runs != 1)}{spans}"
    if legs := Counter(link.service for link in instance.links if link.service):
        runs, lengths = len(instance.service_runs), _span("legs in each", legs.values())
        yield "services", f"{len(legs):,}{lengths}, total runs {runs:,}"
    directed = enumerate(instance.directed_links)
    members = {(link.group, link.service or at) for at, link in directed if link.group}
    if groups := Counter(group for group, _ in members):
        yield "groups", f"{len(groups):,}{_span('runs', groups.values())}"
    for table in ("nodes", "tasks"):
        for name in FORMAT_3_COLUMNS[table]:
            values = [getattr(row, name) for row in getattr(instance, table)]
            if span := _span(name, values):
                yield table, f"{len(values) - values.count(None):,} with{span[1:]}"
    if any(task.lot for task in instance.tasks):
        yield "to route", f"{sum(task.n_lots for task in instance.tasks):,} lots and whole tasks"


def _uncertainty(instance: Instance) -> Iterator[tuple[str, str]]:
    fuzzy = [task for task in instance.tasks if (task.volume_low, task.volume_high) != (None, None)]
    if fuzzy:
        charged = (task.credible_volume(instance.confidence) for task in fuzzy)
        yield "fuzzy volumes", f"{len(fuzzy):,}{_span('charged to capacities as', charged)}"
    if rows := instance.scenarios:
        spans = [_span(name, (getattr(row, name) for row in rows)) for name in ("demand", "price")]
        for mode in instance.modes:
            if any(mode.name in dict(row.extra) for row in rows):
                factors = (float(dict(row.extra).get(mode.name, 1.0)) for row in rows)
                spans.append(_span(f"{mode.name} times", factors))
        yield "scenarios", f"{len(rows):,}{''.join(spans)}"
    for mode in instance.modes:
        if mode.time_cv:
            samples = instance.uncertainty.samples
            yield mode.name, f"random running times, time_cv {mode.time_cv:g}, {samples:,} samples"


def _settings(instance: Instance) -> Iterator[tuple[str, str]]:
    for name, _, value in flattened(settings_document(instance)):
        if name == HISTORY:
            dates = f"from {value[0]['date']} to {value[-1]['date']}"
            yield name, f"{len(value):,} prices {dates}, mean {instance.carbon.price:.6g}"
        elif isinstance(value, bool):
            yield name, str(value).lower()
        elif name not in ("format", "name"):
            yield name, f"{value:.10g}" if isinstance(value, float) else str(value)


def _extras(instance: Instance) -> Iterator[tuple[str, str]]:
    for table in TABLES:
        kinds = {
            name: "text" if isinstance(value, str) else "numbers"
            for record in getattr(instance, table)
            for name, value in record.extra
            if table != "scenarios"
        }
        if kinds:
            yield table, ", ".join(f"{name} ({kind})" for name, kind in kinds.items())


def _span(name: str, values: Iterable[float | None]) -> str:
    given = {value for value in values if value is not None}
    if not given:
        return ""
    return f", {name} " + " to ".join(f"{end:.10g}" for end in sorted({min(given), max(given)}))
