"""Step 5 of the paper: when a population has stagnated, and who is then replaced.

Hu et al. (2026) give no thresholds: those are ours.
"""

from dataclasses import dataclass
from typing import Literal

import moocore
import numpy as np

from mmproblem.errors import InputError, require_range


class Stagnation:
    """Counts generations without a significant improvement, and says when patience is over.

    Significant is a relative gain above `tolerance` over the last such generation: in the least
    violation, in the best value, or with several objectives a point that no earlier one covers.
    """

    def __init__(self, patience: int, tolerance: float) -> None:
        self.patience, self.tolerance = patience, tolerance
        self.count = 0
        self._violation = np.inf
        self._front: np.ndarray | None = None

    def is_over(self, values: np.ndarray, violation: np.ndarray) -> bool:
        """Note a generation. The counter starts again when this returns true."""
        self.count = 0 if self._improves(values, violation) else self.count + 1
        if self.count < self.patience:
            return False
        self.count = 0
        return True

    def _improves(self, values: np.ndarray, violation: np.ndarray) -> bool:
        if violation.min() > 0:
            if violation.min() >= self._violation * (1 - self.tolerance):
                return False
            self._violation = violation.min()
            return True
        self._violation, points = 0.0, values[violation <= 0]
        if self._front is not None:
            reach = self._front - self.tolerance * np.abs(self._front)
            if (reach[:, None] <= points).all(axis=2).any(axis=0).all():
                return False
            points = np.concatenate([self._front, points])
        single = points.shape[1] == 1
        self._front = points.min(axis=0)[None] if single else moocore.filter_dominated(points)
        return True


@dataclass(frozen=True)
class CatastropheRule:
    """When a catastrophe strikes, whom it replaces, and by whom."""

    patience: int = 10
    tolerance: float = 1e-3
    elite: float = 0.05
    share: float = 0.4
    redraw: int | Literal["all"] = 2

    def __post_init__(self) -> None:
        require_range("patience", self.patience, 1)
        require_range("tolerance", self.tolerance, 0)
        require_range("elite", self.elite, 0, 1)
        require_range("share", self.share, 0, 1)
        is_count = isinstance(self.redraw, int | np.integer) and self.redraw >= 1
        if not is_count and self.redraw != "all":
            raise InputError(
                f"redraw is {self.redraw!r:.40}; give a number of tasks (1 or more), or `all`"
            )

    def victims(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The worst `share` of those outside the elite, worst first. Copies rank last.

        The elite is the best `elite` share, and always the best plan or the whole first front.
        """
        is_copy = np.ones(len(values), bool)
        is_copy[np.unique(np.column_stack([weights, values]), axis=0, return_index=True)[1]] = False
        safe = max(round(self.elite * len(values)), int(((weights == 1) & ~is_copy).sum()))
        return np.lexsort([-weights, is_copy])[::-1][: round(self.share * (len(values) - safe))]

    def newcomers(
        self, kept: np.ndarray, sampled: np.ndarray, n_tasks: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Plans of `kept`, each with the routes of a row of `sampled` for up to `redraw` tasks.

        Wholly random plans are so much worse that they die before they are chosen as parents.
        """
        if self.redraw == "all":
            return sampled
        count = len(sampled)
        order = rng.random((count, n_tasks)).argsort(axis=1)
        is_redrawn = order < rng.integers(1, self.redraw, (count, 1), endpoint=True)
        by_task = np.repeat(is_redrawn, sampled.shape[1] // n_tasks, axis=1)
        return np.where(by_task, sampled, kept[rng.integers(len(kept), size=count)])
