"""Run what a config asks for and its folder does not hold yet."""

import pickle
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from functools import partial
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

from loky import cpu_count
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from experiments.analysis.results import Results
from experiments.design.config import read_config
from experiments.design.expansion import expand
from experiments.report import write_report, write_trials
from experiments.running.cluster import run_on_cluster
from experiments.running.local_workers import Idle, run_locally
from experiments.running.provenance import versions
from experiments.running.rescoring import scorer_of_config, scorer_of_job, store_rescored
from experiments.running.schedule import Planned, schedule
from experiments.running.worker import Order
from experiments.storage.folder import Folder, trial_key
from experiments.storage.joining import joined, joined_manifest
from experiments.storage.records import FAILED, Experiment
from experiments.trial.jobs import Job
from experiments.trial.notices import warn_of_plans
from mmproblem.errors import InputError, InputWarning

GivenPath = str | PathLike[str]


def run(
    config: GivenPath | Mapping[str, Any],
    out: GivenPath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    shard: str | None = None,
) -> Results:
    """Run an experiment, as `mmproblem run` does. Running it again resumes it.

    Args:
        config: A YAML file, or a dict with the same keys. A dict may also hold `Instance`s,
            decorated functions, and in a sweep NumPy arrays and ranges.
        out: The result folder; `results/NAME` by default.
        workers: How many processes run trials; one per core by default.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        report: Whether to write the report too, and not just `trials.csv`.
        shard: Such as `"3/10"`: run only the third of ten shares of the trials, by default in
            `results/NAME-shard-3-of-10`. `load_results` joins the shares.
    """
    workers = count_workers(workers)
    number, count = _read_shard(shard)
    design = expand(read_config(config))
    name = folder_name(design.source.name) + f"-shard-{number}-of-{count}" * bool(shard)
    folder = Folder(Path("results", name) if out is None else Path(out))
    folder.claim()
    with folder.locked():
        stored = folder.stored()
        planned = schedule(design, folder, stored, shard and f"{number}/{count}")
        share = {key: planned[key] for key in list(planned)[number - 1 :: count]}
        remark_on_stored(planned, stored)
        try:
            run_missing(share, folder, stored, workers, scheduler)
        except (KeyboardInterrupt, OSError):
            with suppress(OSError):  # on a full disk, the journal is what counts
                write_trials(Results(folder.experiment(stored)), folder.path)
            raise
        experiment, seed = folder.experiment(stored), design.source.config.seed
        jobs = {case.key: planned[trial_key(case.key, seed)][0] for case in experiment.cases}
        results = Results(experiment, partial(scorer_of_job, jobs))
        store_rescored(results, design.jobs[0], folder, stored)
        return _publish(results, folder, report)


def load_results(folder: GivenPath, *others: GivenPath) -> Results:
    """Read results without running anything.

    Args:
        folder: One that `run` wrote, finished or not.
        others: More of the same design, such as its other shards, to join with it.
    """
    folders = [Folder(Path(path)) for path in (folder, *others)]
    manifest, stored = joined(folders)
    return _stored_results(folders[0].experiment(stored, manifest))


def rebuild_report(paths: list[Path], out: Path | None = None) -> Results:
    """Several folders are joined into `out`, which is beside the first by default."""
    folders = [Folder(path) for path in paths]
    folder = folders[0]
    folder.manifest()  # refuses any other folder, before a lock is made in it
    is_joining = len(paths) > 1 or out not in (None, paths[0])
    if is_joining:
        experiment = folder.experiment({}, joined_manifest(folders))
        folder = Folder(out or paths[0].resolve().parent / folder_name(experiment.name))
        folder.claim()
    with folder.locked():
        stored = folder.stored()
        if is_joining:
            manifest, records = joined([*folders, folder] if folder.is_used else folders)
            hashes = (case["hash"] for case in manifest["cases"])
            instances = dict(zip(hashes, (case.instance for case in experiment.cases), strict=True))
            folder.save_manifest(manifest, instances)
            for key, value in records.items():
                if stored.get(key) != value:
                    folder.store(key, value)
            stored = records
        return _publish(_stored_results(folder.experiment(stored)), folder, report=True)


def count_workers(given: int | None) -> int:
    if given is not None and given < 1:
        raise InputError(f"workers is {given}; give at least 1")
    return given or cpu_count()


def folder_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name)[:60]


def _read_shard(shard: str | None) -> tuple[int, int]:
    found = re.fullmatch(r" *(\d{1,9}) */ *(\d{1,9}) *", "1/1" if shard is None else str(shard))
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"the shard is {shard!r}; write it like 3/10, counting from 1/10 to 10/10")
    return int(found[1]), int(found[2])


def _stored_results(experiment: Experiment) -> Results:
    return Results(experiment, partial(scorer_of_config, experiment.config))


def _publish(results: Results, folder: Folder, report: bool) -> Results:
    plans = (plan for trial in results.experiment.trials for plan in trial.record.plans)
    warn_of_plans(plan.get("warnings", ()) for plan in plans)
    for notice in results.reference_notes:
        warnings.warn(notice, InputWarning, stacklevel=3)
    write_trials(results, folder.path)
    if report:
        Console(stderr=True).out(f"Report: {write_report(results, folder.path)}", highlight=False)
    return results


def remark_on_stored(planned: Planned, stored: dict[str, Any]) -> None:
    console = Console(stderr=True, highlight=False)
    done = (key for key, (job, _) in planned.items() if _is_done(stored.get(key), job))
    if others := sum("status" in value for key, value in stored.items() if key not in planned):
        console.out(
            f"{others} stored results are for other settings, defaults, instances or plugin code. "
            "They stay in the journal, and are not used."
        )
    if any(stored[key]["versions"] != versions() for key in done):
        console.out("Some stored results were made with other package versions; see the journal.")


def run_missing(
    planned: Planned,
    folder: Folder,
    stored: dict[str, Any],
    workers: int,
    scheduler: str | None = None,
    idle: Idle | None = None,
) -> None:
    console = Console(stderr=True, highlight=False)
    missing = [key for key, (job, _) in planned.items() if not _is_done(stored.get(key), job)]
    done = len(planned) - len(missing)
    console.out(f"Trials and references: {len(missing)} to do, {done} stored in {folder.path}")
    if not missing:
        return
    workers, orders = min(workers, len(missing)), _orders(missing, planned)
    finished = (
        run_on_cluster(orders, scheduler) if scheduler else run_locally(orders, workers, idle)
    )
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with closing(finished), Progress(*columns, console=console) as progress:
        bar = progress.add_task("Running", total=len(planned), completed=done)
        for key, value in finished:
            folder.store(key, value)
            stored[key] = value
            progress.advance(bar)


def _is_done(record: dict[str, Any] | None, job: Job) -> bool:
    """A stalled trial runs again once it may wait longer, and any once its log is asked for."""
    return (
        record is not None
        and record["status"] != FAILED
        and record.get("stall_seconds", inf) >= (job.budget.stall_seconds or inf)
        and (record.get("generations") is not None or not job.log_generations)
    )


def _orders(keys: list[str], planned: Planned) -> Iterator[Order]:
    last, packed = None, b""
    for key in keys:
        job, seed = planned[key]
        last, packed = job, packed if job is last else pickle.dumps(job)
        yield Order(key, packed, seed)
