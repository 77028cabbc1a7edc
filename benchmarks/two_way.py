"""Proofs on two-way networks, where the routes are too many to list. One core."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from common import Row, source

from experiments import Outcome, solve
from mmproblem import (
    Instance,
    Plans,
    constraint,
    generate_instance,
    load_instance,
    objective,
    with_settings,
)

SEEDS = range(2001, 2021)  # no setting was chosen on these
THREE_SCENARIOS = {
    "scenarios": [
        {"scenario": "usual", "probability": 0.5},
        {"scenario": "busy", "probability": 0.3, "demand": 1.1, "road": 1.4, "water": 1.1},
        {"scenario": "dry", "probability": 0.2, "demand": 0.85, "road": 1.1, "water": 1.6},
    ]
}
SAMPLED = {"modes.time_cv": 0.2, "uncertainty.samples": 50}
THREE_OBJECTIVES = ["cost", "time", "emissions"]


@constraint
def short_rail(plans: Plans) -> np.ndarray:
    return plans.link_sum("distance", "rail") - 300


@objective(bound=0)
def spoilage(plans: Plans) -> np.ndarray:
    return 20 * plans.task_column("volume") * (1 - np.exp(-plans.time / 20))


def two_way_proofs() -> Iterator[Row]:
    aims: dict[str, dict[str, Any]] = {
        "`cost`": {},
        "a function as a constraint": {"constraints": short_rail},
        "a bounded function": {"objectives": _with_spoilage("cost + spoilage")},
        "its CVaR": {"objectives": _with_spoilage("cvar_cost(cost + spoilage)")},
    }
    for size in ((35, 1), (20, 3)):
        for name, aim in aims.items():
            what = f"Nodes and tasks {size}, three scenarios, {name}"
            yield _proofs(what, size, THREE_SCENARIOS, 2, aim)
    yield _proofs("30 nodes, 8 tasks, 50 samples", (30, 8), SAMPLED, 30, {})
    yield _proofs("35 nodes, 1 task, a front", (35, 1), {}, 5, {"objectives": THREE_OBJECTIVES})
    medium = _exact(with_settings(load_instance(source("medium")), THREE_SCENARIOS), 120)
    gap = medium.plans[0].cost / medium.bound - 1
    measured = f"{medium.status}, a gap of {gap:.2%} after {medium.seconds:.1f} s"
    yield Row("`medium`, three scenarios", measured, "1%", gap < 0.01)
    front = _exact(load_instance("east-china"), 60, objectives=THREE_OBJECTIVES)
    measured = f"{len(front.plans):,} points, {front.status} in {front.seconds:.0f} s"
    yield Row("`east-china`, a front", measured, "60 s", front.status == "optimal")


def _with_spoilage(formula: str) -> dict[str, Any]:
    return {"formula": formula, "spoilage": spoilage}


def _proofs(
    what: str, size: tuple[int, int], settings: dict[str, Any], seconds: float, aim: dict[str, Any]
) -> Row:
    instances = (with_settings(generate_instance(*size, seed), settings) for seed in SEEDS)
    found = [_exact(own, 4 * seconds, **aim) for own in instances]
    proven, times = sum(own.status == "optimal" for own in found), [own.seconds for own in found]
    measured = (
        f"{proven} of {len(found)} proven; median {np.median(times):.2f} s, most {max(times):.2f} s"
    )
    return Row(what, measured, f"{seconds} s", proven == len(found) and max(times) <= seconds)


def _exact(instance: Instance, seconds: float, **aim: Any) -> Outcome:
    return solve(instance, seconds=seconds, parameters={"threads": 1}, **aim)
