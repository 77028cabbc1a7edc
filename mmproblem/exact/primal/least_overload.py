"""Reduce the overload of a plan that is not feasible, by moving one or two tasks at a time."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.settings import tuning
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.resources import added_overloads, is_overloaded, loads_from, overloads, shift


def reduce_overload(
    net: NetworkArrays, columns: Columns, plan: np.ndarray, rng: np.random.Generator, clock: Clock
) -> np.ndarray:
    """`plan` and the result hold each task's column.

    A task on an overloaded resource takes another route, and perhaps one in its way then gives way.
    The change stays unless it adds to the overload.
    """
    starts, uses, plan = columns.starts(len(net.tasks)), columns.uses, plan.copy()
    loads = loads_from(net, np.arange(len(plan))[:, None], uses[plan])

    def move(task: int, column: int | None = None) -> None:
        shift(net, loads, task, uses[plan[task]], -1)
        if column is None:
            own = uses[starts[task] : starts[task + 1]]
            added = added_overloads(net, loads, task, own).sum(axis=1)
            column = starts[task] + rng.choice(np.flatnonzero(added == added.min()))
        plan[task] = column
        shift(net, loads, task, uses[column], 1)

    moves = tuning().diving.overload_moves_per_task * len(plan)
    for _ in range(moves if columns.size > len(plan) else 0):
        over = overloads(net, loads)
        if not (over.any() and clock.left):
            break
        is_crowded = is_overloaded(net, loads, uses[plan]).any(axis=1)
        task = other = int(rng.choice(np.flatnonzero(is_crowded)))
        before = plan.copy()
        move(task, rng.integers(starts[task], starts[task + 1]))
        if len(full := uses[plan[task]][is_overloaded(net, loads, uses[plan[task]])]):
            other = int(rng.choice(np.flatnonzero((uses[plan] == rng.choice(full)).any(axis=1))))
            move(other)
        if overloads(net, loads).sum() > over.sum():
            move(task, before[task])
            move(other, before[other])
    return plan
