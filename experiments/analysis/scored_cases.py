"""The trials of one case, by contender, scored on one scale."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
import scipy

from experiments.analysis.references import (
    ReferenceFront,
    ReferenceValue,
    noise,
    points_of,
    signs_of,
    stored_reference,
    target_of,
)
from experiments.analysis.statistics import quartiles
from experiments.storage.records import FAILED, Case, Contender, Experiment, Record
from mmproblem.objectives.compromises import Weighting, compromise

HYPERVOLUME = "hypervolume"


@dataclass(frozen=True, eq=False)
class Sample:
    """One contender's trials on one case."""

    contender: Contender
    records: list[Record]
    # The objective (infinitely bad without a plan), or the hypervolume (zero without a plan).
    values: np.ndarray
    # What tests rank: lower is better, rounding noise is merged, and no plan is infinite.
    scores: np.ndarray

    @property
    def feasible(self) -> np.ndarray:
        return np.isfinite(self.scores)

    @property
    def median(self) -> float:
        return float(quartiles(self.values)[1])

    @cached_property
    def deterministic(self) -> bool:
        """Whether the trials spend no evaluations and all end alike, as those of `exact` do."""
        searched = any(record.evaluations or record.status == FAILED for record in self.records)
        return not searched and bool((self.scores == self.scores[0]).all())


@dataclass(frozen=True, eq=False)
class ScoredCase:
    """A case with at least one finished trial."""

    case: Case
    objectives: list[str]
    samples: list[Sample]
    target: ReferenceValue | ReferenceFront | None  # None where nothing has a plan
    signs: np.ndarray  # by objective: -1 where larger is better
    borrowed: Sequence[dict[str, Any]] = ()  # better plans from the sweep's other cases

    @property
    def several_objectives(self) -> bool:
        return len(self.objectives) > 1

    @property
    def measure(self) -> str:
        return HYPERVOLUME if self.several_objectives else self.objectives[0]

    @cached_property
    def baseline(self) -> ReferenceValue | None:
        """What gaps are taken against: the optimum, else a lower bound, else the best known."""
        if self.several_objectives:
            return None
        found = stored_reference(self.case.reference, self.objectives, self.signs) or self.target
        return found if isinstance(found, ReferenceValue) else None

    def shown_plan(self, method: str, weights: Weighting) -> dict[str, Any]:
        """The best plan or, of a front, the compromise by this rule. It is empty without a plan."""
        runs = [self.case.reference, *(run for own in self.samples for run in own.records)]
        plans = [*(plan for run in runs if run for plan in run.plans), *self.borrowed]
        if not isinstance(self.target, ReferenceFront):
            sign, name = self.signs[0], self.objectives[0]
            return min(plans, key=lambda plan: sign * plan["objectives"][name], default={})
        points = self.target.points
        point = points[compromise(points * self.signs, method, weights)].tolist()
        return next(own for own in plans if [*map(own["objectives"].get, self.objectives)] == point)

    @cached_property
    def places(self) -> np.ndarray:
        """Each sample's rank by its median, and then by its trials' mean rank; ties share one."""
        scores = [sample.scores for sample in self.samples]
        pooled = scipy.stats.rankdata(np.concatenate(scores))
        ranks = np.split(pooled, np.cumsum([len(own) for own in scores])[:-1])
        keys = [(quartiles(own)[1], rank.mean()) for own, rank in zip(scores, ranks, strict=True)]
        return scipy.stats.rankdata([sorted(keys).index(key) for key in keys])


def score_cases(
    experiment: Experiment, borrowed: Mapping[str, list[dict[str, Any]]]
) -> list[ScoredCase]:
    records: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for trial in experiment.trials:
        records[trial.case.label][trial.contender.label].append(trial.record)
    return [
        _score_case(experiment, case, records[case.label], borrowed.get(case.label, []))
        for case in experiment.cases
        if case.label in records
    ]


def _score_case(
    experiment: Experiment,
    case: Case,
    records: dict[str, list[Record]],
    borrowed: list[dict[str, Any]],
) -> ScoredCase:
    objectives, signs = experiment.objectives, signs_of(experiment)
    contenders = [contender for contender in experiment.contenders if contender.label in records]
    pooled = [record for contender in contenders for record in records[contender.label]]
    target = target_of(
        case.reference, [*pooled, Record("feasible", plans=borrowed)], objectives, signs
    )
    values, scores = np.array(
        [_measured(record, target, objectives, signs[0]) for record in pooled]
    ).T
    scores = without_noise(scores, objectives[0] if len(objectives) == 1 else HYPERVOLUME)
    ends = np.cumsum([len(records[contender.label]) for contender in contenders])[:-1]
    samples = [
        Sample(contender, records[contender.label], *own)
        for contender, *own in zip(
            contenders, np.split(values, ends), np.split(scores, ends), strict=True
        )
    ]
    return ScoredCase(case, objectives, samples, target, signs, borrowed)


def _measured(
    record: Record,
    target: ReferenceValue | ReferenceFront | None,
    objectives: list[str],
    sign: float,
) -> tuple[float, float]:
    """A trial's value and its score."""
    if not record.plans:
        return 0.0 if len(objectives) > 1 else sign * inf, inf
    points = points_of(record, objectives)
    if not isinstance(target, ReferenceFront):
        return points[0, 0], sign * points[0, 0]
    # Fronts wholly beyond the reference point have no volume, but one may still be the nearer.
    volume = target.hypervolume(points)
    return volume, -volume if volume else target.igd_plus(points)


def without_noise(scores: np.ndarray, measure: str) -> np.ndarray:
    """Equal plans summed in another order must tie, or a rank test finds a winner among them."""
    distinct, positions = np.unique(scores, return_inverse=True)
    for index in range(1, len(distinct)):
        if distinct[index] - distinct[index - 1] <= noise(measure, distinct[index - 1]):
            distinct[index] = distinct[index - 1]
    return distinct[positions]
