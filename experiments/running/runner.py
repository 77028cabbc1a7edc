"""Run what a config asks for and its folder does not hold yet."""

import pickle
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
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
from experiments.running.local_workers import run_locally
from experiments.running.provenance import versions
from experiments.running.schedule import Batch, schedule
from experiments.running.worker import Order
from experiments.storage.folder import Folder, trial_key
from experiments.storage.records import FAILED
from experiments.trial.notices import warn_of_plans
from experiments.trial.warm_up import warm_up
from mmproblem.errors import InputError, InputWarning

GivenPath = str | PathLike[str]


def run(
    config: GivenPath | Mapping[str, Any],
    out: GivenPath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
) -> Results:
    """Run an experiment, as `mmproblem run` does. Running it again resumes it.

    Args:
        config: A YAML file, or a dict with the same keys. A dict may also hold `Instance`s,
            decorated functions, and in a sweep NumPy arrays and ranges.
        out: The result folder; `results/NAME` by default.
        workers: How many processes run trials; one per core by default.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        report: Whether to write the report too, and not just `trials.csv`.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; give at least 1")
    design = expand(read_config(config))
    safe_name = re.sub(r"[^\w-]+", "-", design.source.name)[:60]
    folder = Folder(Path("results", safe_name) if out is None else Path(out))
    folder.claim()
    with folder.locked():
        warm_up()
        stored = folder.stored()
        batches = schedule(design, folder, stored)
        try:
            _run_missing(batches, folder, stored, workers or cpu_count(), scheduler)
        except (KeyboardInterrupt, OSError):
            with suppress(OSError):  # on a full disk, the journal is what counts
                write_trials(Results(folder.experiment(stored)), folder.path)
            raise
        return _publish(folder, stored, report)


def load_results(folder: GivenPath) -> Results:
    """Read results without running anything.

    Args:
        folder: One that `run` wrote, finished or not.
    """
    return Results(Folder(Path(folder)).experiment())


def rebuild_report(path: Path) -> Results:
    folder = Folder(path)
    folder.manifest()
    with folder.locked():
        return _publish(folder, folder.stored(), report=True)


def _publish(folder: Folder, stored: dict[str, Any], report: bool) -> Results:
    results = Results(folder.experiment(stored))
    plans = (plan for trial in results.experiment.trials for plan in trial.record.plans)
    warn_of_plans(plan.get("warnings", ()) for plan in plans)
    for notice in results.reference_notes:
        warnings.warn(notice, InputWarning, stacklevel=3)
    write_trials(results, folder.path)
    if report:
        Console(stderr=True).out(f"Report: {write_report(results, folder.path)}", highlight=False)
    return results


def _run_missing(
    batches: list[Batch],
    folder: Folder,
    stored: dict[str, Any],
    workers: int,
    scheduler: str | None,
) -> None:
    console = Console(stderr=True, highlight=False)
    wanted = {trial_key(batch.key, seed) for batch in batches for seed in batch.seeds}
    patience = batches[-1].job.budget.stall_seconds or inf
    done = {
        key
        for key in wanted & stored.keys()
        # A stalled trial runs again once it is allowed to wait longer.
        if stored[key]["status"] != FAILED and stored[key].get("stall_seconds", inf) >= patience
    }
    if others := sum("status" in value for key, value in stored.items() if key not in wanted):
        console.out(
            f"{others} stored results are for other settings, instances or plugin code. "
            "They stay in the journal, and are not used."
        )
    if any(stored[key]["versions"] != versions() for key in done):
        console.out("Some stored results were made with other package versions; see the journal.")
    console.out(f"{len(wanted) - len(done)} runs to do, {len(done)} stored in {folder.path}")
    if len(done) == len(wanted):
        return
    orders = _orders(batches, set(done))
    workers = min(workers, len(wanted) - len(done))
    finished = run_on_cluster(orders, scheduler) if scheduler else run_locally(orders, workers)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with closing(finished), Progress(*columns, console=console) as progress:
        bar = progress.add_task("Running", total=len(wanted), completed=len(done))
        for key, value in finished:
            folder.store(key, value)
            stored[key] = value
            progress.advance(bar)


def _orders(batches: list[Batch], taken: set[str]) -> Iterator[Order]:
    for batch in batches:
        packed = pickle.dumps(batch.job)
        for seed in batch.seeds:
            # Two names for the same algorithm and parameters share their trials.
            if (key := trial_key(batch.key, seed)) not in taken:
                taken.add(key)
                yield Order(key, packed, seed)
