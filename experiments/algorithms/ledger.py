"""What a running trial has spent and found, kept where another thread can read it."""

import threading
from typing import Any, NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.network_arrays import END


class Progress(NamedTuple):
    seconds: float
    evaluations: int
    front: np.ndarray  # the objectives of the best plans so far, a row each
    bound: float | None
    stalled: float  # the seconds since a search last evaluated anything


class Ledger:
    """Counts evaluations, and keeps the feasible plans that no other dominates."""

    def __init__(
        self,
        signs: np.ndarray,
        clock: Clock,
        most_evaluations: float | None,
        copy_to: "Ledger | None" = None,
    ) -> None:
        """`signs` turn what is minimised into what is reported, as in the history and the progress.

        `most_evaluations` is None for an algorithm that makes none. Better plans are also entered
        in the ledger `copy_to`.
        """
        self._signs, self._copy_to = signs, copy_to
        self.clock, self.most_evaluations = clock, most_evaluations
        self.evaluations = 0
        self.searches = 0  # for one task's cheapest route
        self.bound: float | None = None  # as it is reported
        # [evaluations, seconds, *objectives] of each plan that no earlier one dominated.
        self.history: list[list[float]] = []
        self.last_evaluated = clock.elapsed
        self._front = np.empty((0, len(signs)))
        self._routes: list[np.ndarray] = []
        self.closest: np.ndarray | None = None  # the routes of the least violating plan
        self._least_violation = np.inf
        self._lock, self._closed = threading.Lock(), False

    def __deepcopy__(self, memo: dict[int, Any]) -> "Ledger":
        return self  # a copy would spend a budget of its own

    @property
    def evaluations_left(self) -> float:
        return 0 if self._closed else (self.most_evaluations or np.inf) - self.evaluations

    def charge(self, evaluations: int) -> None:
        self.evaluations += int(min(evaluations, self.evaluations_left))
        self.last_evaluated = self.clock.elapsed

    def count_searches(self, searches: int) -> None:
        self.searches += searches
        self.last_evaluated = self.clock.elapsed  # searching is no stall

    def enter(
        self, routes: np.ndarray, values: np.ndarray, feasible: np.ndarray, free: bool = False
    ) -> None:
        """Note a batch of plans with their exact objectives; a search pays unless it is `free`."""
        with self._lock:
            if self._closed:
                return
            covered = (self._front[:, None] <= values).all(axis=2).any(axis=0)
            for row in np.flatnonzero(feasible & ~covered).tolist():
                if not (self._front <= values[row]).all(axis=1).any():
                    spent = self.evaluations + (0 if free else row + 1)
                    self._keep(routes[row], values[row], spent)
            self.charge(len(values) if self.most_evaluations and not free else 0)

    def note_violations(self, routes: np.ndarray, violations: np.ndarray) -> None:
        """For as long as no plan is feasible, keep the whole one with the least sum of them."""
        if not self._routes:
            is_whole = (routes[:, :, 0] != END).all(axis=1)
            sums = np.where(is_whole, np.maximum(violations, 0).sum(axis=1), np.inf)
            if sums.min(initial=np.inf) < self._least_violation:
                self.closest, self._least_violation = routes[sums.argmin()].copy(), sums.min()

    @property
    def routes(self) -> list[np.ndarray]:
        """Those of the best plans so far."""
        return self._routes

    def progress(self) -> Progress:
        now = self.clock.elapsed
        stalled = now - self.last_evaluated if self.most_evaluations else 0.0
        return Progress(now, self.evaluations, self._front * self._signs, self.bound, stalled)

    def close(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Take no more. Returns each best plan's routes and values, by rising first objective."""
        with self._lock:
            self._closed = True
        return [(self._routes[at], self._front[at]) for at in np.lexsort(self._front.T[::-1])]

    def _keep(self, routes: np.ndarray, values: np.ndarray, evaluations: int) -> None:
        kept = np.flatnonzero((self._front < values).any(axis=1))
        self._front = np.vstack([self._front[kept], values])
        legs = int((routes != END).sum(axis=1).max())
        self._routes = [*(self._routes[at] for at in kept), routes[:, :legs].copy()]
        if self._copy_to:
            self._copy_to.enter(routes[None], values[None], np.ones(1, bool))
        reported = (values * self._signs + 0.0).tolist()
        self.history.append([evaluations, self.clock.elapsed, *reported])
