"""The built-in objectives, each as the largest of a few linear forms.

A plan's cost is linear in the carbon price, so the worst price, the worst tail and the largest
regret (a convex function of the price) all lie at one end or the other. Over scenarios they take
too many forms to list, and `scenario_measures` serves.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mmproblem.errors import InputError
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.forms import Form, Forms, as_weights

BUILT_IN = {
    "cost": "The expected total cost",
    "emissions": "The total emissions",
    "time": "The sum over tasks of the hours from release to arrival",
    "worst_case_cost": "The total cost in the worst scenario, or at the worst carbon price",
    "cvar_cost": "The mean total cost over the worst share of scenarios, or of carbon prices",
    "regret": "The most by which the cost exceeds the optimum, over all scenarios or carbon prices",
    "relative_regret": "The same as regret, but as a share of each optimum",
}
REGRETS = ("regret", "relative_regret")
RISKS = ("worst_case_cost", "cvar_cost", *REGRETS)
# Release 0.1 left the last name free, so a user's own objective may have it.
RESERVED = tuple(BUILT_IN)[:-1]
_ROUNDING = 1e-11  # relative, as for capacities


class Baseline(NamedTuple):
    """The least cost of each scenario, or else at the lowest and the highest guarded price.

    Unless all are `proven`, they are lower bounds, and regret is overstated by at most their gaps.
    """

    optima: tuple[float, ...]
    proven: bool
    prices: tuple[float, ...] = ()  # between those two, if `optima` goes on with theirs
    formulas: tuple[tuple[str, "Baseline"], ...] = ()  # the same for regrets of other than cost

    def of(self, formula: str) -> "Baseline":
        if formula == "cost" or self == NO_BASELINE:
            return self
        if formula not in (known := dict(self.formulas)):
            raise InputError(f"the baseline has no optima of `{formula}`; do not pass a baseline")
        return known[formula]

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "Baseline":
        optima, proven, prices, formulas = cls(*stored)
        more = tuple((name, cls.from_json(own)) for name, own in formulas)
        return cls(tuple(optima), proven, tuple(prices), more)


NO_BASELINE = Baseline((), True)  # for where no regret is measured


def cost_at(indexed: IndexedInstance, price: float | None = None) -> Forms:
    """The expected total cost, at another mean carbon price if one is given."""
    carbon = indexed.carbon
    per_kg, per_quota = carbon.expected_prices(price)
    charged = Form((1.0, per_kg, 0.0), -per_quota * carbon.quota)
    return (charged,) if carbon.is_linear or not per_kg else (charged, Form((1.0, 0.0, 0.0)))


def cap_of(indexed: IndexedInstance) -> Forms:
    """The limit that the carbon policy sets, if any."""
    cap = indexed.carbon.cap
    return () if cap is None else (Form((0.0, 1.0, 0.0), -cap * (1 + _ROUNDING)),)


def forms_of(indexed: IndexedInstance, name: str) -> Forms:
    """`cost`, `emissions` or `time`."""
    if name == "cost":
        return cost_at(indexed)
    return (Form({"emissions": (0.0, 1.0, 0.0), "time": (0.0, 0.0, 1.0)}[name]),)


def risk_over_prices(
    indexed: IndexedInstance, name: str, baseline: Baseline, at_price: Callable[[float], Forms]
) -> Forms:
    """A risk of the formula that has these forms at each carbon price."""
    prices = indexed.prices.tail_means if name == "cvar_cost" else indexed.prices.extremes
    all_prices = (*prices, *baseline.prices * (name in REGRETS))
    optima, scales = regret_terms(indexed, name, baseline, len(all_prices))
    forms = (
        Form(as_weights(scale * np.array(weights)), float(scale * (constant - optimum)))
        for price, optimum, scale in zip(all_prices, optima, scales, strict=True)
        for weights, constant in at_price(price)
    )
    return tuple(dict.fromkeys(forms))


def regret_terms(
    indexed: IndexedInstance, name: str, baseline: Baseline, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """What a measure takes off each of so many costs, and what it then multiplies them by."""
    if name not in REGRETS or not baseline.optima:
        return np.zeros(count), np.ones(count)
    optima = np.array(baseline.optima)
    if name == "regret":
        return optima, np.ones(count)
    passes_zero = not indexed.instance.has_scenarios and optima.min() < 0 < optima.max()
    if passes_zero or not optima.all():
        raise InputError(
            f"{indexed.instance.name}: relative_regret divides by the optimum, which is 0 in some "
            "scenario or at some carbon price; use regret"
        )
    return optima, 1 / np.abs(optima)
