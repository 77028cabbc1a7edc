"""Known plans for a search to start from."""

import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.algorithms.outcome import Outcome, compact
from mmproblem.errors import InputError, InputWarning
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan
from mmproblem.reading.plan_files import read_plan_documents, whole_routes
from mmproblem.scorer import evaluate_plan

Starts = tuple[dict[str, Any], ...]  # plans in their JSON form, with nothing but the routes


def read_starts(given: Any, instance: Instance, folder: Path = Path()) -> Starts:
    """`given` is a file, a `Plan`, an `Outcome`, their JSON forms, or a list of them."""
    starts = []
    for place, document in _documents(given, folder):
        try:
            whole_routes(index_instance(instance), document)
        except InputError as error:
            problems = (f"{place} is no plan for {instance.name}: {own}" for own in error.problems)
            raise InputError(*problems) from None
        if not (plan := evaluate_plan(instance, document)).feasible:
            warnings.warn(
                f"{place} is not feasible on {instance.name}, so a search may end worse than it; "
                "`mmproblem evaluate` says why",
                InputWarning,
                stacklevel=3,
            )
        starts.append({"routes": compact(plan)["routes"]})
    return tuple(starts)


def _documents(given: Any, folder: Path) -> Iterator[tuple[str, Any]]:
    if isinstance(given, str | PathLike):
        documents = read_plan_documents(path := folder / given)
        for number, document in enumerate(documents, 1):
            yield f"{path}{f', plan {number},' * (len(documents) > 1)}", document
    elif isinstance(given, Outcome) or (isinstance(given, Mapping) and "plans" in given):
        if not (plans := given.plans if isinstance(given, Outcome) else given["plans"]):
            raise InputError("start holds no plan; leave it out, or give a result that has one")
        yield from _documents(plans, folder)
    elif isinstance(given, Plan | Mapping):
        yield "the start plan", given
    elif isinstance(given, list | tuple):
        for own in given:
            yield from _documents(own, folder)
    elif given is not None:
        raise InputError(
            f"start is {given!r:.60}; name a plan's JSON file, as `solve --out` saves it"
        )
