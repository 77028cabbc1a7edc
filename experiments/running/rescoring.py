"""Let the analysis score plans again, for their terms and in the other cases of a sweep.

A result folder may come from someone else, so the plugin code that it holds is never run. What
needs a user's function, or the optima behind a regret, is stored by the run itself.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from experiments.algorithms.outcome import compact
from experiments.analysis.results import Results
from experiments.design.expansion import choices_at
from experiments.storage.folder import Folder, rescored_key
from experiments.storage.records import Case
from experiments.trial.choices import resolve
from experiments.trial.jobs import Job
from experiments.trial.plugins import Catalog
from mmproblem.errors import InputError, InputWarning
from mmproblem.objectives.built_in import NO_BASELINE
from mmproblem.scorer import Scorer


def scorer_of_job(jobs: Mapping[str, Job], case: Case) -> Scorer:
    """`jobs` has one by each case's key."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the run gave them
        return jobs[case.key].scorer(jobs[case.key].baseline)


def scorer_of_config(config: Mapping[str, Any], case: Case) -> Scorer | None:
    """None unless the objectives and constraints are all made of built-in terms."""
    if case.rescored:
        return None
    try:
        objectives, constraints = (
            [
                resolve(kind, choice, Catalog())
                for choice in choices_at(config.get(f"{kind}s", []), case.settings)
            ]
            for kind in ("objective", "constraint")
        )
        scorer = Scorer(case.instance, objectives, constraints, NO_BASELINE)
    except InputError:
        return None
    return None if scorer.regrets else scorer


def store_rescored(results: Results, job: Job, folder: Folder, stored: dict[str, Any]) -> None:
    """`job` is any of the run's."""
    if not ((scorer := job.scorer()).functions or scorer.regrets):
        return
    for case in results.experiment.cases:
        plans = [*results.borrowed.get(case.label, ())]
        if shown := results.shown_plans.get(case.label):
            plans.append(compact(shown.plan) | {"terms": shown.terms})
        if plans and (key := rescored_key(case.key, plans)) not in stored:
            folder.store(key, {"plans": plans})
