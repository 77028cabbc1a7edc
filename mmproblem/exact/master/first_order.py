"""Primal-dual steps on the master problem, with the adaptive size of Applegate et al. (2021).

It is: minimise `costs · x` over `entries · x ≤ room`, where each task's amounts add up to 1. A
variable of shared charges counts as a task with two columns, for its least and its most. These
steps near its optimum far sooner than the simplex method reaches it, go on from any point, and
give central duals. Nothing rests on their accuracy, since any duals give a valid bound.
`benchmarks/lp_methods.py` measures them against HiGHS.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.formulation.rows import Entries
from mmproblem.kernels import by_reference, inlined, kernel, subroutine

# Rows of the work arrays. `_OTHER` has the columns' slopes, or the rows' activities; the duals'
# array goes on with the next activities and the rows' steps.
_NOW, _NEXT, _SUM, _OTHER, _FIRST = range(5)
_MOST_BALANCE = 1e6  # where no plan exists, the duals grow without end


@by_reference
class LinearProgram(NamedTuple):
    first: np.ndarray  # task t's columns are first[t]:first[t + 1]
    costs: np.ndarray
    entries: Entries
    room: np.ndarray
    sides: np.ndarray  # dense rows, by row and column; they follow the others in `room`
    n_mixed: int  # the first so many sides have duals that add up to at most `most_mixed`
    most_mixed: float


class StepSizes(NamedTuple):
    step: float = 0.5
    balance: float = 0.05  # how far the duals move, for each unit that the amounts do


class Point(NamedTuple):
    amounts: np.ndarray
    duals: np.ndarray
    values: np.ndarray  # of each column under the duals
    activities: np.ndarray
    sizes: StepSizes


def advance(
    program: LinearProgram,
    amounts: np.ndarray,
    duals: np.ndarray,
    sizes: StepSizes,
    cycles: int,
    steps: int,
) -> Point:
    """Make so many cycles of steps, each from the mean of the last."""
    x, y = np.zeros((5, len(amounts))), np.zeros((7, len(duals)))
    x[_NOW], y[_NOW] = amounts, duals
    step, balance = _advance(program, x, y, np.zeros(len(program.first) - 1), sizes, cycles, steps)
    sizes = StepSizes(step, min(balance, _MOST_BALANCE))
    return Point(x[_NOW], y[_NOW], x[_OTHER], y[_OTHER], sizes)


@kernel
def _advance(
    program: LinearProgram,
    x: np.ndarray,
    y: np.ndarray,
    task_steps: np.ndarray,
    sizes: StepSizes,
    cycles: int,
    steps: int,
) -> tuple[float, float]:
    row_steps, n_sparse = y[-1], len(program.room) - len(program.sides)
    step, balance = sizes
    _scale(program, task_steps, y)
    for task in range(len(task_steps)):
        _project(x[_NOW, program.first[task] : program.first[task + 1]], 1.0)
    for _ in range(cycles):
        _activities(program, x[_NOW], y[_OTHER])
        _slopes(program, y[_NOW], x[_OTHER])
        for column in range(x.shape[1]):
            x[_FIRST, column], x[_SUM, column] = x[_NOW, column], 0.0
        for row in range(y.shape[1]):
            y[_SUM, row], y[_FIRST, row] = 0.0, y[_NOW, row]
        total = 0.0
        for _ in range(steps):
            moved = _step_amounts(program, x, task_steps, step / balance)
            shifted, interaction = _step_duals(program, x, y, n_sparse, step * balance)
            limit = (balance * moved + shifted / balance) / (2 * abs(interaction) + 1e-300)
            if step <= limit or not interaction:
                total += step
                _accept(x, step)
                _accept(y, step)
                for row in range(y.shape[1]):
                    y[_OTHER, row] = y[-2, row]
                _slopes(program, y[_NOW], x[_OTHER])
            step = min(1.03 * step, 0.9 * limit if interaction else step, 1e3)
        if not total:
            continue
        moved = shifted = 0.0
        for task in range(len(task_steps)):
            for column in range(program.first[task], program.first[task + 1]):
                x[_NOW, column] = x[_SUM, column] / total
                moved += (x[_NOW, column] - x[_FIRST, column]) ** 2 / task_steps[task]
        for row in range(y.shape[1]):
            y[_NOW, row] = y[_SUM, row] / total
            shifted += (y[_NOW, row] - y[_FIRST, row]) ** 2 / row_steps[row]
        if shifted > 1e-20:
            balance *= min(max((shifted / (moved + 1e-30)) ** 0.5 / balance, 0.1), 10.0) ** 0.3
    _activities(program, x[_NOW], y[_OTHER])
    _slopes(program, y[_NOW], x[_OTHER])
    return step, balance


@inlined
def _step_amounts(
    program: LinearProgram, x: np.ndarray, task_steps: np.ndarray, step: float
) -> float:
    moved = 0.0
    for task in range(len(task_steps)):
        start, end = program.first[task], program.first[task + 1]
        for column in range(start, end):
            x[_NEXT, column] = x[_NOW, column] - step * task_steps[task] * x[_OTHER, column]
        _project(x[_NEXT, start:end], 1.0)
        for column in range(start, end):
            moved += (x[_NEXT, column] - x[_NOW, column]) ** 2 / task_steps[task]
    return moved


@inlined
def _step_duals(
    program: LinearProgram, x: np.ndarray, y: np.ndarray, n_sparse: int, step: float
) -> tuple[float, float]:
    row_steps, activities, mixed = y[-1], y[-2], y[_NEXT, n_sparse : n_sparse + program.n_mixed]
    _activities(program, x[_NEXT], activities)
    for row in range(len(row_steps)):
        excess = 2 * activities[row] - y[_OTHER, row] - program.room[row]
        y[_NEXT, row] = max(y[_NOW, row] + step * row_steps[row] * excess, 0.0)
    total = shifted = interaction = 0.0
    for dual in mixed:
        total += dual
    if total > program.most_mixed:
        _project(mixed, program.most_mixed)
    for row in range(len(row_steps)):
        shifted += (y[_NEXT, row] - y[_NOW, row]) ** 2 / row_steps[row]
        interaction += (y[_NEXT, row] - y[_NOW, row]) * (activities[row] - y[_OTHER, row])
    return shifted, interaction


@inlined
def _accept(z: np.ndarray, step: float) -> None:
    for at in range(z.shape[1]):
        z[_NOW, at] = z[_NEXT, at]
        z[_SUM, at] += step * z[_NEXT, at]


@subroutine
def _project(values: np.ndarray, total: float) -> None:
    """Move to the nearest point that is nowhere negative and adds up to `total` (Michelot 1986)."""
    top = -np.inf
    for value in values:
        top = max(top, value)
    level, before = -total, -1
    while True:
        added, count = 0.0, 0
        for value in values:
            added, count = (
                added + (value - top) * (value - top > level),
                count + (value - top > level),
            )
        if count == before or not count:
            break
        level, before = max((added - total) / count, level), count
    for at in range(len(values)):
        values[at] = max(values[at] - top - level, 0.0)


@subroutine
def _activities(program: LinearProgram, amounts: np.ndarray, activities: np.ndarray) -> None:
    (starts, rows, values), n_sparse = program.entries, len(program.room) - len(program.sides)
    for row in range(len(activities)):
        activities[row] = 0.0
    for column in range(len(amounts)):
        if amounts[column]:
            for at in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                activities[rows[at]] += values[at] * amounts[column]
            for side in range(len(program.sides)):
                activities[n_sparse + side] += program.sides[side, column] * amounts[column]


@subroutine
def _slopes(program: LinearProgram, duals: np.ndarray, slopes: np.ndarray) -> None:
    (starts, rows, values), n_sparse = program.entries, len(program.room) - len(program.sides)
    for column in range(len(slopes)):
        slope = program.costs[column]
        for at in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            slope += values[at] * duals[rows[at]]
        slopes[column] = slope
    for side in range(len(program.sides)):
        for column in range(len(slopes) if duals[n_sparse + side] else 0):
            slopes[column] += program.sides[side, column] * duals[n_sparse + side]


@inlined
def _scale(program: LinearProgram, task_steps: np.ndarray, y: np.ndarray) -> None:
    """Give each task and each row a step by its entries, after Pock and Chambolle (2011)."""
    (starts, rows, values), n_sparse = program.entries, len(program.room) - len(program.sides)
    row_steps, last_task = y[-1], y[_SUM]
    for task in range(len(task_steps)):
        start, end = program.first[task], program.first[task + 1]
        total = 0.0
        for at in range(starts[start], starts[end]):
            total += abs(values[at])
            row_steps[rows[at]] += abs(values[at]) * (last_task[rows[at]] != task + 1)
            last_task[rows[at]] = task + 1
        task_steps[task] = 1 / (1 + total / (end - start))
    for row in range(len(row_steps)):
        row_steps[row] = 1 / (max(row_steps[row], 1.0) if row < n_sparse else len(task_steps))
