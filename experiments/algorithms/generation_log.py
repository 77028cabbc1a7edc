"""A trial's best, mean, diversity and catastrophes, generation by generation."""

from typing import Any

import numpy as np

from experiments.algorithms.ledger import Ledger
from mmproblem.scorer import Scorer


class GenerationLog:
    """Its `rows` have the `GENERATION_COLUMNS`.

    Until an algorithm shows its population, each `size` evaluations or more are a generation.
    """

    def __init__(self, scorer: Scorer, ledger: Ledger, size: int) -> None:
        self._scorer, self._ledger, self.size = scorer, ledger, size
        self._rows: list[list[Any]] = []
        self._waiting: list[np.ndarray] = []
        self._is_shown = False

    def __deepcopy__(self, memo: dict[int, Any]) -> "GenerationLog":
        return self

    def note_evaluated(self, routes: np.ndarray) -> None:
        if not self._is_shown:
            self._waiting.append(routes)
            if sum(map(len, self._waiting)) >= self.size:
                self._add(np.concatenate(self._waiting), False)
                self._waiting.clear()

    def note_population(self, routes: np.ndarray, catastrophe: bool) -> None:
        if not self._is_shown:
            self._is_shown, self._rows, self._waiting = True, [], []
        self._add(routes, catastrophe)

    @property
    def rows(self) -> list[list[Any]]:
        """The budget can end a generation early. Its row then describes the last population."""
        rows, evaluations = self._rows.copy(), self._ledger.evaluations
        if not rows or rows[-1][1] < evaluations:
            population = rows[-1][3:5] if rows else [None, None]
            rows.append([len(rows) + 1, evaluations, self._best(), *population, False])
        return rows

    def _add(self, routes: np.ndarray, catastrophe: bool) -> None:
        # Scored anew, as the algorithm may have seen sampled prices.
        scorer = self._scorer
        totals, violations = scorer.totals_and_violations(routes)
        values = scorer.values(totals)[violations.max(axis=1) <= 0, 0] * scorer.signs[0]
        mean = float(values.mean()) if len(values) else None
        figures = self._best(), mean, diversity(routes), bool(catastrophe)
        self._rows.append([len(self._rows) + 1, self._ledger.evaluations, *figures])

    def _best(self) -> float | None:
        values, sign = self._ledger.progress().front[:, 0], self._scorer.signs[0]
        return float(sign * (sign * values).min()) if len(values) else None


def diversity(routes: np.ndarray) -> float:
    """The share of tasks on which two of these plans differ, on average."""
    count, n_tasks, legs = routes.shape
    factors = np.random.default_rng(0).integers(2**62, size=(n_tasks, legs))
    alike = np.unique((routes * factors).sum(axis=2), return_counts=True)[1]  # by their hashes
    return 1 - float(alike @ (alike - 1)) / (n_tasks * count * (count - 1)) if count > 1 else 0.0
