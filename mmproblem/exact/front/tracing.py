"""The exact front of any number of objectives, unsupported points included.

Weighted sums first spread some points over it. Then each zone is searched by minimising one
objective within limits on the others (Tamby and Vanderpooten 2021), until none is left.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.front.points import FrontPoints, reach_of
from mmproblem.exact.front.route_pool import RoutePool
from mmproblem.exact.front.zones import Zones
from mmproblem.exact.incumbent import Incumbent, Solution, Status
from mmproblem.exact.integer.backtracking import can_backtrack
from mmproblem.exact.settings import TOLERANCES
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.objectives.forms import Form, Forms, value_of, weighted_sum

_SPREAD_SOLVES = 12  # for each objective after the first; a front cut short still spans its range
_SHARE = 0.25  # of the time left, for any one point

# Is told the weights of the objectives before each solve, and the most that each may be.
Announcer = Callable[[np.ndarray, np.ndarray], None]


class Front(NamedTuple):
    status: Status  # `optimal` if it is complete
    points: list[Solution]  # by the rising first objective; without a plan, one that says why
    proven: list[Solution]  # those that no plan dominates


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
        count = len(objectives)
        self._zones, self._points = Zones(count), FrontPoints(count)
        self._axes, self._anywhere = np.eye(count), np.full(count, np.inf)
        self._spans = np.ones(count)  # about the size of each objective's values
        self._volumes: dict[tuple[float, ...], float] = {}  # by a zone's corner
        self._has_pools = isinstance(solver, Solver) and can_backtrack(solver.source.net)

    def trace(self) -> Front:
        ends: list[Solution] = []
        for axis in range(count := len(self._objectives)):
            start = ends[-1].routes if ends else None
            ends.append(self._minimise(self._axes[axis], self._anywhere, 0.8 / count, start))
            self._close_below(ends[-1], axis, self._anywhere)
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
            corner = max(self._zones.corners, key=self._volume)
            if self._has_pools:
                self._search_with_pool(corner)
            if (self._zones.corners == corner).all(axis=1).any():
                self._search(corner)
        return self._front()

    def _front(self) -> Front:
        points, is_complete = self._points, self._zones.are_proven_empty
        order, reaches = np.lexsort(points.values.T[::-1]).tolist(), points.reaches
        proven = [
            points.plans[at]
            for at in order
            if is_complete
            or points.is_proven[at]
            or self._zones.none_beats(points.values[at], reaches[at])
        ]
        status: Status = "optimal" if is_complete else "feasible"
        return Front(status, [points.plans[at] for at in order], proven)

    def _spread(self) -> None:
        """Aim a weighted sum at the largest zone, again and again."""
        for _ in range(_SPREAD_SOLVES * (len(self._objectives) - 1)):
            corner = max(self._zones.corners, key=self._volume, default=None)
            if corner is None or not (self._volume(corner) and self._clock.left):
                break
            if (size := self._points.size_of(corner)).all():  # it can shrink after it is measured
                self._add_best_sum(1 / size, self._anywhere)
            self._volumes[tuple(corner)] = 0.0
        self._volumes.clear()

    def _search(self, corner: np.ndarray) -> None:
        axis, most = _aim_at(corner)
        found = self._improve(self._axes[axis], most)
        self._close_below(found, axis, most)
        if found.routes is not None and self._add(found):
            # Many plans may tie, as on a count: go straight to the best of them.
            values, steps = self._points.values[-1], self._points.steps[-1]
            self._add_best_sum(1 / np.where(steps > 0, steps, self._spans), values + steps / 2)

    def _search_with_pool(self, corner: np.ndarray) -> None:
        """List the routes that lie near this zone, and search all zones that they reach."""
        size, counts = self._points.size_of(corner), np.isfinite(corner)
        if not size[counts].all():
            return
        axis, weights, solver = _aim_at(corner)[0], np.zeros(len(size)), self._solver
        weights[counts] = size[axis] / size[counts]
        assert isinstance(solver, Solver)
        last, is_solved = solver.root, self._add_best_sum(weights, self._anywhere).settled
        if not (is_solved and solver.root) or solver.root is last:  # it ended before making one
            return
        pool, failed = RoutePool.of(solver.source, solver.root, self._clock.share(_SHARE)), set()
        while self._clock.left and self._has_pools:
            corners = self._zones.corners
            is_near = corners[:, counts] @ weights[counts] < pool.reach
            near = corners[is_near & np.isinf(corners[:, :axis]).all(axis=1)].tolist()
            if not (near := [own for own in near if tuple(own) not in failed]):
                return
            most = _aim_at(corner := np.array(near[-1]))[1]
            incumbent = Incumbent(solver.source, self._goal(self._axes[axis], most), solver.watch)
            if (start := self._points.best(self._axes[axis], most)) is not None:
                incumbent.offer(start)
            self._has_pools = pool.solve(incumbent, float(weights[counts][1:] @ most[counts][1:]))
            if (found := incumbent.best).routes is not None and found.settled:
                self._close_below(found, axis, most)
                self._add(found)
            elif found.bound > corner[axis]:  # the best plan lies beyond the zone
                self._zones.close(corner, True)
            else:
                failed.add(tuple(corner))

    def _add_best_sum(self, weights: np.ndarray, most: np.ndarray) -> Solution:
        """With every weight above 0, no plan dominates the optimum."""
        weights = weights / weights[weights > 0][0]
        found = self._improve(weights, most)
        if found.routes is not None:
            is_sharp = (weights * self._steps(found))[1:].min() >= found.precision and weights.all()
            self._add(found, is_proven=bool(found.settled and is_sharp))
        return found

    def _improve(self, weights: np.ndarray, most: np.ndarray) -> Solution:
        """Minimise, starting from the best known point."""
        return self._minimise(weights, most, _SHARE, self._points.best(weights, most))

    def _minimise(
        self, weights: np.ndarray, most: np.ndarray, share: float, start: np.ndarray | None
    ) -> Solution:
        self._announce(weights, most)
        objective, limits = self._goal(weights, most)
        return self._solver.minimise(objective, self._clock.share(share), limits, start)

    def _goal(self, weights: np.ndarray, most: np.ndarray) -> Goal:
        parts = [own for own in zip(weights.tolist(), self._objectives, strict=True) if own[0]]
        limits = tuple(
            Form(own, constant - value)
            for forms, value in zip(self._objectives, most.tolist(), strict=True)
            for own, constant in forms * (value < np.inf)
        )
        width = len(self._objectives[0][0].weights)
        return Goal(weighted_sum(parts, 0.0, width), self._limits + limits)

    def _close_below(self, found: Solution, axis: int, most: np.ndarray) -> None:
        """After minimising one objective, with the others at `most` so large."""
        below = np.inf if found.routes is None else np.nextafter(found.value, -np.inf)
        self._zones.close(np.where(self._axes[axis], below, most), found.settled)

    def _add(self, plan: Solution, *, is_proven: bool = False) -> bool:
        values, steps = self._values(plan), self._steps(plan)
        self._zones.add_point(reach_of(values, steps))
        return self._points.add(plan, values, steps, is_proven)

    def _values(self, plan: Solution) -> np.ndarray:
        return np.array([value_of(own, plan.totals[None])[0] for own in self._objectives])

    def _steps(self, plan: Solution) -> np.ndarray:
        """They go by the plan's own size, so that one banned link does not blur the others."""
        sizes = np.array([self._solver.magnitude(own, plan) for own in self._objectives])
        scales = np.where(sizes > 0, np.minimum(sizes, self._spans), self._spans)
        steps = TOLERANCES.front / 2 * scales
        steps[0] = TOLERANCES.optimality * sizes[0]  # the first objective is never limited
        return steps

    def _volume(self, corner: np.ndarray) -> float:
        if (key := tuple(corner)) not in self._volumes:
            self._volumes[key] = float((self._points.size_of(corner) / self._spans).prod())
        return self._volumes[key]


def _aim_at(corner: np.ndarray) -> tuple[int, np.ndarray]:
    """The objective to minimise in a zone, and the most that each may be.

    A known point lies on that side of the zone, so the solve has a plan to start from.
    """
    axis = int(np.isfinite(corner).argmax())
    return axis, np.where(np.arange(len(corner)) == axis, np.inf, corner)
