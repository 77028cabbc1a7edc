"""Make a plan that overloads do so as little as moving one or two tasks can."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.routes.columns import Columns
from mmproblem.model.network_arrays import NetworkArrays

_MOVES_PER_TASK = 30


def ease(
    net: NetworkArrays, columns: Columns, plan: np.ndarray, rng: np.random.Generator, clock: Clock
) -> np.ndarray:
    """`plan` and the result hold each task's column.

    A task on an overloaded resource takes another route, and perhaps one in its way then gives way.
    The change stays unless it adds to the overload.
    """
    starts, loads, plan = columns.starts(len(net.tasks)), net.tasks["load"], plan.copy()
    room = net.capacity.copy()
    np.subtract.at(room, columns.uses[plan], loads[:, None])

    def move(task: int, column: int | None = None) -> None:
        room[columns.uses[plan[task]]] += loads[task]
        if column is None:
            own = columns.uses[starts[task] : starts[task + 1]]
            added = np.clip(loads[task] - room[own], 0.0, loads[task]).sum(axis=1)
            column = starts[task] + rng.choice(np.flatnonzero(added == added.min()))
        plan[task] = column
        room[columns.uses[column]] -= loads[task]

    for _ in range(_MOVES_PER_TASK * len(plan) if columns.size > len(plan) else 0):
        overload = -np.minimum(room, 0.0).sum()
        if not (overload and clock.left):
            break
        task = other = int(rng.choice(np.flatnonzero((room[columns.uses[plan]] < 0).any(axis=1))))
        before = plan.copy()
        move(task, rng.integers(starts[task], starts[task + 1]))
        uses = columns.uses[plan[task]]
        if len(full := uses[room[uses] < 0]):
            other = int(
                rng.choice(np.flatnonzero((columns.uses[plan] == rng.choice(full)).any(axis=1)))
            )
            move(other)
        if -np.minimum(room, 0.0).sum() > overload:
            move(task, before[task])
            move(other, before[other])
    return plan
