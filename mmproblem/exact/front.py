"""The exact front of two objectives by epsilon constraints, unsupported points included."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.proof.incumbent import TOLERANCE, Solution, Status
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.objectives.forms import Form, Forms, value_of

_RESOLUTION = 1e-7  # relative: values of the second objective that are closer count as equal
_SPREAD_SOLVES = 15  # these come first, so that a front cut short still spans its range
_SHARE = 0.25  # of the time left, for any one point


def trace_front(
    solver: Solver | TangentSolver, first: Forms, second: Forms, clock: Clock, limits: Forms = ()
) -> tuple[Status, list[Solution]]:
    """The front by rising `first`; it is complete if the status is `optimal`.

    Without a plan, the one solution returned says why.
    """
    left = solver.minimise(first, clock.share(0.4), limits)
    if left.routes is None:
        return left.status, [left]
    right = solver.minimise(second, clock.share(0.4), limits)
    points = [point for point in (left, right) if point.routes is not None]
    proven = left.settled and right.settled
    top, bottom = _value(second, left), _value(second, points[-1])
    step = _RESOLUTION * max(abs(top), abs(bottom), top - bottom) or _RESOLUTION
    # Ranges of the second objective in which points may still hide.
    unexplored = [(bottom, top - step)] if bottom <= top - step else []
    while unexplored and clock.left:
        low, high = max(unexplored, key=lambda span: span[1] - span[0])
        unexplored.remove((low, high))
        limit = (low + high) / 2 if len(points) < _SPREAD_SOLVES else high
        allowed = [point for point in points if _value(second, point) <= limit + step / 4]
        start = min(allowed, key=lambda point: _value(first, point)).routes
        below = limits + _at_most(second, limit + step / 2)
        point = solver.minimise(first, clock.share(_SHARE), below, start)
        proven &= point.settled
        if any(_value(first, other) == point.value for other in points if other not in allowed):
            # Many plans may tie, as on a count: go straight to the best of them.
            tied = limits + _at_most(first, point.value + point.precision / 2)
            point = solver.minimise(second, clock.share(_SHARE), tied, point.routes)
        points.append(point)
        spans = (low, _value(second, point) - step), (limit + step, high)
        unexplored += [(a, b) for a, b in spans if a <= b + step / 2]
    status: Status = "optimal" if proven and not unexplored else "feasible"
    return status, _non_dominated(points, first, second, step)


def _at_most(objective: Forms, value: float) -> Forms:
    return tuple(Form(weights, constant - value) for weights, constant in objective)


def _non_dominated(
    points: list[Solution], first: Forms, second: Forms, step: float
) -> list[Solution]:
    front: list[Solution] = []
    for point in sorted(points, key=lambda point: _value(first, point)):
        if front and _value(second, point) > _value(second, front[-1]) - step / 4:
            continue
        if front and np.isclose(_value(first, point), _value(first, front[-1]), TOLERANCE, 0):
            front.pop()
        front.append(point)
    return front


def _value(objective: Forms, point: Solution) -> float:
    return float(value_of(objective, point.totals[None])[0])
