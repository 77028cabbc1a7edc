"""Say why a task has no route, even on the empty network."""

from collections import Counter

import numpy as np

from mmproblem.errors import listed
from mmproblem.instance import Task
from mmproblem.model.evaluator import score
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import NetworkArrays, pad, passages_onto
from mmproblem.model.resources import lacks_room, no_loads
from mmproblem.reading.checks.mode_changes import missing_changes
from mmproblem.search.distances import distances_to, new_metric

_MOST_EXPLAINED = 100


def why_no_route(indexed: IndexedInstance, tasks: list[int]) -> str:
    """Each reason once, for these tasks, which are proven to have no route."""
    if not tasks:  # the usual case at the start of every solve
        return ""
    all_tasks = indexed.tasks
    changes = missing_changes(indexed.instance)
    explained = {lot for own in changes.values() for task in own for lot in task.lots()}
    others = [index for index in tasks if all_tasks[index] not in explained]
    by_cause: dict[str, list[Task]] = {}
    for index in others[:_MOST_EXPLAINED]:
        by_cause.setdefault(_cause(indexed, index), []).append(all_tasks[index])
    reasons = [*changes]
    for cause, (task, *alike) in by_cause.items():
        reasons.append(
            f"task {task.name} has no route from {task.origin} to {task.destination} even alone"
            + cause
            + (f" (the same is true of {listed([own.name for own in alike])})" if alike else "")
        )
    if more := len(others[_MOST_EXPLAINED:]):
        reasons.append(f"{more:,} more tasks have no route")
    return "; ".join(reasons)


def _cause(indexed: IndexedInstance, index: int) -> str:
    task, net = indexed.tasks[index], indexed.network
    if not (way := fastest_way(net, index)):
        return (
            ", as every allowed way has a capacity below its volume; split the task, or raise a "
            "capacity"
        )
    visits = Counter([task.origin, *(indexed.links[link].target for link in way)])
    ((node, count),) = visits.most_common(1)
    scored = score(net._replace(tasks=net.tasks[index : index + 1]), pad([way])[None])
    if count > 1 and not scored.violations.any():
        return (
            f": it could get through only by passing node {node} twice, and a route may "
            f"visit no node twice; give each mode's side of node {node} its own id, or allow the "
            "change of mode there"
        )
    return ", within the capacities, transfers, services and its deadline"


def fastest_way(net: NetworkArrays, index: int) -> list[int]:
    """The links of the way that runs the fewest hours, if it may pass nodes again; or none."""
    task, metric, to_go = net.tasks[index], new_metric(net), np.empty(len(net.states))
    # No link is quite free, so that following the distances never leads in a circle.
    metric.link_length[:] = net.links["hours"] + 1e-6 * (1 + net.links["hours"].max())
    is_too_small = lacks_room(net, no_loads(net), index)
    metric.link_length[is_too_small[net.links["resource"]]] = np.inf
    metric.passage_length[is_too_small[net.passages["resource"]]] = np.inf
    distances_to(net, metric, int(task["destination"]), to_go)
    state, way = task["origin"], []
    while 0 < to_go[state] < np.inf:
        node = net.states["node"][state]
        out = np.arange(net.first_out[node], net.first_out[node + 1])
        passages = passages_onto(net, state, out)
        lengths = metric.passage_length[passages] + metric.link_length[out]
        way.append(int(out[np.argmin(lengths + to_go[net.links["state"][out]])]))
        state = net.links["state"][way[-1]]
    return way
