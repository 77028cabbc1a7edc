"""A row per trial, from its own record and its case's stored reference alone."""

import json
from collections.abc import Iterable, Mapping, Sequence
from math import nan
from typing import Any

import pandas as pd

from experiments.analysis.references import (
    ReferenceFront,
    ReferenceValue,
    points_of,
    signs_of,
    stored_reference,
)
from experiments.storage.records import Case, Contender, Experiment, Record
from mmproblem.instance import Instance

# Python's csv module reads cells of up to 131,072 characters; this leaves room for a note.
_LONGEST_CELL = 131_000
_TOO_LONG = "too long for a cell; the whole is in journal.jsonl"
_FIRST = ("trial", "seed", "status", "cost", "emissions", "gap", "evaluations", "seconds")
_FRONT = ("hypervolume", "igd_plus")
_LAST = ("error", "plan", "history", "note", "searches")


def swept_keys(swept: Iterable[Case | Contender]) -> list[str]:
    return list(dict.fromkeys(key for point in swept for key in point.settings))


def frame_of(
    rows: list[dict[str, Any]], keys: Sequence[str], columns: Sequence[str]
) -> pd.DataFrame:
    """The rows as a frame, in which swept whole numbers stay whole beside blanks."""
    frame = pd.DataFrame(rows, columns=columns)
    for key in keys:
        values = [row.get(key) for row in rows]
        frame[key] = pd.Series(values, dtype=object if None in values else None)
    return frame


def trial_frame(experiment: Experiment) -> pd.DataFrame:
    objectives, keys = (
        experiment.objectives,
        swept_keys([*experiment.cases, *experiment.contenders]),
    )
    taken = {"instance", "algorithm", "bound", "reference", *keys, *_FIRST, *_FRONT, *_LAST}
    own_columns = {
        name: f"objective.{name}" if name in taken else name
        for name in objectives
        if name not in ("cost", "emissions")
    }
    references = {
        case.label: stored_reference(case.reference, objectives, signs_of(experiment))
        for case in experiment.cases
    }
    route_keys = {case.label: _route_keys(case.instance) for case in experiment.cases}
    rows = []
    for trial in experiment.trials:
        case, contender, record = trial.case, trial.contender, trial.record
        row = {"instance": case.name, "algorithm": contender.name}
        rows.append(
            {**row, **case.settings, **contender.settings, "trial": trial.number}
            | {"seed": trial.seed, **_outcome(record)}
            | _first_plan(record, own_columns, route_keys[case.label])
            | _quality(record, references[case.label], objectives)
        )
    columns = ["instance", "algorithm", *keys, *_FIRST, *own_columns.values(), "bound", "reference"]
    frame = frame_of(rows, keys, [*columns, *(_FRONT if len(objectives) > 1 else ()), *_LAST])
    return frame.astype({"searches": "Int64"})  # which stays whole beside blanks


def _outcome(record: Record) -> dict[str, Any]:
    error = record.error
    if len(error) > _LONGEST_CELL:
        error = f"{error[:_LONGEST_CELL]} [{_TOO_LONG}]"
    return {
        "status": record.status,
        "evaluations": record.evaluations,
        "seconds": record.seconds,
        "searches": record.searches,
        "bound": nan if record.bound is None else record.bound,
        "error": error,
        "note": record.note,
        "history": _json(record.history),
    }


def _first_plan(
    record: Record, own_columns: Mapping[str, str], route_keys: Sequence[str]
) -> dict[str, Any]:
    if not record.plans:
        return {"plan": ""}
    plan = record.plans[0]
    routes = [{key: route[key] for key in route_keys if key in route} for route in plan["routes"]]
    row = {"cost": plan["cost"], "emissions": plan["emissions"], "plan": _json({"routes": routes})}
    return row | {column: plan["objectives"][name] for name, column in own_columns.items()}


def _quality(
    record: Record, reference: ReferenceValue | ReferenceFront | None, objectives: Sequence[str]
) -> dict[str, Any]:
    row: dict[str, Any] = {"reference": reference.kind if reference else ""}
    if record.plans and isinstance(reference, ReferenceValue):
        row["gap"] = reference.gap(record.plans[0]["objectives"][reference.objective])
    elif record.plans and isinstance(reference, ReferenceFront):
        points = points_of(record, objectives)
        row |= {
            "hypervolume": reference.hypervolume(points),
            "igd_plus": reference.igd_plus(points),
        }
    return row


def _route_keys(instance: Instance) -> tuple[str, ...]:
    """Link ids double a plan's length, and only parallel services need them."""
    links = instance.directed_links
    parallel = len({(link.source, link.target, link.mode.casefold()) for link in links}) < len(
        links
    )
    return "task", "nodes", "modes", *["links"] * parallel, "rejected"


def _json(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text if len(text) <= _LONGEST_CELL else json.dumps({"omitted": _TOO_LONG})
