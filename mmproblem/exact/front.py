"""The exact front of any number of objectives, unsupported points included.

Weighted sums first spread some points over it. Then each zone is searched by minimising one objective
within limits on the others (Tamby and Vanderpooten 2021), until none is left.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.incumbent import Solution, Status
from mmproblem.exact.settings import TOLERANCES
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.exact.zones import Zones
from mmproblem.objectives.forms import Form, Forms, value_of, weighted_sum

_SPREAD_SOLVES = 12  # for each objective after the first; a front cut short still spans its range
_SHARE = 0.25  # of the time left, for any one point

# Is told the weights of the objectives before each solve, and the most that each may be.
Announcer = Callable[[np.ndarray, np.ndarray], None]


class Front(NamedTuple):
    status: Status  # `optimal` if it is complete
    points: list[Solution]  # by the rising first objective; without a plan, one that says why
    proven: list[Solution]  # those that no plan dominates


@dataclass(eq=False)
class _Point:
    plan: Solution
    values: np.ndarray
    steps: np.ndarray  # by how much another point must be better, to count as better
    is_proven: bool

    @property
    def reach(self) -> np.ndarray:
        return np.minimum(self.values - self.steps, np.nextafter(self.values, -np.inf))

    def covers(self, other: "_Point") -> bool:
        return bool((self.values <= other.values + self.steps / 2).all())


def trace_front(
    solver: Solver | TangentSolver,
    objectives: Sequence[Forms],
    limits: Forms,
    clock: Clock,
    announce: Announcer = lambda *_: None,
) -> Front:
    return _Tracer(solver, objectives, limits, clock, announce).trace()


class _Tracer:
    def __init__(
        self,
        solver: Solver | TangentSolver,
        objectives: Sequence[Forms],
        limits: Forms,
        clock: Clock,
        announce: Announcer,
    ) -> None:
        self._solver, self._objectives, self._limits = solver, objectives, limits
        self._clock, self._announce = clock, announce
        self._zones, self._points = Zones(len(objectives)), list[_Point]()
        self._axes, self._anywhere = np.eye(len(objectives)), np.full(len(objectives), np.inf)
        self._spans = np.ones(len(objectives))

    def trace(self) -> Front:
        ends: list[Solution] = []
        for axis in range(count := len(self._objectives)):
            ends.append(self._search(axis, self._anywhere, 0.8 / count, ends[-1] if ends else None))
            if ends[0].routes is None:
                return Front(ends[0].status, ends, [])
        ends = [own for own in ends if own.routes is not None]
        values = np.array([self._values(own) for own in ends])
        self._spans = np.maximum(np.abs(values).max(axis=0), np.ptp(values, axis=0))
        self._spans[self._spans == 0] = 1.0
        for end in ends:
            self._add(end)
        self._spread()
        while len(self._zones.corners) and self._clock.left:
            self._explore(self._zones.corners[self._sizes().prod(axis=1).argmax()])
        points = sorted(self._points, key=lambda own: tuple(own.values))
        is_complete = self._zones.are_proven_empty
        proven = [
            own.plan
            for own in points
            if is_complete or own.is_proven or self._zones.none_beats(own.values, own.reach)
        ]
        return Front("optimal" if is_complete else "feasible", [own.plan for own in points], proven)

    def _spread(self) -> None:
        """Aim a weighted sum at the largest zone, again and again."""
        tried = set()
        for _ in range(_SPREAD_SOLVES * (len(self._objectives) - 1)):
            sizes, corners = self._sizes(), [tuple(own) for own in self._zones.corners]
            untried = [at for at, corner in enumerate(corners) if corner not in tried]
            if not (untried := [at for at in untried if sizes[at].all()]) or not self._clock.left:
                return
            tried.add(corners[at := max(untried, key=lambda at: sizes[at].prod())])
            self._add_best_sum(1 / (sizes[at] * self._spans), self._anywhere)

    def _explore(self, corner: np.ndarray) -> None:
        # A point on this side of the zone meets the limits, so the solve has a plan to start from.
        axis = int(np.isfinite(corner).argmax())
        found = self._search(axis, corner, _SHARE, self._best_known(self._axes[axis], corner, axis))
        known = set(self._points)
        if found.routes is not None and (point := self._add(found)) and known - set(self._points):
            # Many plans may tie, as on a count: go straight to the best of them.
            sizes = np.where(point.steps > 0, point.steps, TOLERANCES.front * self._spans)
            self._add_best_sum(1 / sizes, point.values + point.steps / 2)

    def _search(
        self, axis: int, corner: np.ndarray, share: float, start: Solution | None
    ) -> Solution:
        """Minimise one objective within the others' limits, and close the zone below its value."""
        most = np.where(self._axes[axis], np.inf, corner)
        found = self._minimise(self._axes[axis], most, share, start)
        most[axis] = np.nextafter(found.value, -np.inf) if found.routes is not None else np.inf
        self._zones.close(most, found.settled)
        return found

    def _add_best_sum(self, weights: np.ndarray, most: np.ndarray) -> None:
        """With every weight above 0, no plan dominates the optimum."""
        weights = weights / weights[0]
        found = self._minimise(weights, most, _SHARE, self._best_known(weights, most))
        if found.routes is not None:
            point = self._add(found) or next(
                own for own in self._points if own.covers(self._point(found))
            )
            is_sharp = (weights * point.steps)[1:].min() >= found.precision
            point.is_proven |= bool(found.settled and is_sharp)

    def _minimise(
        self, weights: np.ndarray, most: np.ndarray, share: float, start: Solution | None
    ) -> Solution:
        self._announce(weights, most)
        parts = [own for own in zip(weights.tolist(), self._objectives, strict=True) if own[0]]
        objective = weighted_sum(parts, 0.0, len(self._objectives[0][0].weights))
        limits = self._limits + tuple(
            Form(own, constant - value)
            for forms, value in zip(self._objectives, most.tolist(), strict=True)
            for own, constant in forms * (value < np.inf)
        )
        routes = start.routes if start else None
        return self._solver.minimise(objective, self._clock.share(share), limits, routes)

    def _best_known(
        self, weights: np.ndarray, most: np.ndarray, free: int | None = None
    ) -> Solution | None:
        """Under these weights, within the limits on all objectives but the `free` one."""
        values = np.array([own.values for own in self._points])
        rows = np.flatnonzero(((values <= most) | (np.arange(len(most)) == free)).all(axis=1))
        return self._points[rows[(values[rows] @ weights).argmin()]].plan if len(rows) else None

    def _add(self, plan: Solution) -> _Point | None:
        """Returns its point, unless a known one is as good."""
        point = self._point(plan)
        self._zones.add_point(point.reach)
        if any(own.covers(point) for own in self._points):
            return None
        self._points = [*(own for own in self._points if not point.covers(own)), point]
        return point

    def _point(self, plan: Solution) -> _Point:
        # A step goes by the plan's own size, so that one banned link does not blur the others.
        sizes = np.array([self._solver.magnitude(own, plan) for own in self._objectives])
        steps = (
            TOLERANCES.front / 2 * np.where(sizes > 0, np.minimum(sizes, self._spans), self._spans)
        )
        steps[0] = TOLERANCES.optimality * sizes[0]  # it is minimised, and never limited
        return _Point(plan, self._values(plan), steps, False)

    def _values(self, plan: Solution) -> np.ndarray:
        return np.array([value_of(own, plan.totals[None])[0] for own in self._objectives])

    def _sizes(self) -> np.ndarray:
        """By zone and objective: from the points on its sides to its corner, as a share."""
        values = np.array([own.values for own in self._points])
        reaches, corners = np.array([own.reach for own in self._points]), self._zones.corners
        is_beside = (reaches <= corners[:, None]).all(axis=2, keepdims=True)
        lowest = np.where(is_beside, values, np.inf).min(axis=1)
        return np.maximum(np.minimum(corners, values.max(axis=0)) - lowest, 0.0) / self._spans
