"""Where no plan exists, find a few tasks and capacities that already rule every plan out."""

from collections.abc import Callable

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import listed
from mmproblem.exact.pricing.source import RouteSource
from mmproblem.exact.solver import Solver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import first_lots
from mmproblem.model.resources import count_resources, counting_only, knapsacks
from mmproblem.objectives.forms import Form

_MOST_NAMED = 12


def capacity_conflict(indexed: IndexedInstance, source: RouteSource, clock: Clock) -> str:
    """A sentence that names them, or none if the capacities alone are not proven to clash.

    With enough time, none of those named could be left out (the deletion filter of Chinneck 2008).
    """
    net, anything = source.net, (Form((0.0,) * len(source.smallest)),)

    def clash(tasks: np.ndarray, resources: np.ndarray) -> bool:
        solver = Solver(indexed, source=source.on(counting_only(net, tasks, resources)))
        return solver.minimise(anything, clock.share(0.3)).status == "infeasible"

    sizes = knapsacks(net).sizes * net.tasks["count"]
    tasks, resources = np.argsort(sizes, kind="stable"), np.arange(1, count_resources(net))
    if not clash(tasks, resources):
        return ""
    if not net.groups.size:  # a task that takes no room would still make a run go
        tasks = _fewest(tasks, lambda own: clash(own, resources), clock.share(0.5))
    tasks = np.sort(tasks)
    resources = _fewest(resources, lambda own: clash(tasks, own), clock)
    if not len(resources):
        return ""
    loads, known = sizes[tasks], indexed.resources
    named, more = [indexed.tasks[at] for at in first_lots(net)], net.tasks["count"] - 1
    names = [
        f"{named[at].name}{f' and {more[at]:,} lots like it' if more[at] else ''} ({load:.10g})"
        for at, load in zip(tasks, loads, strict=True)
    ]
    limits = [
        "one run" if at in net.groups else f"capacity {known.capacities[at]:.10g}"
        for at in resources
    ]
    places = [f"{known.names[at]} ({limit})" for at, limit in zip(resources, limits, strict=True)]
    who, where = listed(names, _MOST_NAMED), listed(places, _MOST_NAMED)
    is_timed = any(named[at].deadline is not None for at in tasks)
    in_time = " and still meet their deadlines" * is_timed
    return (
        f"the tasks {who}, with a total of {loads.sum():.10g}, cannot avoid {where}{in_time}, and "
        "they do not all fit; raise a capacity there, add a link, or split or remove a task"
    )


def _fewest(items: np.ndarray, clash: Callable[[np.ndarray], bool], clock: Clock) -> np.ndarray:
    """Leave out ever smaller blocks of the items, wherever the rest still clash."""
    size = len(items)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(items) and clock.left:
            rest = np.delete(items, slice(start, start + size))
            items, start = (rest, start) if clash(rest) else (items, start + size)
    return items
