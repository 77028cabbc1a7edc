"""How good a trial was along the way."""

from bisect import bisect_left
from math import inf

import numpy as np

from experiments.analysis.references import ReferenceFront, ReferenceValue, noise
from experiments.storage.records import Record

EVALUATIONS, SECONDS = 0, 1  # columns of a history


class Progress:
    """A trial's best value, or its hypervolume, after each entry of its history."""

    def __init__(self, record: Record, target: ReferenceValue | ReferenceFront) -> None:
        self._target = target
        width = target.points.shape[1] if isinstance(target, ReferenceFront) else 1
        history = record.history if record.plans else []
        self._history = np.array(history, float).reshape(-1, 2 + width)

    def values_at(self, moments: np.ndarray, clock: int) -> np.ndarray:
        """The value at each of these numbers of `EVALUATIONS` or `SECONDS`."""
        counts = np.searchsorted(self._history[:, clock], moments, side="right")
        distinct, positions = np.unique(counts, return_inverse=True)
        return np.array([self._value(count) for count in distinct])[positions]

    def spent_to_reach(self, shortfall: float) -> tuple[float, float]:
        """The evaluations and seconds until within this fraction of the target; else infinity."""
        counts = range(1, len(self._history) + 1)
        index = bisect_left(
            counts, True, key=lambda count: reaches(self._target, self._value(count), shortfall)
        )
        if index == len(counts):
            return inf, inf
        return self._history[index, EVALUATIONS], self._history[index, SECONDS]

    def _value(self, count: int) -> float:
        if isinstance(self._target, ReferenceFront):
            return self._target.hypervolume(self._history[:count, 2:]) if count else 0.0
        return self._history[count - 1, 2] if count else self._target.sign * inf


def reaches(target: ReferenceValue | ReferenceFront, value: float, shortfall: float = 0.0) -> bool:
    """Whether an objective's value, or a hypervolume, is within this fraction of the target's."""
    if isinstance(target, ReferenceFront):
        return value >= 1 - shortfall
    slack = shortfall * abs(target.value) + noise(target.objective, target.value)
    return target.sign * value <= target.sign * target.value + slack
