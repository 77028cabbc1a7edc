"""Budgets and history, kept by the problem, so that they apply to any algorithm."""

import math
from typing import Any

import numpy as np
from pymoo.termination.max_gen import MaximumGenerationTermination

from experiments.validation import Checked, Count, Seconds
from mmproblem.clock import Clock
from mmproblem.model.network_arrays import END
from mmproblem.model.plan import Plan
from mmproblem.problem import RoutingProblem

PAPER_EVALUATIONS = 80 * 150


class Budget(Checked):
    evaluations: Count | None = None
    seconds: Seconds | None = None


class BudgetSpent(BaseException):
    """Ends a trial. No `Exception`, so that an algorithm's `except Exception` lets it through."""


class BudgetedProblem(RoutingProblem):
    """Counts evaluations, keeps the best plans by their exact objectives, and ends the trial."""

    def start(self, budget: Budget, clock: Clock) -> None:
        self.clock = clock
        unlimited = np.inf if budget.seconds else PAPER_EVALUATIONS
        self.most_evaluations = budget.evaluations or unlimited
        self.evaluations = 0
        self.history: list[list[float]] = []
        self.front = np.empty((0, self.n_obj))
        self.front_routes: list[np.ndarray] = []
        self._last_batch = 0.0

    @property
    def evaluations_left(self) -> float:
        return self.most_evaluations - self.evaluations

    def charge(self, evaluations: int) -> None:
        self.evaluations += int(min(evaluations, self.evaluations_left))

    def decode(self, x: np.ndarray) -> Plan:
        plan = super().decode(x)
        self.evaluate(np.reshape(x, (1, -1)))  # it scores a plan, so it counts
        return plan

    def __deepcopy__(self, memo: dict[int, Any]) -> "BudgetedProblem":
        return self  # a copy would spend a budget of its own

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if not self.evaluations_left:
            raise BudgetSpent
        super()._evaluate(X[: int(min(len(X), self.evaluations_left))], out)
        now = self.clock.elapsed
        pace, self._last_batch = now - self._last_batch, now
        # Stop at whichever batch ends nearest to the limit.
        if not self.evaluations_left or self.clock.left <= pace / 2:
            raise BudgetSpent

    def _observe(self, routes: np.ndarray, values: np.ndarray, violations: np.ndarray) -> None:
        covered = (self.front[:, None] <= values).all(axis=2).any(axis=0)
        for row in np.flatnonzero((violations <= 0).all(axis=1) & ~covered).tolist():
            point = values[row]
            if (self.front <= point).all(axis=1).any():
                continue
            kept = np.flatnonzero((self.front < point).any(axis=1))
            self.front = np.vstack([self.front[kept], point])
            legs = int((routes[row] != END).sum(axis=1).max())
            self.front_routes = [self.front_routes[at] for at in kept]
            self.front_routes.append(routes[row, :, :legs].copy())
            self.history.append([self.evaluations + row + 1, self.clock.elapsed, *point.tolist()])
        self.evaluations += len(values)


class BudgetProgress(MaximumGenerationTermination):
    """Tells a pymoo algorithm how much of the budget is spent, and ends it after `generations`."""

    def __init__(self, generations: int | None = None) -> None:
        super().__init__()
        self._generations = generations or np.inf

    def _update(self, algorithm: Any) -> float:
        problem = algorithm.problem
        spent = max(
            problem.evaluations / problem.most_evaluations,
            problem.clock.elapsed / problem.clock.seconds,
            algorithm.n_gen / self._generations,
        )
        self.n_max_gen = math.ceil(algorithm.n_gen / spent)  # RVEA plans by this
        return spent
