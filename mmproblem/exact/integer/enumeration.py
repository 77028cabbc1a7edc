"""Try every choice of one route per task that the bound does not rule out.

With a few tasks that takes milliseconds, where a MIP takes tenths of a second.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.routes.columns import Columns
from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.objectives.forms import Forms

MOST_STEPS = 5_000_000
_ROUNDING = 1e-13


class _Options(NamedTuple):
    """The columns by task, and within a task by rising reduced cost."""

    first: np.ndarray  # task t's are first[t]:first[t + 1]
    reduced: np.ndarray
    values: np.ndarray  # under each form: the objective's, then the limits
    least_to_come: np.ndarray  # by task and form: the least that it and all later ones add
    starts: np.ndarray  # column c uses resources[starts[c]:starts[c + 1]]
    resources: np.ndarray
    n_objective_forms: int


def enumerate_plans(
    net: NetworkArrays,
    columns: Columns,
    reduced: np.ndarray,
    objective: Forms,
    limits: Forms,
    bound: float,
    cutoff: float,
    share: float = 1.0,
) -> tuple[bool, np.ndarray | None]:
    """Whether it finished, and the best plan below `cutoff` that it found.

    A plan's value must be at least `bound` plus the `reduced` costs of its routes. The search
    makes this `share` of its most steps.
    """
    order, n_tasks = np.lexsort([reduced, columns.task]), len(net.tasks)
    first = np.searchsorted(columns.task[order], np.arange(n_tasks + 1))
    if not np.diff(first).all():
        return True, None
    weights, constants = (np.array(part) for part in zip(*objective, *limits, strict=True))
    values, uses = columns.totals[order] @ weights.T, columns.uses[order]
    least = np.vstack([np.minimum.reduceat(values, first[:-1]), np.zeros(len(weights))])
    options = _Options(
        first,
        reduced[order],
        np.ascontiguousarray(values),
        np.ascontiguousarray(least[::-1].cumsum(axis=0)[::-1]),
        np.append(0, np.count_nonzero(uses, axis=1).cumsum()),
        uses[uses != UNLIMITED],
        len(objective),
    )
    sums = np.zeros((n_tasks + 1, len(weights) + 1))  # before each task: the forms, then the bound
    sums[0] = [*(constants - _ROUNDING * np.abs(constants)), bound]
    chosen, best = np.full((2, n_tasks), -1)
    finished = _search(
        net, options, sums, net.capacity.copy(), chosen, best, cutoff, int(share * MOST_STEPS)
    )
    return finished, None if best[0] < 0 else columns.plan(order[best], n_tasks)


@kernel
def _search(
    net: NetworkArrays,
    options: _Options,
    sums: np.ndarray,
    room: np.ndarray,
    chosen: np.ndarray,
    best: np.ndarray,
    cutoff: float,
    steps: int,
) -> bool:
    task, column = 0, options.first[0]
    for _ in range(steps):
        if column == options.first[task + 1] or sums[task, -1] + options.reduced[column] >= cutoff:
            if task == 0:
                return True
            task -= 1
            _take(options, room, chosen[task], -net.tasks[task]["load"])
            column = chosen[task] + 1
            continue
        floor, volume = _extend(options, sums, task, column), net.tasks[task]["load"]
        chosen[task] = column
        column += 1
        if floor >= cutoff or not _fits(options, room, chosen[task], volume):
            continue
        if task + 1 < len(chosen):
            _take(options, room, chosen[task], volume)
            task, column = task + 1, options.first[task + 1]
        else:
            cutoff = floor
            for index in range(len(best)):
                best[index] = chosen[index]
    return False


@inlined
def _extend(options: _Options, sums: np.ndarray, task: int, column: int) -> float:
    """Add a column to the sums. Returns a bound on all completions: infinite past a limit."""
    sums[task + 1, -1], floor = sums[task, -1] + options.reduced[column], -np.inf
    for form in range(options.values.shape[1]):
        sums[task + 1, form] = sums[task, form] + options.values[column, form]
        least = sums[task + 1, form] + options.least_to_come[task + 1, form]
        if form < options.n_objective_forms:
            floor = max(floor, least)
        elif least > 0:
            return np.inf
    return floor


@inlined
def _fits(options: _Options, room: np.ndarray, column: int, volume: float) -> bool:
    fits = True
    for at in range(options.starts[column], options.starts[column + 1]):
        fits &= volume <= room[options.resources[at]]
    return fits


@inlined
def _take(options: _Options, room: np.ndarray, column: int, volume: float) -> None:
    for at in range(options.starts[column], options.starts[column + 1]):
        room[options.resources[at]] -= volume
