"""Read plans that name their nodes and modes, as JSON files hold them."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mmproblem.errors import InputError, require_format, unknown
from mmproblem.instance import Instance, Task
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import REJECTED, pad
from mmproblem.model.plan import Plan
from mmproblem.reading.files.text import read_text
from mmproblem.reading.values.names import ModeNames

PLAN_FORMAT = 1
_EXAMPLE = '{"routes": [{"task": ..., "nodes": [...], "modes": [...]}]}'


class _BrokenRouteError(Exception):
    """A well-formed route that the network cannot carry: infeasible, not bad input."""


class _UnknownNameError(InputError):
    """A misspelt name, or one that the instance has lost since the plan was made."""


class _Spellings:
    """Nodes by id or by name, and modes also by their synonyms, as instances allow."""

    def __init__(self, instance: Instance) -> None:
        counts = Counter(node.name for node in instance.nodes)
        self._ids = {
            node.name: node.id for node in instance.nodes if node.name and counts[node.name] == 1
        }
        self._ids |= {node.id: node.id for node in instance.nodes}
        self._modes = ModeNames(mode.name for mode in instance.modes)

    def node(self, name: str, place: str) -> str:
        if name not in self._ids:
            raise _UnknownNameError(f"{place}: {unknown('node', name, self._ids)}")
        return self._ids[name]

    def mode(self, name: str, place: str) -> str:
        if (found := self._modes.find(name)) is None:
            raise _UnknownNameError(f"{place}: {unknown('mode', name, self._modes.listed)}")
        return found


def read_plan_documents(path: Path) -> list[Any]:
    """The plans of a file that holds one, or the output of `solve --json`."""
    try:
        document = json.loads(read_text(path), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: {error.msg}; write JSON like {_EXAMPLE}") from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: {error}; write JSON like {_EXAMPLE}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: this is not a plan; write JSON like {_EXAMPLE}")
    require_format(f"{path}: ", document.get("format", 1), PLAN_FORMAT)
    plans = document.get("plans", [document])
    if not isinstance(plans, list) or not plans:
        raise InputError(f"{path}: 'plans' holds no plan; write JSON like {_EXAMPLE}")
    return plans


def routes_of_document(
    indexed: IndexedInstance, document: Any, unknown_names: list[str] | None = None
) -> tuple[np.ndarray, dict[int, str]]:
    """The routes as link indices, and by task the reason for each that had to stay empty.

    Given a list of `unknown_names`, a route with one is left out, and its message is put there.
    """
    if isinstance(document, Plan):
        document = document.to_dict()
    listed = document.get("routes") if isinstance(document, Mapping) else None
    if not isinstance(listed, list) or not all(isinstance(row, Mapping) for row in listed):
        raise InputError(f"the plan has no list of routes; write {_EXAMPLE}")
    tasks = indexed.tasks
    index_of = {task.name: index for index, task in enumerate(tasks)}
    routes: dict[int, list[int]] = {}
    faults, spellings = {}, _Spellings(indexed.instance)
    for number, row in enumerate(listed, 1):
        name = _text(row.get("task"))
        if (index := index_of.get(name, -1)) in routes:
            raise InputError(f"route {number}: task {name!r} has a route already; remove one")
        try:
            if index < 0:
                problem = unknown("task", row.get("task"), index_of)
                raise _UnknownNameError(f"route {number}: {problem}")
            routes[index] = _links(
                indexed, spellings, tasks[index], row, f"route {number} ({name})"
            )
        except _BrokenRouteError as fault:
            routes[index], faults[index] = [], str(fault)
        except _UnknownNameError as error:
            if unknown_names is None:
                raise InputError(*error.problems) from None
            unknown_names += error.problems
    return pad([routes.get(index, []) for index in range(len(tasks))]), faults


def _links(
    indexed: IndexedInstance, spellings: _Spellings, task: Task, row: Mapping[str, Any], place: str
) -> list[int]:
    if not isinstance(is_rejected := row.get("rejected", False), bool):
        raise InputError(f"{place}: 'rejected' is {is_rejected!r:.40}; write true or false")
    if is_rejected and row.get("nodes"):
        raise InputError(
            f"{place}: a rejected task has no nodes; remove either 'nodes' or 'rejected'"
        )
    if is_rejected and task.rejection_cost is None:
        raise _BrokenRouteError("is rejected, but has no rejection_cost")
    if is_rejected:
        return [REJECTED]
    nodes, modes = _texts(row, "nodes", place), _texts(row, "modes", place)
    ids = _texts(row, "links", place) if row.get("links") else [""] * len(modes)
    if not nodes and not modes:
        return []
    if not len(nodes) - 1 == len(modes) == len(ids):
        raise InputError(
            f"{place}: {len(nodes)} nodes need {len(nodes) - 1} modes, and the same number of "
            "links if 'links' is given; add or remove some"
        )
    nodes = [spellings.node(node, place) for node in nodes]
    modes = [spellings.mode(mode, place) for mode in modes]
    if (nodes[0], nodes[-1]) != (task.origin, task.destination):
        raise _BrokenRouteError(
            f"runs from node {nodes[0]} to node {nodes[-1]}, "
            f"not from {task.origin} to {task.destination}"
        )
    if len(set(nodes)) < len(nodes):
        raise _BrokenRouteError(f"visits node {max(nodes, key=nodes.count)} twice")
    return [_link(indexed, *leg, place) for leg in zip(nodes, nodes[1:], modes, ids, strict=False)]


def _link(
    indexed: IndexedInstance, source: str, target: str, mode: str, name: str, place: str
) -> int:
    node, first_out = indexed.node_index[source], indexed.network.first_out
    services = [
        index
        for index in range(first_out[node], first_out[node + 1])
        if indexed.links[index].target == target
        and indexed.links[index].mode == mode
        and name in ("", indexed.link_ids[index])
    ]
    if not services:
        service = f" named {name!r}" if name else ""
        raise _BrokenRouteError(f"there is no {mode} link {source} -> {target}{service}")
    if len(services) > 1:
        choices = ", ".join(indexed.link_ids[index] for index in services)
        raise InputError(
            f"{place}: several {mode} links run {source} -> {target} ({choices}); "
            "add 'links', with an id for each leg"
        )
    return services[0]


def _texts(row: Mapping[str, Any], key: str, place: str) -> list[str]:
    if not isinstance(row.get(key), list | tuple):
        raise InputError(f"{place}: {key!r} is missing or is not a list; write {_EXAMPLE}")
    return [_text(value) for value in row[key]]


def _text(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} appears twice in one object")
        found[key] = value
    return found


def whole_routes(indexed: IndexedInstance, document: Any) -> np.ndarray:
    """The routes of a plan that must have a valid one for every task."""
    routes, faults = routes_of_document(indexed, document)
    if faults:
        tasks = indexed.tasks
        raise InputError(*(f"task {tasks[at].name}: {fault}" for at, fault in faults.items()))
    return routes
