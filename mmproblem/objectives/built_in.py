"""The built-in objectives, each as the largest of one or two linear forms.

Cost is linear in the carbon price, so the worst price, the worst tail and the largest regret
(a convex function of the price) all lie at one end or the other.
"""

from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.forms import Form, Forms

BUILT_IN = {
    "cost": "The expected total cost",
    "emissions": "The total emissions",
    "time": "The sum over tasks of the hours from release to arrival",
    "worst_case_cost": "The total cost at the worst carbon price in the guarded range",
    "cvar_cost": "The mean total cost over the worst share of carbon prices",
    "regret": "The largest excess over the optimum at any price in the guarded range",
}
RISKS = ("worst_case_cost", "cvar_cost", "regret")


def cost_at(indexed: IndexedInstance, price: float, minus: float = 0.0) -> Form:
    """The total cost at one carbon price."""
    return Form((1.0, float(price), 0.0), -price * float(indexed.quotas.sum()) - minus)


def forms_of(
    indexed: IndexedInstance, name: str, optima: tuple[float, float] = (0.0, 0.0)
) -> Forms:
    """A built-in objective. `regret` needs the `optima` at the two extreme prices."""
    prices = indexed.prices
    forms = {
        "cost": [cost_at(indexed, prices.mean)],
        "emissions": [Form((0.0, 1.0, 0.0))],
        "time": [Form((0.0, 0.0, 1.0))],
        "worst_case_cost": [cost_at(indexed, price) for price in prices.extremes],
        "cvar_cost": [cost_at(indexed, price) for price in prices.tail_means],
        "regret": [cost_at(indexed, *pair) for pair in zip(prices.extremes, optima, strict=True)],
    }
    return tuple(dict.fromkeys(forms[name]))
