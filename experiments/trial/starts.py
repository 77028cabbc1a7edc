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
from mmproblem.model.network_arrays import END
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.reading.plan_files import read_plan_documents, routes_of_document

Starts = tuple[dict[str, Any], ...]  # plans in their JSON form, with nothing but the routes


def read_starts(given: Any, instance: Instance, folder: Path = Path()) -> Starts:
    """`given` is a file, a `Plan`, an `Outcome`, their JSON forms, or a list of them."""
    starts = []
    for place, document in _documents(given, folder):
        plan, lost = _what_still_fits(document, instance, place)
        if lost:
            others = f" (and {len(lost) - 1:,} more like this)" * (len(lost) > 1)
            warnings.warn(
                f"{place} does not fully fit {instance.name}, so it is used without this route: "
                f"{lost[0]}{others}",
                InputWarning,
                stacklevel=3,
            )
        elif not plan.feasible:
            warnings.warn(
                f"{place} is not feasible on {instance.name}, so a search may end worse than it; "
                "`mmproblem evaluate` says why",
                InputWarning,
                stacklevel=3,
            )
        starts.append({"routes": compact(plan)["routes"]})
    return tuple(starts)


def _what_still_fits(document: Any, instance: Instance, place: str) -> tuple[Plan, list[str]]:
    """The plan without the routes that the instance no longer has, and why each is gone."""
    indexed = index_instance(instance)
    unknown: list[str] = []
    try:
        routes, faults = routes_of_document(indexed, document, unknown)
        if unknown and (routes == END).all() and not _shares_a_task(document, instance):
            raise InputError(unknown[0])
    except InputError as error:
        problems = (f"{place} is not a plan for {instance.name}: {own}" for own in error.problems)
        raise InputError(*problems) from None
    broken = [f"task {instance.routed_tasks[at].name}: {fault}" for at, fault in faults.items()]
    return describe_plan(indexed, routes), broken + unknown


def _shares_a_task(document: Any, instance: Instance) -> bool:
    """By name and both ends, which tells a stale plan from one for another instance."""
    tasks = {(task.name, task.origin, task.destination) for task in instance.routed_tasks}
    return any(
        (str(route.get("task")), str(nodes[0]), str(nodes[-1])) in tasks
        for route in document["routes"]
        if isinstance(nodes := route.get("nodes"), list) and nodes
    )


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
