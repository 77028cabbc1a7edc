"""What trials are measured against: a reference value, or a reference front."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import isfinite, nan

import moocore
import numpy as np

from experiments.storage.records import Experiment, Record
from mmproblem.errors import InputWarning
from mmproblem.objectives.built_in import BUILT_IN, RESERVED

OPTIMUM, BEST_KNOWN = "optimum", "best known"
LOWER_BOUND, UPPER_BOUND = "lower bound", "upper bound"
EXACT_FRONT, UNPROVEN_FRONT, BEST_KNOWN_FRONT = "exact front", "unproven front", "best known front"
NADIR_MARGIN = 1.1
RELATIVE_NOISE = 1e-9
# Regret is a difference of large costs, so it is noisy even at zero. A user's objective may be
# tiny by nature, and gets no such floor.
_BUILT_IN_NOISE = 1e-6
_CLEARLY = 1e-6  # relative: well beyond the solver's tolerances
PROOFS = "optimal", "infeasible"


def noise(objective: str, value: float) -> float:
    """The largest difference from `value` that is only rounding."""
    floor = _BUILT_IN_NOISE if objective in RESERVED else RELATIVE_NOISE * (objective in BUILT_IN)
    return max(RELATIVE_NOISE * abs(value), floor)


def points_of(record: Record, objectives: Sequence[str]) -> np.ndarray:
    """The objectives' values, a row per plan."""
    rows = [[plan["objectives"][name] for name in objectives] for plan in record.plans]
    return np.array(rows, float).reshape(-1, len(objectives))


@dataclass(frozen=True)
class ReferenceValue:
    """A value of one objective."""

    kind: str
    objective: str
    value: float
    sign: float = 1.0  # -1 where larger is better

    def gap(self, value: float) -> float:
        """How much worse a value is, as a fraction; NaN against a reference of zero."""
        if abs(value - self.value) <= noise(self.objective, self.value):
            return 0.0
        if abs(self.value) <= noise(self.objective, 0.0):
            return nan
        return self.sign * (value - self.value) / abs(self.value)


class ReferenceFront:
    """A set of points that scales every objective so that it spans 0 to 1 on them."""

    def __init__(
        self, kind: str, objectives: Sequence[str], points: np.ndarray, signs: np.ndarray
    ) -> None:
        self.kind = kind
        self.points = moocore.filter_dominated(points * signs) * signs
        self.signs, self._ideal = signs, (self.points * signs).min(axis=0)
        spans = np.ptp(self.points, axis=0)
        # An objective with no range, as on a front of one point, is scaled by its own size.
        self._scale = np.array(
            [
                span if span > noise(name, low) else abs(low) if abs(low) > noise(name, 0) else 1.0
                for name, low, span in zip(objectives, self._ideal, spans, strict=True)
            ]
        )
        self._volume = moocore.Hypervolume(ref=np.full(len(objectives), NADIR_MARGIN))
        self._own_volume = self._volume(self._scaled(self.points))

    def hypervolume(self, points: np.ndarray) -> float:
        """The volume that `points` dominate, as a share of this front's own."""
        share = float(self._volume(self._scaled(points)) / self._own_volume)
        return 1.0 if abs(share - 1) <= RELATIVE_NOISE else share

    def igd_plus(self, points: np.ndarray) -> float:
        distance = float(moocore.igd_plus(self._scaled(points), ref=self._scaled(self.points)))
        return 0.0 if distance <= RELATIVE_NOISE else distance

    def _scaled(self, points: np.ndarray) -> np.ndarray:
        return (points * self.signs - self._ideal) / self._scale


def signs_of(experiment: Experiment) -> np.ndarray:
    """By objective: 1 where it is minimised, and -1 where it is maximised."""
    return np.array([-1.0 if own in experiment.maximised else 1.0 for own in experiment.objectives])


def stored_reference(
    reference: Record | None, objectives: Sequence[str], signs: np.ndarray
) -> ReferenceValue | ReferenceFront | None:
    """What a case's own reference run offers, whatever the trials found."""
    if reference is None:
        return None
    points, proven = points_of(reference, objectives), reference.status == "optimal"
    if len(objectives) > 1:
        kind = EXACT_FRONT if proven else UNPROVEN_FRONT
        return ReferenceFront(kind, objectives, points, signs) if len(points) else None
    sign = float(signs[0])
    if proven:
        return ReferenceValue(OPTIMUM, objectives[0], float(points[0, 0]), sign)
    if reference.bound is not None and isfinite(reference.bound):
        kind = LOWER_BOUND if sign > 0 else UPPER_BOUND
        return ReferenceValue(kind, objectives[0], reference.bound, sign)
    return None


def target_of(
    reference: Record | None,
    records: Iterable[Record],
    objectives: Sequence[str],
    signs: np.ndarray,
) -> ReferenceValue | ReferenceFront | None:
    """The proven optimum or front, else the best that anything found; None if nothing did."""
    if reference is not None and reference.status == "optimal":
        return stored_reference(reference, objectives, signs)
    found = [points_of(run, objectives) for run in (reference, *records) if run and run.plans]
    if not found:
        return None
    if len(objectives) > 1:
        return ReferenceFront(BEST_KNOWN_FRONT, objectives, np.vstack(found), signs)
    sign = float(signs[0])
    best = sign * float((sign * np.vstack(found)).min())
    return ReferenceValue(BEST_KNOWN, objectives[0], best, sign)


def without_refuted_proofs(experiment: Experiment) -> Experiment:
    """A run whose proof or bound another run's plan beats keeps only its plans.

    A folder may hold proofs from an older release.
    """
    names, signs = experiment.objectives, signs_of(experiment)
    runs = defaultdict(
        list, {own.label: [own.reference] for own in experiment.cases if own.reference}
    )
    for trial in experiment.trials:
        runs[trial.case.label].append(trial.record)
    refuted: dict[int, Record] = {}
    for label, records in runs.items():
        claims = [own for own in records if own.status in PROOFS or own.bound is not None]
        found = np.vstack([points_of(own, names) for own in records]) * signs
        if wrong := [own for own in claims if _is_beaten(own, found, names, signs)]:
            message = "a trial beats what exact stored as proven, so that proof is not used"
            warnings.warn(f"{label}: {message}; run it again in a new folder", InputWarning, 2)
        for own in wrong:
            refuted[id(own)] = replace(
                own, status="feasible" if own.plans else "unknown", bound=None
            )
    if not refuted:
        return experiment
    cases = {
        own.label: replace(own, reference=refuted.get(id(own.reference), own.reference))
        for own in experiment.cases
    }
    trials = [
        replace(own, case=cases[own.case.label], record=refuted.get(id(own.record), own.record))
        for own in experiment.trials
    ]
    return replace(experiment, cases=[*cases.values()], trials=trials)


def _is_beaten(claim: Record, found: np.ndarray, names: list[str], signs: np.ndarray) -> bool:
    """Whether some point that was `found` lies beyond all that the claim allows."""
    is_proof = claim.status in PROOFS
    limits = (points_of(claim, names) if is_proof else np.full((1, 1), claim.bound)) * signs
    is_allowed = np.zeros(len(found), bool)
    for point in limits:
        slack = [
            max(_CLEARLY * abs(at), noise(name, at)) for name, at in zip(names, point, strict=False)
        ]
        is_allowed |= (found >= point - slack).all(axis=1)
    return not is_allowed.all()
