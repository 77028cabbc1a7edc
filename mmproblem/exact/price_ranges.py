"""The carbon prices at which the optimal plan changes."""

from dataclasses import dataclass, replace

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.incumbent import Solution, Status
from mmproblem.exact.solver import Solver
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import cost_at, forms_of
from mmproblem.objectives.forms import Form


@dataclass(frozen=True)
class PriceRange:
    """`plan` is the cheapest at prices from `low` to `high`. Its costs use `carbon.price`."""

    low: float
    high: float
    plan: Plan
    proven: bool


def price_ranges(instance: Instance, seconds: float | None = 60) -> tuple[Status, list[PriceRange]]:
    """The optimal plan at every carbon price from 0 upwards.

    Each plan's cost is a line in the price. Where two known lines cross, either a third plan is
    cheaper or the plan changes exactly there (Eisner and Severance 1976).

    Args:
        instance: The network and its tasks.
        seconds: The time limit, or None for no limit.

    Returns:
        The status, which is `optimal` if all is proven, and the ranges, each with its `low` and
        `high` price, its `plan`, and whether it is `proven`.
    """
    _require_one_price(instance)
    indexed, clock = index_instance(instance), Clock(seconds)
    solver = Solver(indexed)
    # Under `offset`, emissions within the quota are free, and so count as the quota itself.
    free = 0.0 if indexed.carbon.is_linear else indexed.carbon.quota
    charged = forms_of(indexed, "emissions") + (Form((0.0, 0.0, 0.0), free),) * bool(free)
    cheapest = solver.minimise(cost_at(indexed, 0.0), clock.share(0.4))
    if cheapest.routes is None:
        return cheapest.status, []
    cleanest = solver.minimise(charged, clock.share(0.4))
    plans = [plan for plan in (cheapest, cleanest) if plan.routes is not None]
    checked = {0.0: cheapest.settled, np.inf: cleanest.settled}
    while True:
        envelope = _envelope([_charged(plan, free) for plan in plans])
        unchecked = [(low, plan) for low, plan in envelope if low not in checked]
        if not unchecked or not clock.left:
            break
        price, known = unchecked[0]
        found = solver.minimise(cost_at(indexed, price), clock.share(0.3), start=known.routes)
        checked[price] = found.settled
        if (known.totals - _charged(found, free).totals)[:2] @ (1.0, price) > found.precision:
            plans.append(found)
    ranges, highs = [], [*(low for low, _ in envelope[1:]), np.inf]
    for (low, plan), high in zip(envelope, highs, strict=True):
        assert plan.routes is not None
        proven = checked.get(low, False) and checked.get(high, False)
        ranges.append(PriceRange(low, high, describe_plan(indexed, plan.routes), proven))
    return "optimal" if all(found.proven for found in ranges) else "feasible", ranges


def _require_one_price(instance: Instance) -> None:
    if (policy := instance.carbon.policy) in ("cap", "none"):
        raise InputError(
            f"{instance.name}: under the policy `{policy}` nothing is paid for carbon, so no price "
            "changes the plan; use --set carbon.policy=tax, or solve --objectives cost,emissions"
        )
    if any(row.price is not None for row in instance.scenarios):
        raise InputError(
            f"{instance.name}: its scenarios have their own prices, so there is no one price to "
            "vary; remove that column, or sweep scenarios.price.scale"
        )
    if policy == "offset" and len({row.demand for row in instance.scenarios}) > 1:
        raise InputError(
            f"{instance.name}: under `offset`, scenarios with different demands reach the quota at "
            "different emissions, and `prices` cannot handle that; sweep carbon.price instead"
        )


def _charged(plan: Solution, free: float) -> Solution:
    return replace(plan, totals=np.array([plan.totals[0], max(plan.totals[1], free)]))


def _envelope(plans: list[Solution]) -> list[tuple[float, Solution]]:
    """The plans that are cheapest somewhere, each with the price from which it is."""
    envelope: list[tuple[float, Solution]] = []
    for plan in sorted(plans, key=lambda plan: (-plan.totals[1], plan.totals[0])):
        start = 0.0
        while envelope:
            low, previous = envelope[-1]
            extra, saved = (plan.totals - previous.totals)[:2] * (1, -1)
            if abs(extra) <= 1e-12 * previous.totals[0] and saved > 0:
                extra = 0.0
            if saved > 1e-12 * previous.totals[1]:
                start = float(extra / saved)
            else:
                start = np.inf if extra >= 0 else -np.inf
            if start > low * (1 + 1e-9):
                break
            envelope.pop()
            start = 0.0
        if start < np.inf:
            envelope.append((start, plan))
    return envelope
