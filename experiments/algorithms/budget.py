"""Budgets, enforced by the problem, so that they apply to any algorithm."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pymoo.termination.max_gen import MaximumGenerationTermination

from experiments.algorithms.generation_log import GenerationLog
from experiments.algorithms.ledger import Ledger
from experiments.validation import Checked, Count, Seconds
from mmproblem.model.plan import Plan
from mmproblem.problem import RoutingProblem
from mmproblem.scorer import Scorer

PAPER_EVALUATIONS = 80 * 150


class Budget(Checked):
    evaluations: Count | None = None
    seconds: Seconds | None = None
    stall_seconds: Seconds | None = None  # the longest that a search may go without evaluating

    @property
    def most_evaluations(self) -> float:
        return self.evaluations or (np.inf if self.seconds else PAPER_EVALUATIONS)


class BudgetSpent(BaseException):
    """Ends a trial. No `Exception`, so that an algorithm's `except Exception` lets it through."""


class BudgetedProblem(RoutingProblem):
    """Enters every evaluation in a ledger, and ends the trial when the budget is spent."""

    def __init__(
        self,
        scorer: Scorer,
        seed: int,
        ledger: Ledger,
        starts: Sequence[Mapping[str, Any]] = (),
        log: GenerationLog | None = None,
    ) -> None:
        chosen = scorer.indexed.instance, scorer.objectives, scorer.constraints
        super().__init__(*chosen, seed=seed, baseline=scorer.baseline, starts=starts)
        self.ledger, self.clock, self.log = ledger, ledger.clock, log
        self._last_batch = 0.0

    @property
    def evaluations(self) -> int:
        return self.ledger.evaluations

    @property
    def evaluations_left(self) -> float:
        return self.ledger.evaluations_left

    @property
    def budget_spent(self) -> float:
        by_count = self.evaluations / (self.ledger.most_evaluations or np.inf)
        return min(max(by_count, self.clock.elapsed / self.clock.seconds), 1.0)

    def charge(self, evaluations: int) -> None:
        self.ledger.charge(evaluations)
        self._last_batch = self.clock.elapsed  # such work says nothing of how long a batch takes

    def count_searches(self, searches: int) -> None:
        self.ledger.count_searches(searches)

    def keep_early(self, routes: np.ndarray) -> None:
        if not self.scorer.functions:  # a user's function is called only for what is charged
            totals, violations = self.scorer.totals_and_violations(routes[None])
            is_feasible = violations.max(axis=1) <= 0
            self.ledger.enter(routes[None], self.scorer.values(totals), is_feasible, free=True)

    def decode(self, x: np.ndarray) -> Plan:
        plan = super().decode(x)
        self._evaluate(np.reshape(x, (1, -1)), {})  # it scores a plan, so it counts
        return plan

    def log_generation(self, X: np.ndarray, catastrophe: bool = False) -> None:
        if self.log:
            self.log.note_population(self.to_routes(X), catastrophe)

    def finish_with(self, X: np.ndarray) -> None:
        if not self.evaluations:  # or the trial would end with nothing
            self._evaluate(X, {})
        raise BudgetSpent

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self.clock)] = self.clock
        return super().__deepcopy__(memo)

    def _calc_pareto_front(self, seconds: float = 0) -> None:
        """An algorithm under test is not told the answer."""

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if not self.evaluations_left:
            raise BudgetSpent
        super()._evaluate(X[: int(min(len(X), self.evaluations_left))], out)
        now = self.clock.elapsed
        pace, self._last_batch = now - self._last_batch, now
        # With a plan in hand, stop at whichever batch ends nearest to the limit.
        if not self.evaluations_left or self.clock.left <= pace / 2 * bool(self.ledger.routes):
            raise BudgetSpent

    def _observe(self, routes: np.ndarray, values: np.ndarray, violations: np.ndarray) -> None:
        self.ledger.enter(routes, values, violations.max(axis=1) <= 0)
        self.ledger.note_violations(routes, violations)
        if self.log:
            self.log.note_evaluated(routes)


class BudgetProgress(MaximumGenerationTermination):
    """Tells a pymoo algorithm how much of the budget is spent, and ends it after `generations`."""

    def __init__(self, generations: int | None = None) -> None:
        super().__init__()
        self._generations = generations or np.inf

    def _update(self, algorithm: Any) -> float:
        spent = max(algorithm.problem.budget_spent, algorithm.n_gen / self._generations)
        self.n_max_gen = math.ceil(algorithm.n_gen / spent)  # RVEA plans by this
        return spent
