"""File a design in its folder, and list the runs that it consists of."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from experiments.algorithms.budget import Budget
from experiments.algorithms.exact import EXACT_SECONDS
from experiments.design.expansion import Design
from experiments.running.best_known import best_known
from experiments.running.provenance import job_key, machine, plain, resolved_parameters, versions
from experiments.storage.folder import Folder, seeds_of, trial_key
from experiments.trial.fingerprints import fingerprint
from experiments.trial.jobs import Job
from experiments.trial.plugins import load_catalog
from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.information import without_hedging
from mmproblem.model.indexed_instance import index_instance
from mmproblem.objectives.built_in import Baseline
from mmproblem.objectives.formulas import COST
from mmproblem.reading import digest
from operators.local_search.polishing import Polisher

Planned = dict[str, tuple[Job, int]]  # by its key, each run's job and seed


class Batch(NamedTuple):
    key: str
    job: Job
    seeds: Sequence[int]


def schedule(design: Design, folder: Folder, stored: dict[str, Any], shard: str | None) -> Planned:
    """Write the manifest. Returns each case's reference run, then the trials."""
    config = plain({key: value for key, value in design.source.config if key != "tune"})
    config["name"] = design.source.name
    config |= {"shard": shard} if shard else {}
    seconds = design.source.config.reference_seconds
    references, trials, cases, keys, instances = [], [], [], [], {}
    for at, (case, shared) in enumerate(zip(design.cases, design.jobs, strict=True)):
        instance_hash = digest(case.instance)
        instances[instance_hash] = case.instance
        exact = replace(shared, algorithm="exact")
        baseline = _baseline(exact, instance_hash, seconds, folder, stored)
        exact = replace(exact, baseline=baseline)
        reference = _reference(exact, instance_hash, seconds)
        if reference:
            references.append(reference)
            _use_best_known(reference, folder, stored)
        jobs = [
            replace(
                exact,
                algorithm=setup.algorithm,
                parameters=setup.parameters,
                starts=setup.starts[at],
            )
            for setup in design.setups
        ]
        keys.append([job_key(job, instance_hash) for job in jobs])
        trials += [Batch(*pair, seeds_of(config)) for pair in zip(keys[-1], jobs, strict=True)]
        cases.append(
            {
                "label": case.label,
                "name": case.name,
                "settings": case.settings,
                "hash": instance_hash,
                "reference": reference and trial_key(reference.key, 0),
                "information": reference and _information(reference, folder, stored),
            }
        )
    contenders = [
        vars(setup.contender)
        | {"algorithm": plain(setup.algorithm), "parameters": resolved_parameters(job)}
        for setup, job in zip(design.setups, jobs, strict=True)
    ]
    scorer = design.jobs[0].scorer()
    manifest = {
        "config": config,
        "objectives": scorer.names,
        "maximised": [goal.name for goal in scorer.objectives if goal.maximise],
        "versions": versions(),
        "machine": machine(),
        "cases": cases,
        "contenders": contenders,
        "jobs": keys,
        "plugins": [plugin._asdict() for plugin in design.plugins],
    }
    folder.save_manifest(manifest, instances)
    # Two names for the same algorithm and parameters share their trials.
    batches = references + trials
    return {trial_key(key, seed): (job, seed) for key, job, seeds in batches for seed in seeds}


def _reference(exact: Job, instance_hash: str, seconds: float) -> Batch | None:
    if not seconds:
        return None
    job = replace(exact, budget=Budget(seconds=seconds), log_generations=False)
    try:
        return Batch(job_key(job, instance_hash), job, [0])
    except InputError:
        return None  # `exact` cannot handle these objectives or constraints


def _use_best_known(reference: Batch, folder: Folder, stored: dict[str, Any]) -> None:
    key, job = trial_key(reference.key, 0), reference.job
    if key not in stored and _is_plain(job) and (known := best_known(job.instance)):
        stored[key] = asdict(known.to_record()) | {"versions": versions()}
        folder.store(key, stored[key])


def _information(reference: Batch, folder: Folder, stored: dict[str, Any]) -> str | None:
    """The key of the costs that a scenario instance's optimum is set against."""
    key, job = f"information-{reference.key}", reference.job
    if not (job.instance.has_scenarios and _is_plain(job)):
        return None
    if key not in stored:
        indexed, clock = index_instance(job.instance), Clock(job.budget.seconds)
        stored[key] = asdict(without_hedging(indexed, clock, Polisher))
        folder.store(key, stored[key])
    return key


def _is_plain(job: Job) -> bool:
    return (job.objectives, job.constraints) == (("cost",), ())


def _baseline(
    job: Job, instance_hash: str, seconds: float, folder: Folder, stored: dict[str, Any]
) -> Baseline | None:
    """The optima behind `regret`, found once, so that every trial measures from the same."""
    if not (scorer := job.scorer()).regrets:
        return None
    seconds = seconds or EXACT_SECONDS
    key = f"baseline-{instance_hash[:24]}-{seconds:g}" + "-relative" * (
        "relative_regret" in scorer.terms
    )
    regrets = [(risk.kind, risk.formula.name) for risk in scorer.regrets if risk.formula != COST]
    if regrets:
        code = [*map(load_catalog(job.plugins).hash_of, scorer.summed)]
        key += "-" + fingerprint([regrets, "regret" in scorer.terms, code])[:24]
    if key not in stored:
        stored[key] = scorer.find_baseline(Clock(seconds), Polisher)._asdict()
        folder.store(key, stored[key])
    baseline = Baseline.from_json([stored[key].get(name, ()) for name in Baseline._fields])
    job.scorer(baseline)  # warns if it is not proven
    return baseline
