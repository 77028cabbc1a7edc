"""Everything that the reproduction computes: the published plans' costs, and the optima."""

import json
from dataclasses import dataclass
from importlib.resources import files

from experiments.reproduction import published
from experiments.trial.solving import solve
from mmproblem.exact.price_ranges import PriceRange, price_ranges
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan
from mmproblem.reading import load_instance, with_settings
from mmproblem.scorer import evaluate_plan

_INSTANCE = "east-china"


@dataclass(frozen=True)
class Plans:
    """One scenario's published figures, and its plans by where they come from."""

    published: published.Scenario
    recomputed: Plan
    sequential: Plan
    optimal: Plan


@dataclass(frozen=True)
class Study:
    instance: Instance
    with_priority: Plans
    without_priority: Plans
    fixed_price: Plans
    price_range: PriceRange  # over which the optimum at the mean price stays optimal


def run_study() -> Study:
    instance = load_instance(_INSTANCE)
    listed = with_settings(instance, {"service_order": "listed"})
    fixed = with_settings(instance, {"carbon.deviation": 0})
    status, ranges = price_ranges(instance, seconds=None)
    _require_proof(status)
    return Study(
        instance,
        _plans(instance, published.WITH_PRIORITY),
        _plans(listed, published.WITHOUT_PRIORITY),
        _plans(fixed, published.FIXED_PRICE),
        next(found for found in ranges if found.high >= instance.carbon.price),
    )


def _plans(instance: Instance, scenario: published.Scenario) -> Plans:
    path = files("mmproblem") / "data" / _INSTANCE / "published" / scenario.file
    recomputed = evaluate_plan(instance, json.loads(path.read_text(encoding="utf-8")))
    exact = solve(instance, algorithm="exact")
    _require_proof(exact.status)
    sequential = solve(instance, algorithm="sequential")
    return Plans(scenario, recomputed, sequential.plans[0], exact.plans[0])


def _require_proof(status: str) -> None:
    if status != "optimal":
        raise RuntimeError(f"the optimum of {_INSTANCE} was not proven (status {status})")
