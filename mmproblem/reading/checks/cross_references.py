"""Tie the tables together: complete the nodes and modes, and resolve every name."""

from collections import Counter

from mmproblem.instance import Link, Mode, Node
from mmproblem.reading.findings import Findings, check_size, examples, shown
from mmproblem.reading.layouts.raw_table import SKIPPED_TOTALS
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.limits import MOST_MODES, MOST_NODES
from mmproblem.reading.values.names import ModeNames, Names, natural_order
from mmproblem.reading.values.vocabulary import is_total

_NODE_FIELDS = ("origin", "destination", "node")
_MODE_FIELDS = ("mode", "from_mode", "to_mode")


def drop_unused_totals(tables: dict[str, Rows], findings: Findings) -> None:
    """A node or a mode called Total is a row of totals, unless another table names it."""
    kinds = {
        "nodes": (("source", "target", *_NODE_FIELDS), Names),
        "modes": (_MODE_FIELDS, ModeNames),
    }
    for table, (fields, names_of) in kinds.items():
        if not any(is_total(record[0]) for record, _ in tables[table]):
            continue
        names = names_of(record[0] for record, _ in tables[table])
        records = (record for rows in tables.values() for record, _ in rows)
        written = {getattr(record, field, "") or "" for record in records for field in fields}
        used = set(map(names.find, written))
        kept = []
        for record, place in tables[table]:
            if is_total(record[0]) and record[0] not in used:
                findings.warn(place, SKIPPED_TOTALS)
            else:
                kept.append((record, place))
        tables[table] = kept


def complete_network(tables: dict[str, Rows], place: str, findings: Findings) -> None:
    """Add the nodes and modes that only links name, and spell each one way."""
    links = tables["links"]
    nodes = Names(node.id for node, _ in tables["nodes"])
    modes = ModeNames(mode.name for mode, _ in tables["modes"])
    node_places = {end: where for link, where in reversed(links) for end in link[:2]}
    check_size(place, len(node_places.keys() | nodes.listed), MOST_NODES, "nodes")
    node_of = {name: nodes.find(name) or name for name in node_places}
    mode_of = _link_modes(links, modes, place)
    for index, (link, where) in enumerate(links):
        names = node_of[link.source], node_of[link.target], mode_of[link.mode]
        if names != link[:3]:
            links[index] = Link(*names, *link[3:]), where

    unlisted = sorted(set(node_of.values()) - nodes.listed.keys(), key=natural_order)
    # A table that lists most nodes was meant to list them all.
    if len(unlisted) < len(nodes.listed):
        for name in unlisted:
            findings.warn(
                node_places[name],
                f"unknown node {shown(name)} was added to the network; check its spelling, "
                "or list it in `nodes`",
            )
    _check_lookalikes(unlisted, node_places, findings)
    # A task that may be rejected needs no link at its ends.
    optional = (task for task, _ in tables["tasks"] if task.rejection_cost is not None)
    linked = {*node_of.values(), *(nodes.find(end) for task in optional for end in task[1:3])}
    if idle := {node.id: where for node, where in tables["nodes"] if node.id not in linked}:
        findings.warn(
            next(iter(idle.values())), f"no link starts or ends at {examples(idle)}; check the ids"
        )
    tables["nodes"] += [(Node(name), node_places[name]) for name in unlisted]
    added = set(mode_of.values()) - modes.listed.keys()
    tables["modes"] += [(Mode(name), place) for name in sorted(added, key=natural_order)]


def _link_modes(links: Rows, listed: ModeNames, place: str) -> dict[str, str]:
    """The mode of each spelling. A mode that is not listed keeps its most common spelling."""
    spellings = Counter(link.mode for link, _ in links).most_common()
    unlisted = Names()
    mode_of = {name: listed.find(name) or unlisted.find_or_add(name) for name, _ in spellings}
    check_size(place, len(listed.listed) + len(unlisted.listed), MOST_MODES, "modes")
    return mode_of


def _check_lookalikes(names: list[str], places: dict[str, str], findings: Findings) -> None:
    first: dict[str, str] = {}
    for name in names:
        twin = first.setdefault(name.casefold().replace(" ", "").lstrip("0"), name)
        if twin != name:
            findings.warn(
                places[name],
                f"{shown(name)} and {shown(twin)} count as two nodes; use one spelling if they "
                "are the same node, or list both in `nodes`",
            )


def resolve_names(tables: dict[str, Rows], findings: Findings) -> None:
    """Respell the nodes and modes that the other tables name, and drop rows with unknown ones."""
    nodes = Names(node.id for node, _ in tables["nodes"])
    modes = ModeNames(mode.name for mode, _ in tables["modes"])
    kinds = dict.fromkeys(_NODE_FIELDS, ("node", nodes))
    kinds |= dict.fromkeys(_MODE_FIELDS, ("mode", modes))
    for table in ("tasks", "transfers", "transfer_capacities", "timetables", "congestion"):
        resolved = []
        for record, place in tables[table]:
            found = {}
            for field in record._fields:
                if field in kinds and getattr(record, field) is not None:
                    kind, names = kinds[field]
                    found[field] = names.find(getattr(record, field))
                    if found[field] is None:
                        findings.unknown(place, kind, getattr(record, field), names.listed)
            if None not in found.values():
                resolved.append((record._replace(**found), place))
        tables[table] = resolved
