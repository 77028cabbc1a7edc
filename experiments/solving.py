"""Run one algorithm once."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.algorithms.interface import Algorithm
from experiments.budget import Budget
from experiments.jobs import Job
from experiments.outcome import Outcome
from experiments.plugins import Plugin
from experiments.validation import validate
from experiments.warm_up import warm_up
from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.price_ranges import PriceRange, price_ranges
from mmproblem.instance import Instance
from mmproblem.model import model_of
from mmproblem.objectives import Constraint, Objective
from mmproblem.plan_documents import read_plan_documents, routes_of_document
from mmproblem.reading import load_instance


def solve(
    instance: Instance | str | PathLike[str],
    algorithm: str | Algorithm = "exact",
    *,
    objectives: Sequence[str | Objective] = ("cost",),
    constraints: Sequence[str | Constraint] = (),
    seed: int = 1,
    evaluations: int | None = None,
    seconds: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    plugins: Sequence[str | PathLike[str]] = (),
) -> Outcome:
    """What `mmproblem solve` does. Without a budget: 12,000 evaluations, or 60 s for `exact`."""
    if seed < 0:
        raise InputError(f"the seed is {seed}; give a whole number from 0")
    job = Job(
        instance if isinstance(instance, Instance) else load_instance(instance),
        algorithm,
        parameters or {},
        (objectives,) if isinstance(objectives, str) else tuple(objectives),
        tuple(constraints),
        _budget(evaluations=evaluations, seconds=seconds),
        tuple(Plugin.read(path) for path in plugins),
    )
    job.resolve()
    warm_up()
    return job.run(int(seed))


def evaluate_file(
    instance: Instance,
    path: Path,
    objectives: Sequence[str],
    constraints: Sequence[str],
    plugins: Sequence[Path],
) -> Outcome:
    """What `mmproblem evaluate` does."""
    model, found = model_of(instance), []
    for number, document in enumerate(documents := read_plan_documents(path), 1):
        try:
            found.append(routes_of_document(model, document))
        except InputError as error:
            which = f", plan {number}" if len(documents) > 1 else ""
            raise InputError(f"{path}{which}: {error}") from None
    files = tuple(Plugin.read(plugin) for plugin in plugins)
    job = Job(
        instance, "", objectives=tuple(objectives), constraints=tuple(constraints), plugins=files
    )
    criteria = job.criteria(job.find_baseline(Clock()))
    plans = [criteria.plan(routes, faults) for routes, faults in found]
    return Outcome("feasible" if all(plan.feasible for plan in plans) else "infeasible", plans)


def find_price_ranges(instance: Instance, seconds: float) -> tuple[str, list[PriceRange]]:
    """What `mmproblem prices` does."""
    _budget(seconds=seconds)
    warm_up()
    return price_ranges(instance, seconds)


def _budget(**limits: float | None) -> Budget:
    return validate(Budget, limits, "limit", lambda _: "")
