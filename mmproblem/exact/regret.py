"""The optima that `regret` and `relative_regret` are measured from."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.built_in import NO_BASELINE, Baseline
from mmproblem.objectives.forms import Forms, value_of


class Subproblem(NamedTuple):
    """What is to be minimised on an instance without scenarios, and the solver for it."""

    solver: Solver | TangentSolver
    at_price: Callable[[float | None], Forms]  # None stands for the instance's own carbon price
    limits: Forms

    def minimise(
        self, price: float | None, clock: Clock, start: np.ndarray | None = None
    ) -> Solution:
        return self.solver.minimise(self.at_price(price), clock, self.limits, start)


SetUp = Callable[[IndexedInstance, Clock], Subproblem]


def regret_baseline(
    indexed: IndexedInstance, clock: Clock, set_up: SetUp, is_relative: bool = False
) -> Baseline:
    name, prices = indexed.instance.name, list[float]()
    try:
        if indexed.instance.has_scenarios:
            found = scenario_optima(indexed, clock, set_up)
        else:
            found, prices = _price_optima(indexed, clock, set_up(indexed, clock), is_relative)
    except NoProofError as error:
        raise InputError(
            f"{name}: regret needs the optimum of its formula, but {error}; use worst_case_cost"
        ) from None
    for scenario, own in zip(indexed.scenarios.names, found, strict=False):
        if own.status == "infeasible" and not indexed.instance.has_scenarios:
            return NO_BASELINE  # no plan is feasible, so none has a regret to report
        if own.status == "infeasible":
            raise InputError(
                f"{name}: regret needs the optimum of every scenario, but {scenario!r} has no "
                f"plan: {own.reason}. Change that scenario, or use worst_case_cost"
            )
    if min(own.bound for own in found) == -inf:
        raise InputError(
            f"{name}: regret needs {len(found):,} optima, but {clock.seconds:g} s was too short to "
            "find a bound for each; allow more time, or use worst_case_cost"
        )
    bounds = tuple(own.bound for own in found)
    return Baseline(bounds, all(own.settled for own in found), tuple(prices))


def scenario_optima(indexed: IndexedInstance, clock: Clock, set_up: SetUp) -> list[Solution]:
    """Each scenario solved as an instance of its own."""
    found: list[Solution] = []
    for alone in indexed.each_scenario():
        problem, left = set_up(alone, clock), len(indexed.scenarios.names) - len(found)
        problem.solver.known = [own.routes for own in found[-3:] if own.routes is not None]
        share = clock.share(min(1.5 / left, 1.0))  # most need less than their share
        found.append(problem.minimise(None, share))
    return found


def _price_optima(
    indexed: IndexedInstance, clock: Clock, problem: Subproblem, is_relative: bool
) -> tuple[list[Solution], list[float]]:
    """At both ends of the guarded range, then at further prices, which are returned too.

    Relative to a negative optimum, regret can peak inside the range, where the best plan changes.
    """

    def value(plan: Solution, price: float) -> float:
        return float(value_of(problem.at_price(price), plan.totals[None])[0])

    lowest, highest = indexed.prices.extremes
    low = problem.minimise(lowest, clock.share(0.5))
    if low.status == "infeasible":
        return [low], []
    high = problem.minimise(highest, clock, low.routes)
    found, prices = [low, high], list[float]()
    if high.status == "infeasible":
        return [high], []
    pairs = [(low, high)] if is_relative and max(low.value, high.value) < 0 else []
    while pairs:
        left, right = pairs.pop()
        # A plan's value is linear in the price, so two plans' lines cross once.
        ahead, behind = (value(right, own) - value(left, own) for own in (lowest, highest))
        if ahead > 0 > behind:
            price = lowest + (highest - lowest) * ahead / (ahead - behind)
            middle = problem.minimise(price, clock, left.routes)
            found, prices = [*found, middle], [*prices, price]
            if value(left, price) - middle.value > middle.precision:
                pairs += [(left, middle), (middle, right)]
    return found, prices
