"""Run one algorithm once."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from loky import cpu_count

from experiments.algorithms.budget import Budget
from experiments.algorithms.interface import Algorithm
from experiments.algorithms.outcome import Outcome
from experiments.trial.choices import Choice
from experiments.trial.jobs import Job, is_inside_a_trial
from experiments.trial.notices import StallNotice, warn_of_plans
from experiments.trial.plugin_files import Plugin
from experiments.trial.screening import name_unread_columns, screen
from experiments.trial.starts import read_starts
from experiments.trial.supervision import Watch
from experiments.validation import validate
from mmproblem.clock import Clock
from mmproblem.errors import InputError, InputWarning
from mmproblem.exact.information import InformationValue, without_hedging
from mmproblem.exact.price_ranges import PriceRange, price_ranges
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.objectives.plan_scorer import as_list
from mmproblem.reading import load_instance
from mmproblem.reading.plan_files import read_plan_documents, routes_of_document, whole_routes
from mmproblem.scorer import evaluate_plan
from mmproblem.simulation import Simulation, simulate_all
from operators.local_search.polishing import Polisher


def solve(
    instance: Instance | str | PathLike[str],
    algorithm: str | Algorithm = "exact",
    *,
    objectives: Choice | Sequence[Choice] = ("cost",),
    constraints: Choice | Sequence[Choice] = (),
    seed: int = 1,
    evaluations: int | None = None,
    seconds: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    plugins: Sequence[str | PathLike[str]] = (),
    stall_seconds: float | None = None,
    watch: Watch | None = None,
    start: Any = None,
    log_generations: bool = False,
) -> Outcome:
    """Run one algorithm once, as `mmproblem solve` does.

    Without a limit, it has 12,000 evaluations, or 60 s if it is `exact`. After Ctrl-C, the
    `KeyboardInterrupt` holds the best so far as its `outcome`.

    Args:
        instance: An `Instance`, or what `load_instance` takes.
        algorithm: A name from `mmproblem list`, an import path, or a function under `@algorithm`.
        objectives: Names, formulas such as `cost + 50*time`, functions under `@objective`, or
            mappings as in a config. Several give a front.
        constraints: Likewise: `emissions <= 21000`, or functions under `@constraint`.
        seed: Decides every random choice.
        evaluations: The most plans to score.
        seconds: The time limit.
        parameters: The algorithm's own, such as `{"population": 40}`. The `threads` of `exact` are
            one per core unless given.
        plugins: Python files whose decorated functions may then be named.
        stall_seconds: End a search that evaluates nothing for so long.
        watch: Called many times a second with the progress: its `seconds`, `evaluations`,
            `bound`, and in `front` the objectives of the best plans so far.
        start: Plans to begin from: a file, a `Plan`, an `Outcome`, or a list of them.
        log_generations: Whether to fill the outcome's `generations`.
    """
    if seed < 0:
        raise InputError(f"the seed is {seed}; give a whole number, 0 or more")
    instance = instance if isinstance(instance, Instance) else load_instance(instance)
    cores = {"threads": cpu_count()} if algorithm == "exact" and not is_inside_a_trial() else {}
    job = Job(
        instance,
        algorithm,
        {**cores, **(parameters or {})},
        tuple(as_list(objectives)),
        tuple(as_list(constraints)),
        _budget(evaluations=evaluations, seconds=seconds, stall_seconds=stall_seconds),
        tuple(Plugin.read(path) for path in plugins),
        starts=read_starts(start, instance),
        log_generations=log_generations,
    )
    job.resolve()
    job, read = screen(job)
    job.resolve()
    name_unread_columns(job.instance, read)
    outcome = job.run(int(seed), watch or StallNotice(job, seed))
    warn_of_plans([plan.warnings for plan in outcome.plans])
    return outcome


def evaluate_file(
    instance: Instance,
    path: Path,
    objectives: Sequence[str],
    constraints: Sequence[str],
    plugins: Sequence[Path],
) -> Outcome:
    """What `mmproblem evaluate` does."""
    indexed, found = index_instance(instance), []
    for number, document in enumerate(documents := read_plan_documents(path), 1):
        try:
            found.append(routes_of_document(indexed, document))
        except InputError as error:
            which = f", plan {number}" if len(documents) > 1 else ""
            raise InputError(f"{path}{which}: {error}") from None
    files = tuple(Plugin.read(plugin) for plugin in plugins)
    job = Job(
        instance, "", objectives=tuple(objectives), constraints=tuple(constraints), plugins=files
    )
    screen(job)
    scorer = job.scorer(job.find_baseline(Clock()))
    plans = [scorer.plan(routes, faults) for routes, faults in found]
    warn_of_plans([plan.warnings for plan in plans])
    return Outcome("feasible" if all(plan.feasible for plan in plans) else "infeasible", plans)


def find_price_ranges(instance: Instance, seconds: float) -> tuple[str, list[PriceRange]]:
    """What `mmproblem prices` does."""
    _budget(seconds=seconds)
    return price_ranges(instance, seconds)


def simulate_file(instance: Instance, path: Path, samples: int, seed: int) -> Simulation:
    """What `mmproblem simulate` does."""
    indexed, documents = index_instance(instance), read_plan_documents(path)
    if len(documents) > 1:
        warnings.warn(f"{path} holds {len(documents)} plans; this is the first", InputWarning, 2)
    if not (instance.has_scenarios or instance.carbon.deviation):
        fix = "add `scenarios`, a mode's `time_cv`, or carbon.deviation"
        warnings.warn(f"{instance.name}: nothing in it is random; {fix}", InputWarning, 2)
    try:
        routes = whole_routes(indexed, documents[0])
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None
    for violation in evaluate_plan(instance, documents[0]).violations[:1]:
        warnings.warn(f"{path}: the plan is infeasible: {violation}", InputWarning, 2)
    return simulate_all(indexed, [routes], samples, seed)[0]


def value_of_information(
    instance: Instance | str | PathLike[str], seconds: float = 120
) -> InformationValue:
    """What the uncertainty of an instance's scenarios costs, as `mmproblem uncertainty` shows it.

    Args:
        instance: An `Instance` with scenarios or random times, or what `load_instance` takes.
        seconds: The time limit for all the solves together.

    Returns:
        The `value_of_stochastic_solution` and the `value_of_perfect_information`, with the costs
        behind them and whether they are `proven`.
    """
    _budget(seconds=seconds)
    instance = instance if isinstance(instance, Instance) else load_instance(instance)
    clock = Clock(seconds)
    values = without_hedging(index_instance(instance), clock.share(0.6), Polisher)
    best = solve(instance, seconds=max(clock.left, 0.4 * seconds))
    cost = best.plans[0].cost if best.plans else None
    return values.with_stochastic(cost, best.status in ("optimal", "infeasible"))


def _budget(**limits: float | None) -> Budget:
    return validate(Budget, limits, "limit", lambda _: "")
