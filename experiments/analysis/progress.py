"""How good a trial was along the way, and so how algorithms compare at equal seconds."""

from bisect import bisect_left
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from experiments.analysis.references import ReferenceFront, ReferenceValue, noise
from experiments.analysis.scored_cases import Sample, ScoredCase, without_noise
from experiments.storage.records import FAILED, Experiment, Record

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


class EqualSeconds(NamedTuple):
    seconds: float  # the median trial of the quickest algorithm
    case: ScoredCase  # with the values that the trials had reached by then


def at_equal_seconds(
    experiment: Experiment, scored_cases: list[ScoredCase]
) -> dict[ScoredCase, EqualSeconds]:
    """For each case in which an algorithm that searches for routes meets another that evaluates."""
    budget, found = experiment.config.get("budget") or {}, {}
    if budget.get("seconds") and not budget.get("evaluations"):
        return {}  # the whole report is by time
    for own in scored_cases:
        rivals = [one for one in own.samples if any(run.evaluations for run in one.records)]
        if own.target and len(rivals) > 1 and any(map(searches_routes, rivals)):
            seconds = min(map(_median_seconds, rivals))
            found[own] = EqualSeconds(seconds, _cut_short(own, rivals, seconds))
    return found


def searches_routes(sample: Sample) -> bool:
    return any(record.searches for record in sample.records)


def _median_seconds(sample: Sample) -> float:
    return float(np.median([run.seconds for run in sample.records if run.status != FAILED]))


def _cut_short(scored_case: ScoredCase, samples: list[Sample], seconds: float) -> ScoredCase:
    assert scored_case.target
    progress = [Progress(run, scored_case.target) for own in samples for run in own.records]
    values = np.concatenate([own.values_at(np.array([seconds]), SECONDS) for own in progress])
    scores = scored_case.signs[0] * values
    if scored_case.several_objectives:
        scores = np.where(values > 0, -values, np.inf)
    scores = without_noise(scores, scored_case.measure)
    ends = np.cumsum([len(own.records) for own in samples])[:-1]
    parts = zip(samples, np.split(values, ends), np.split(scores, ends), strict=True)
    return replace(
        scored_case, samples=[Sample(own.contender, own.records, *rest) for own, *rest in parts]
    )
