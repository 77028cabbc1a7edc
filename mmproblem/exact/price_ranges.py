"""The carbon prices at which the optimal plan changes."""

from dataclasses import dataclass

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.solver import Solution, Solver, Status
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import cost_at, forms_of


@dataclass(frozen=True)
class PriceRange:
    """`plan` is the cheapest from `low` to `high`; its own costs are at the instance's price."""

    low: float
    high: float
    plan: Plan
    proven: bool


def price_ranges(instance: Instance, seconds: float | None = 60) -> tuple[Status, list[PriceRange]]:
    """The optimal plan at every carbon price from 0 upwards.

    Each plan's cost is a line in the price. Where two known lines cross, either a third plan is
    cheaper or the plan changes exactly there (Eisner and Severance 1976).

    Args:
        instance: What to route.
        seconds: The time limit, or None for none.

    Returns:
        The status, which is `optimal` if all is proven, and the ranges, each with its `low` and
        `high` price, its `plan`, and whether it is `proven`.
    """
    indexed, clock = index_instance(instance), Clock(seconds)
    solver = Solver(indexed)
    cheapest = solver.minimise((cost_at(indexed, 0.0),), clock.share(0.4))
    if cheapest.routes is None:
        return cheapest.status, []
    cleanest = solver.minimise(forms_of(indexed, "emissions"), clock.share(0.4))
    plans = [plan for plan in (cheapest, cleanest) if plan.routes is not None]
    checked = {0.0: cheapest.settled, np.inf: cleanest.settled}
    while True:
        envelope = _envelope(plans)
        unchecked = [(low, plan) for low, plan in envelope if low not in checked]
        if not unchecked or not clock.left:
            break
        price, known = unchecked[0]
        found = solver.minimise((cost_at(indexed, price),), clock.share(0.3), start=known.routes)
        checked[price] = found.settled
        if (known.totals - found.totals)[:2] @ (1.0, price) > found.precision:
            plans.append(found)
    ranges = []
    for (low, plan), high in zip(
        envelope, [*(low for low, _ in envelope[1:]), np.inf], strict=True
    ):
        assert plan.routes is not None
        proven = checked.get(low, False) and checked.get(high, False)
        ranges.append(PriceRange(low, high, describe_plan(indexed, plan.routes), proven))
    return "optimal" if all(found.proven for found in ranges) else "feasible", ranges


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
