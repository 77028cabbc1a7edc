"""Try every choice of one route per task that the bound does not rule out.

With a few tasks that takes milliseconds, where a MIP takes tenths of a second.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.settings import TOLERANCES
from mmproblem.kernels import inlined, kernel
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays, has_batches
from mmproblem.model.resources import fits, no_loads, shift_one
from mmproblem.objectives.forms import as_matrix


class Candidates(NamedTuple):
    """No plan's value is below the `bound` plus the `reduced` costs of its columns."""

    columns: Columns
    reduced: np.ndarray
    bound: float


class _Options(NamedTuple):
    """The columns by task, and within a task by rising reduced cost."""

    first: np.ndarray  # task t's are first[t]:first[t + 1]
    reduced: np.ndarray
    values: np.ndarray  # under each form: the objective's, then the limits
    least_to_come: np.ndarray  # by task and form: the least that it and all later ones add
    starts: np.ndarray  # column c uses resources[starts[c]:starts[c + 1]]
    resources: np.ndarray
    n_objective_forms: int


class _Stack(NamedTuple):
    sums: np.ndarray  # before each task: the forms, then the bound
    loads: np.ndarray
    chosen: np.ndarray  # by task, its column
    best: np.ndarray


def can_backtrack(net: NetworkArrays) -> bool:
    """Shared charges and batches are for the MIP."""
    return not (len(net.charges) or has_batches(net))


def backtrack(
    net: NetworkArrays, goal: Goal, candidates: Candidates, cutoff: float, steps: int
) -> tuple[bool, np.ndarray | None]:
    """Whether it finished within so many steps, and the best plan below `cutoff` that it found."""
    columns, reduced, bound = candidates
    n_tasks, objective = len(net.tasks), as_matrix(goal.objective, columns.totals.shape[1])
    if not np.diff(columns.starts(n_tasks)).all():
        return True, None
    if not can_backtrack(net):
        return False, None
    limit_values, limit_constants = goal.lenient_limits(columns.totals)
    values = np.hstack([columns.totals @ objective[:, :-1].T, limit_values])
    kept = _within_limits(columns, limit_values, limit_constants)
    order = kept[np.lexsort([reduced[kept], columns.task[kept]])]
    first = np.searchsorted(columns.task[order], np.arange(n_tasks + 1))
    if not np.diff(first).all():
        return True, None
    values, uses = values[order], columns.uses[order]
    least = np.vstack([np.minimum.reduceat(values, first[:-1]), np.zeros(values.shape[1])])
    options = _Options(
        first,
        reduced[order],
        np.ascontiguousarray(values),
        np.ascontiguousarray(least[::-1].cumsum(axis=0)[::-1]),
        np.append(0, np.count_nonzero(uses, axis=1).cumsum()),
        uses[uses != UNLIMITED],
        len(objective),
    )
    sums = np.zeros((n_tasks + 1, values.shape[1] + 1))
    sums[0] = [*objective[:, -1], *limit_constants, bound]
    stack = _Stack(sums, no_loads(net), *np.full((2, n_tasks), -1))
    finished = _search(net, options, stack, float(cutoff), steps)
    return finished, None if stack.best[0] < 0 else columns.plan(order[stack.best])


def _within_limits(columns: Columns, values: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """The columns that meet the limits if every other task counts as little as it can."""
    least = np.minimum.reduceat(values, columns.starts(columns.task[-1] + 1)[:-1])
    room = -constants - least.sum(axis=0) + TOLERANCES.rounding * np.abs(least).sum(axis=0)
    return np.flatnonzero((values - least[columns.task] <= room).all(axis=1))


@kernel
def _search(
    net: NetworkArrays, options: _Options, stack: _Stack, cutoff: float, steps: int
) -> bool:
    sums, loads, chosen, best = stack
    task, column = 0, options.first[0]
    for _ in range(steps):
        if column == options.first[task + 1] or sums[task, -1] + options.reduced[column] >= cutoff:
            if task == 0:
                return True
            task -= 1
            _shift(net, options, loads, net.tasks[task], chosen[task], -1.0)
            column = chosen[task] + 1
            continue
        floor = _extend(options, sums, task, column)
        chosen[task] = column
        column += 1
        if floor >= cutoff or not _fits(net, options, loads, net.tasks[task], chosen[task]):
            continue
        if task + 1 < len(chosen):
            _shift(net, options, loads, net.tasks[task], chosen[task], 1.0)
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
def _fits(
    net: NetworkArrays, options: _Options, loads: np.ndarray, task: np.void, column: int
) -> bool:
    has_room = True
    for at in range(options.starts[column], options.starts[column + 1]):
        has_room &= fits(net, loads, task, options.resources[at])
    return has_room


@inlined
def _shift(
    net: NetworkArrays,
    options: _Options,
    loads: np.ndarray,
    task: np.void,
    column: int,
    sign: float,
) -> None:
    for at in range(options.starts[column], options.starts[column + 1]):
        shift_one(net, loads, task, options.resources[at], sign)
