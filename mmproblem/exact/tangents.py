"""Minimise measures over scenarios with proof, by their tangents (Kelley 1960).

The solver is given the tangents found so far, which lie below the measures, so its optimum is a
bound. Each of its plans adds the tangents at that plan, until one is worth its bound.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.formulation.goal import Goal
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.solver import Solver
from mmproblem.objectives.forms import Form, Forms, as_weights, magnitude_of, value_of
from mmproblem.objectives.scenario_measures import ScenarioMeasure


class Tangents:
    """Converts between a solver's `width` totals and a scorer's, which have the measures too."""

    def __init__(self, measures: Sequence[ScenarioMeasure], width: int) -> None:
        self._measures, self.origin = measures, np.zeros(width)

    def measured(self, totals: np.ndarray) -> np.ndarray:
        """A solver's totals as a scorer's."""
        return np.concatenate([totals, *(own(totals[None]) for own in self._measures)])

    def of(self, forms: Forms, points: Sequence[np.ndarray]) -> Forms:
        """A scorer's forms as a solver's, exact at these points and elsewhere no larger."""
        return tuple(dict.fromkeys(self._at(form, point) for point in points for form in forms))

    def _at(self, form: Form, point: np.ndarray) -> Form:
        weights, constant = np.array(form.weights[: len(point)]), form.constant
        for factor, measure in zip(form.weights[len(point) :], self._measures, strict=True):
            if factor:
                slopes, rest = measure.tangent(point)
                weights, constant = weights + factor * slopes, constant + factor * rest
        return Form(as_weights(weights), constant)


class TangentSolver:
    """Stands in for a `Solver`, with a scorer's forms and totals."""

    def __init__(self, solver: Solver, tangents: Tangents) -> None:
        self._solver, self._tangents = solver, tangents
        self.source = solver.source
        self._points = [tangents.origin]
        self.watch: Callable[[Solution], None] = lambda _: None
        self.known: list[np.ndarray] = []

    def first_plan(self, objective: Forms, clock: Clock, limits: Forms = ()) -> np.ndarray:
        for _ in range(2):  # the second time, by the scenarios that are worst for the first plan
            goal = self._goal(objective, limits, self._points[-1:])
            routes = self._solver.first_plan(goal.objective, clock, goal.limits)
            if (totals := self._solver.source.totals(routes)) is not None:
                self._points.append(totals)
        return routes

    def magnitude(self, objective: Forms, plan: Solution) -> float:
        """That of the tangent at the plan, as a measure such as regret is itself a difference."""
        assert plan.routes is not None
        totals = self.source.totals(plan.routes)
        assert totals is not None
        return magnitude_of(self._tangents.of(objective, [totals]), totals, self.source.smallest)

    def minimise(
        self, objective: Forms, clock: Clock, limits: Forms = (), start: np.ndarray | None = None
    ) -> Solution:
        solver, best = self._solver, Solution()

        def consider(found: Solution) -> None:
            nonlocal best
            if found.routes is not None:
                totals = self._tangents.measured(found.totals)[None]
                value = float(value_of(objective, totals)[0])
                if value < best.value and not (limits and value_of(limits, totals) > 0):
                    best = replace(best, routes=found.routes, totals=totals[0], value=value)
                    best.magnitude = self.magnitude(objective, best)
            best.bound = max(best.bound, found.bound)
            self.watch(best)

        solver.watch = consider
        for routes in (*self.known, *([] if start is None else [start])):
            if (totals := solver.source.totals(routes)) is not None:
                consider(Solution(routes, totals))
        goal = None
        while goal != (goal := self._goal(objective, limits, self._points)):
            found = solver.minimise(goal.objective, clock.share(0.5), goal.limits, best.routes)
            consider(found)
            best.reason, best.is_clash, best.closest = found.reason, found.is_clash, found.closest
            if best.settled or not clock.left:
                break
            self._points += [] if found.routes is None else [found.totals]
        else:  # no tangent is missing, so the rest of the time goes to the proof
            consider(solver.minimise(goal.objective, clock, goal.limits, best.routes))
        best.bound = best.value if best.settled else best.bound
        return best

    def _goal(self, objective: Forms, limits: Forms, points: Sequence[np.ndarray]) -> Goal:
        return Goal(self._tangents.of(objective, points), self._tangents.of(limits, points))
