"""Find the tasks that have no route because a change of mode is missing, and name that change."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product

from mmproblem.errors import listed
from mmproblem.instance import Instance, Link, Task
from mmproblem.reading.checks.reachability import stuck_tasks

_MOST_CHANGES_TRIED = 12
_Change = tuple[str, str, str]  # a node, the mode that arrives and the mode that leaves


def missing_changes(instance: Instance) -> dict[str, list[Task]]:
    """Each reason as a sentence, with the tasks that it stops."""
    ways = {link[:3] for link in instance.directed_links}
    arriving, leaving = defaultdict(set), defaultdict(set)
    for source, target, mode in ways:
        leaving[source].add(mode)
        arriving[target].add(mode)
    changes = {
        (node, *pair) for node in arriving for pair in product(arriving[node], leaving[node])
    }
    rows = {(row.node, frozenset(row[:2])) for row in instance.transfers}
    terminals = {node.id for node in instance.nodes if node.terminal}
    # The changes that are not allowed, by their modes and by whether `transfers` lists them.
    barred: dict[tuple[str, str, bool], set[_Change]] = defaultdict(set)
    for node, before, after in changes:
        is_listed = any((at, frozenset((before, after))) in rows for at in (node, None))
        if before != after and not (is_listed and node in terminals):
            barred[before, after, is_listed].add((node, before, after))
    allowed = changes.difference(*barred.values())
    needed = [task for task in instance.tasks if task.rejection_cost is None]
    stuck = _stuck(ways, allowed, needed) if barred else []
    reasons = {}
    for before, after, is_listed in sorted(barred)[:_MOST_CHANGES_TRIED]:
        still = set(_stuck(ways, allowed | barred[before, after, is_listed], stuck))
        if freed := [task for task in stuck if task not in still]:
            need = f"a change from {before} to {after}"
            reasons[_sentence(instance, freed, need, is_listed)] = freed
        stuck = [task for task in stuck if task in still]
    if stuck:
        reasons[_sentence(instance, stuck, "changes of mode", False)] = stuck
    return reasons


def _stuck(
    ways: Collection[tuple[str, ...]], changes: Collection[_Change], tasks: Sequence[Task]
) -> list[Task]:
    """In a network with a node for each mode's arrivals, and one for its departures."""
    steps = [(f"{node}\nin {before}", f"{node}\nout {after}") for node, before, after in changes]
    for source, target, mode in ways if tasks else ():
        out, arrived = f"{source}\nout {mode}", f"{target}\nin {mode}"
        steps += [(source, out), (out, arrived), (arrived, f"{target}\nend")]
    ended = {task._replace(destination=f"{task.destination}\nend"): task for task in tasks}
    found = stuck_tasks([Link(*step, "") for step in steps], list(ended), two_way=False)
    return [task for copy, task in ended.items() if copy in found]


def _sentence(instance: Instance, tasks: Sequence[Task], need: str, is_listed: bool) -> str:
    who = f"{len(tasks):,} tasks need" if len(tasks) > 1 else "1 task needs"
    if is_listed:
        cause = "which is not allowed at a node with `terminal: no`; write yes for such a node"
    elif instance.transfers:
        cause = "which `transfers` does not allow on the way; add a row to that table"
    else:
        cause = "and there is no transfers table; add one, with a row for each allowed change"
    return f"{who} {need}, {cause} (this affects {listed([task.name for task in tasks])})"
