"""In a sweep, the best plan of one case may be the best known plan of another."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext, suppress
from typing import Any

import moocore
import numpy as np

from experiments.algorithms.outcome import compact
from experiments.analysis.references import PROOFS, noise, signs_of
from experiments.storage.records import Case, Experiment
from mmproblem.errors import InputError
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END
from mmproblem.objectives.plans import Plans
from mmproblem.reading.plan_files import whole_routes
from mmproblem.scorer import Scorer

StoredPlan = dict[str, Any]
# Gives a case's objectives and constraints, or None if they need code that is not at hand.
ScorerOf = Callable[[Case], Scorer | None]


def borrowed_plans(experiment: Experiment, scorer_of: ScorerOf) -> dict[str, list[StoredPlan]]:
    """By case: the plans of its instance's other cases that are feasible in it, and beat its own.

    Each has the values that it has here, and the `source` case. A case with a proof needs none.
    """
    found = {own.label: [*own.reference.plans] if own.reference else [] for own in experiment.cases}
    for trial in experiment.trials:
        found[trial.case.label] += trial.record.plans
    sweeps, borrowed = defaultdict(list), {}
    for case in experiment.cases:
        sweeps[case.name].append(case)
    for cases in sweeps.values():
        unproven = [own for own in cases if not own.reference or own.reference.status not in PROOFS]
        if len(cases) == 1 or not unproven:
            continue
        best = {own.label: _best_of(found[own.label], experiment) for own in cases}
        pool = _Pool(best)
        for case in unproven:
            offered = [plan for plan in case.rescored if plan.get("source") in best]
            if scorer := scorer_of(case):
                offered = []
                # A user's function may fail on a plan that is new to it.
                with suppress(Exception) if scorer.functions else nullcontext():
                    offered = pool.best_for(scorer, best[case.label])
            kept = _best_of([*best[case.label], *offered], experiment)
            borrowed[case.label] = [plan for plan in kept if "source" in plan]
    return borrowed


def _best_of(plans: list[StoredPlan], experiment: Experiment) -> list[StoredPlan]:
    """Those that no other beats. Of plans that differ only by rounding, the first stays."""
    if not plans:
        return []
    names = experiment.objectives
    points = signs_of(experiment) * [[own["objectives"][name] for name in names] for own in plans]
    points[["source" in plan for plan in plans]] += [*map(noise, names, np.abs(points).max(axis=0))]
    return [plans[at] for at in _undominated(points)]


def _undominated(points: np.ndarray) -> np.ndarray:
    if points.shape[1] == 1:
        return points.argmin(axis=0)
    return np.flatnonzero(moocore.is_nondominated(points))


class _Pool:
    """The distinct best plans of one instance's cases. A case scores them all in one batch."""

    def __init__(self, best: Mapping[str, list[StoredPlan]]) -> None:
        self._sources: dict[str, str] = {}  # by routes, the first case that has them
        for label, plans in best.items():
            for plan in plans:
                self._sources.setdefault(json.dumps(plan["routes"]), label)
        self._numbering: object = None
        self._batch: tuple[list[str], np.ndarray] = [], np.empty(0)

    def best_for(self, scorer: Scorer, own_best: list[StoredPlan]) -> list[StoredPlan]:
        for own in own_best[:1]:
            again = scorer.plan(whole_routes(scorer.indexed, own)).objectives
            if not np.allclose([*again.values()], [*map(own["objectives"].get, again)], 1e-6):
                return []  # the trials had another objective of this name
        sources, routes = self._routes_in(scorer.indexed)
        if not sources:
            return []
        totals = scorer.totals(plans := Plans(scorer.indexed, routes))
        excesses = np.column_stack([plans.violations, *scorer.excesses(plans, totals)])
        if not len(feasible := np.flatnonzero((excesses <= 0).all(axis=1))):
            return []
        best = feasible[_undominated(scorer.values(totals)[feasible])]
        return [compact(scorer.plan(routes[at])) | {"source": sources[at]} for at in best]

    def _routes_in(self, indexed: IndexedInstance) -> tuple[list[str], np.ndarray]:
        """They are read again only where the sweep has changed the links or the tasks."""
        tasks = [(*task[:3], task.rejection_cost is None) for task in indexed.tasks]
        numbering = indexed.link_ids, [link[:3] for link in indexed.links], tasks
        if numbering != self._numbering:
            found = [*self._read(indexed)]
            longest = max((own.shape[1] for _, own in found), default=1)
            routes = np.full((len(found), len(tasks), longest), END, np.int32)
            for row, (_, own) in zip(routes, found, strict=True):
                row[:, : own.shape[1]] = own
            self._numbering, self._batch = numbering, ([source for source, _ in found], routes)
        return self._batch

    def _read(self, indexed: IndexedInstance) -> Iterator[tuple[str, np.ndarray]]:
        for text, source in self._sources.items():
            with suppress(InputError):  # it has a link or a lot that this case lacks
                yield source, whole_routes(indexed, {"routes": json.loads(text)})
