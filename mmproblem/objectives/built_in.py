"""The built-in objectives. Each is the largest of one or two linear forms of a plan's totals.

Cost is linear in the carbon price, so the worst price, the worst tail and the largest regret
(a convex function of the price) all lie at one end or the other. That shape is what lets the
route search and the exact solver serve every one of them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mmproblem.model.indexed_instance import IndexedInstance

BUILT_IN = {
    "cost": "The expected total cost",
    "emissions": "The total emissions",
    "time": "The sum over tasks of the hours from release to arrival",
    "worst_case_cost": "The total cost at the worst carbon price in the guarded range",
    "cvar_cost": "The mean total cost over the worst share of carbon prices",
    "regret": "The largest excess over the optimum at any price in the guarded range",
}


class Weights(NamedTuple):
    """What a unit of money (carbon aside), of emissions and of time counts for."""

    money: float = 0.0
    emissions: float = 0.0
    hours: float = 0.0

    @classmethod
    def of(cls, values: Iterable[float]) -> "Weights":
        return cls(*map(float, values))


class Form(NamedTuple):
    weights: Weights
    constant: float = 0.0


Forms = tuple[Form, ...]  # an objective that is the largest of these


def cost_at(indexed: IndexedInstance, price: float, minus: float = 0.0) -> Form:
    """The total cost at one carbon price."""
    return Form(Weights(1.0, float(price)), -price * float(indexed.quotas.sum()) - minus)


def forms_of(
    indexed: IndexedInstance, name: str, optima: tuple[float, float] = (0.0, 0.0)
) -> Forms:
    """A built-in objective. `regret` needs the `optima` at the two extreme prices."""
    prices = indexed.prices
    forms = {
        "cost": [cost_at(indexed, prices.mean)],
        "emissions": [Form(Weights(emissions=1.0))],
        "time": [Form(Weights(hours=1.0))],
        "worst_case_cost": [cost_at(indexed, price) for price in prices.extremes],
        "cvar_cost": [cost_at(indexed, price) for price in prices.tail_means],
        "regret": [cost_at(indexed, *pair) for pair in zip(prices.extremes, optima, strict=True)],
    }
    return tuple(dict.fromkeys(forms[name]))


def value_of(objective: Forms, totals: np.ndarray) -> np.ndarray:
    """The objective's value for each row of `Plans.totals`."""
    # Written out, since a matrix product may round a row differently in another batch.
    money, emissions, hours = totals.T
    values = [
        weights.money * money + weights.emissions * emissions + weights.hours * hours + constant
        for weights, constant in objective
    ]
    return values[0] if len(values) == 1 else np.maximum.reduce(values)
