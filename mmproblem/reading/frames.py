"""Build an instance from pandas frames or a NetworkX graph."""

import warnings
from collections.abc import Mapping
from datetime import date, time, timedelta
from numbers import Number
from typing import Any

import numpy as np

from mmproblem.errors import InputError, InputWarning
from mmproblem.instance import Instance
from mmproblem.reading.assembly.settings import flattened
from mmproblem.reading.documents import from_document
from mmproblem.reading.files.grids import grid_of
from mmproblem.reading.findings import examples, shown
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.schema import LINKS
from mmproblem.reading.values.cells import tidy
from mmproblem.reading.values.names import natural_order
from mmproblem.reading.values.vocabulary import key


def from_frames(
    *,
    links: Any,
    tasks: Any,
    modes: Any = None,
    nodes: Any = None,
    transfers: Any = None,
    transfer_capacities: Any = None,
    timetables: Any = None,
    congestion: Any = None,
    scenarios: Any = None,
    **settings: Any,
) -> Instance:
    """Build an instance from tables, each a pandas frame, a list of rows or a path.

    They are checked as files are, and have the same columns.

    Args:
        links: From, to, mode and more. It may also map each mode to a matrix, with node ids as
            its index and columns.
        tasks: Origin, destination, volume and more.
        modes: Each mode's cost, emissions and speed, for links that lack their own.
        nodes: Names, coordinates, and which are terminals.
        transfers: The allowed changes of mode, with their rates. It may also be a matrix of
            costs, or map each column to a matrix, with modes as its index and columns.
        transfer_capacities: The most volume that may pass a node with a pair of modes.
        timetables: The departures of a mode at a node.
        congestion: The factors on a mode's running times, by the time of leaving.
        scenarios: The possible states of demand, carbon price and running times.
        settings: As in the YAML file: `format=3, two_way=True, carbon={"price": 0.03}`.
    """
    tables = {
        "modes": modes,
        "nodes": nodes,
        "links": links,
        "tasks": tasks,
        "transfers": transfers,
        "transfer_capacities": transfer_capacities,
        "timetables": timetables,
        "congestion": congestion,
        "scenarios": scenarios,
    }
    document = {name: _grid(name, value) for name, _, value in flattened(tables | settings)}
    for table in ("links", "transfers"):
        if isinstance(tables[table], Mapping):
            document[table] = {
                name: _grid(f"{table}[{name!r}]", matrix, keep_index=True)
                for name, matrix in tables[table].items()
            }
    return from_document(document)


def from_networkx(graph: Any, *, tasks: Any, **tables_and_settings: Any) -> Instance:
    """Build an instance whose links are a graph's edges, with their attributes as columns.

    Args:
        graph: A NetworkX graph; an undirected one is `two_way`. A multigraph's text keys are the
            modes of edges that have none, and otherwise their ids. The legs of a `service` follow
            the order of their ids.
        tasks: A pandas frame, a list of rows or a path.
        tables_and_settings: The other arguments of `from_frames`.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(
            f"graph: {shown(graph)} is not a NetworkX graph; give a graph such as nx.DiGraph"
        )
    if "links" in tables_and_settings:
        raise InputError("links: the graph's edges are the links; remove this argument")
    dropped: dict[str, None] = {}
    links = []
    keys = {"keys": True} if graph.is_multigraph() else {}
    for source, target, *label, attributes in graph.edges(data=True, **keys):
        row = _scalars(attributes, dropped) | {"from": _node(source), "to": _node(target)}
        if label and isinstance(label[0], str) and label[0] not in row.values():
            named = match_columns(list(row), LINKS)
            row.setdefault("link" if "mode" in named else "mode", label[0])
        links.append(row)
    if str(tables_and_settings.get("format")) == "3":
        _order_legs(links, graph.is_directed())
    nodes = [_scalars(data, dropped) | {"node": _node(node)} for node, data in graph.nodes.items()]
    if dropped:
        message = (
            f"graph: {examples(dropped)} could not be kept; only numbers and text can be columns"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    defaults = {"nodes": nodes, "two_way": not graph.is_directed(), "name": graph.name or "graph"}
    return from_frames(links=links, tasks=tasks, **defaults | tables_and_settings)


def _order_legs(links: list[dict[str, Any]], is_directed: bool) -> None:
    """A graph keeps no order of its edges, so their ids give it."""
    headers = list(dict.fromkeys(header for row in links for header in row))
    found = {name: headers[at] for name, at in match_columns(headers, LINKS).items()}
    if "service" in found and not is_directed:
        raise InputError("graph: the legs of a `service` have a direction; give a directed graph")
    if "service" in found and "link" in found:
        links.sort(key=lambda row: natural_order(str(row.get(found["link"]))))


def _node(node: Any) -> Any:
    return str(node) if isinstance(node, tuple) else node


def _scalars(attributes: Mapping[str, Any], dropped: dict[str, None]) -> dict[str, Any]:
    kept = {}
    for name, value in attributes.items():
        is_list = key(str(name)) in LINKS.spellings["departures"] and isinstance(
            tidy(value), list | tuple
        )
        if (
            value is None
            or is_list
            or isinstance(value, str | Number | np.generic | date | time | timedelta)
        ):
            kept[name] = value
        else:
            dropped[name] = None
    return kept


def _grid(name: str, frame: Any, *, keep_index: bool = False) -> Any:
    """A frame or a series as a grid whose rows count from 1; anything else as it is."""
    if not hasattr(frame, "iloc"):
        return frame
    if frame.ndim == 1:
        frame = frame.to_frame("close" if frame.name is None else frame.name)
    if frame.index.dtype.kind == "M" and frame.index.name is None:
        frame = frame.rename_axis("date")
    keep_index |= name == "transfers" and not set(frame.index).isdisjoint(frame.columns)
    if keep_index or any(name not in (None, *frame.columns) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return grid_of(name, enumerate([list(frame.columns), *cells]), None)
