"""A row of statistics per case and contender."""

from dataclasses import dataclass
from math import inf, isfinite, nan

import numpy as np

from experiments.analysis.progress import Progress, reaches
from experiments.analysis.references import ReferenceFront, ReferenceValue, points_of
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import median_interval, quartiles
from experiments.storage.records import FAILED


@dataclass(frozen=True)
class Summary:
    """Infinity marks a figure that falls on trials with no plan, NaN one that does not apply."""

    measure: str
    trials: int
    feasible: int
    failed: int
    feasible_rate: float
    best: float
    median: float
    median_low: float
    median_high: float
    iqr: float
    mean: float  # this and `std` are over the trials with a plan
    std: float
    gap: float
    reference: str
    igd_plus: float
    target: str
    hits: int
    hit_rate: float
    evaluations_to_target: float  # this and `seconds_to_target` are medians over the hits
    seconds_to_target: float
    expected_evaluations: float  # spent by all trials, per hit
    evaluations: float
    seconds: float
    searches: float  # for a cheapest route


def summarise(scored_case: ScoredCase, sample: Sample) -> Summary:
    values, records = sample.values, sample.records
    target, baseline = scored_case.target, scored_case.baseline
    found = values[sample.feasible]
    lower, median, upper = quartiles(values).tolist()
    low, high = median_interval(values)
    hit = np.array([target is not None and reaches(target, value) for value in values])
    spent = _spent(sample, hit, target)
    to_target = np.median(spent[hit], axis=0) if hit.any() else (nan, nan)
    reference = baseline or target
    searches = [record.searches for record in records if record.searches is not None]
    return Summary(
        measure=scored_case.measure,
        trials=len(values),
        feasible=len(found),
        failed=sum(record.status == FAILED for record in records),
        feasible_rate=len(found) / len(values),
        best=float(values[sample.scores.argmin()]),
        median=median,
        median_low=low,
        median_high=high,
        iqr=upper - lower if isfinite(upper) and isfinite(lower) else inf,
        mean=float(found.mean()) if len(found) else nan,
        # Shifted, so that equal values have no spread at all.
        std=float((found - found[0]).std(ddof=1)) if len(found) > 1 else nan,
        gap=baseline.gap(median) if baseline else nan,
        reference=reference.kind if reference else "",
        igd_plus=_median_igd_plus(scored_case, sample),
        target=target.kind if target else "",
        hits=int(hit.sum()),
        hit_rate=float(hit.mean()),
        evaluations_to_target=float(to_target[0]),
        seconds_to_target=float(to_target[1]),
        expected_evaluations=float(spent[:, 0].sum() / hit.sum()) if hit.any() else nan,
        evaluations=float(np.median([record.evaluations for record in records])),
        seconds=float(np.median([record.seconds for record in records])),
        searches=float(np.median(searches or nan)),
    )


def _spent(
    sample: Sample, hit: np.ndarray, target: ReferenceValue | ReferenceFront | None
) -> np.ndarray:
    """Each trial's evaluations and seconds until its hit, or else until its end."""
    spent = np.array([(record.evaluations, record.seconds) for record in sample.records], float)
    if target is not None:
        for index in np.flatnonzero(hit):
            reached = Progress(sample.records[index], target).spent_to_reach(0.0)
            spent[index] = np.minimum(spent[index], reached)
    return spent


def _median_igd_plus(scored_case: ScoredCase, sample: Sample) -> float:
    if not isinstance(scored_case.target, ReferenceFront):
        return nan
    distances = [
        scored_case.target.igd_plus(points_of(record, scored_case.objectives))
        if record.plans
        else inf
        for record in sample.records
    ]
    return float(np.median(distances))
