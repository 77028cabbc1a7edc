"""What was read, in a form that its author can check against their own tables."""

from collections.abc import Iterable, Iterator

from mmproblem.instance import Instance
from mmproblem.reading.assembly.settings import HISTORY, flattened
from mmproblem.reading.documents import settings_document
from mmproblem.reading.layouts.schema import TABLES


def describe(instance: Instance) -> str:
    sections = {
        "Tables": _tables(instance),
        "Links by mode": _modes(instance),
        "Settings": _settings(instance),
        "Other columns, kept for your own objectives": _extras(instance),
    }
    sizes = (
        f"{len(instance.nodes):,} nodes, {len(instance.directed_links):,} directed links, "
        f"{len(instance.tasks):,} {'task' if len(instance.tasks) == 1 else 'tasks'}"
    )
    lines = [f"{instance.name}: {sizes}"]
    for title, entries in sections.items():
        if rows := list(entries):
            width = max(len(name) for name, _ in rows)
            lines += ["", title, *(f"  {name:<{width}}  {value}" for name, value in rows)]
    return "\n".join(lines)


def _tables(instance: Instance) -> Iterator[tuple[str, str]]:
    notes = {
        "links": ", each both ways" if instance.two_way else ", each one way",
        "tasks": _span("volume", (task.volume for task in instance.tasks)),
        "transfers": "" if instance.transfers else ", so no route may change mode",
    }
    if closed := sum(not node.terminal for node in instance.nodes):
        notes["nodes"] = f", of which {closed:,} allow no change of mode"
    for name in TABLES:
        yield name, f"{len(getattr(instance, name)):,}{notes.get(name, '')}"


def _modes(instance: Instance) -> Iterator[tuple[str, str]]:
    for mode in instance.modes:
        links = [link for link in instance.links if link.mode == mode.name]
        spans = (
            _span(field, (getattr(link, field) for link in links))
            for field in ("distance", "capacity", "cost", "hours")
        )
        unlimited = sum(link.capacity is None for link in links)
        rest = f", {unlimited:,} without a capacity" if unlimited else ""
        yield mode.name, f"{len(links):,}{''.join(spans)}{rest}"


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
        }
        if kinds:
            yield table, ", ".join(f"{name} ({kind})" for name, kind in kinds.items())


def _span(name: str, values: Iterable[float | None]) -> str:
    given = {value for value in values if value is not None}
    if not given:
        return ""
    return f", {name} " + " to ".join(f"{end:.10g}" for end in sorted({min(given), max(given)}))
