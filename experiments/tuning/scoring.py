"""Score settings on a scale that stays fixed while tuning goes on."""

from math import atan, inf, isnan, pi
from typing import NamedTuple

import numpy as np
import scipy

from experiments.analysis.references import (
    ReferenceFront,
    ReferenceValue,
    points_of,
    signs_of,
    target_of,
)
from experiments.analysis.statistics import ALPHA, a12, rank_sum_p
from experiments.storage.records import FAILED, Experiment, Record

Records = list[list[Record]]  # of one setting, by instance and seed
_DIGITS = 9  # equal plans summed in another order must tie


class Score(NamedTuple):
    """Lower is better, field by field: no good plan makes up for a failure."""

    failed: int
    without_plan: int  # the failed trials too
    loss: float  # the mean of the others

    def is_as_reliable(self, other: "Score") -> bool:
        return not self.failed and self.without_plan <= other.without_plan

    def as_number(self, trials: int) -> float:
        """In the same order, which is all that Optuna's sampler looks at."""
        return self.failed * (trials + 1) + self.without_plan + atan(self.loss) / pi


class Scale:
    """By instance: the optimum or exact front, else the best of the first round that has a plan."""

    def __init__(self) -> None:
        self._targets: dict[int, ReferenceValue | ReferenceFront | None] = {}
        self._objectives: list[str] = []

    def fix(self, experiment: Experiment, settings: list[Records]) -> None:
        self._objectives = experiment.objectives
        for at, case in enumerate(experiment.cases):
            pooled = [record for records in settings for record in records[at]]
            self._targets[at] = self._targets.get(at) or target_of(
                case.reference, pooled, self._objectives, signs_of(experiment)
            )

    def score(self, records: Records) -> Score:
        losses = self._losses(records)
        found = losses[np.isfinite(losses)]
        failed = sum(record.status == FAILED for row in records for record in row)
        return Score(failed, losses.size - found.size, float(found.mean()) if found.size else 0.0)

    def is_clearly_better(self, records: Records, others: Records) -> bool:
        """By a rank-sum test, with the trials ranked within each instance."""
        pooled = np.hstack([self._losses(records), self._losses(others)])
        first, second = map(np.ravel, np.hsplit(scipy.stats.rankdata(pooled, axis=1), 2))
        return a12(first, second) > 0.5 and rank_sum_p(first, second) < ALPHA

    def _losses(self, records: Records) -> np.ndarray:
        rows = [[self._loss(at, record) for record in row] for at, row in enumerate(records)]
        return np.round(rows, _DIGITS)

    def _loss(self, at: int, record: Record) -> float:
        """The gap, or the share of the hypervolume that is missed."""
        if not record.plans or (target := self._targets[at]) is None:
            return inf
        points = points_of(record, self._objectives)
        if isinstance(target, ReferenceFront):
            # Fronts with no volume at all still differ in how near they are.
            volume = target.hypervolume(points)
            return 1 - volume if volume else 1 + target.igd_plus(points)
        gap = target.gap(value := points[0, 0])
        return target.sign * value if isnan(gap) else gap  # there is no fraction of zero
