"""The optima that `regret` is measured from."""

from typing import NamedTuple

from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.solver import Solver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.built_in import cost_at


class Baseline(NamedTuple):
    """The least cost at the lowest and the highest guarded price.

    Unless `proven`, they are lower bounds, and regret is overstated by at most their gaps.
    """

    optima: tuple[float, float]
    proven: bool


NO_BASELINE = Baseline((0.0, 0.0), True)  # for where no regret is measured


def regret_baseline(indexed: IndexedInstance, clock: Clock) -> Baseline:
    solver = Solver(indexed)
    lowest, highest = indexed.prices.extremes
    low = solver.minimise((cost_at(indexed, lowest),), clock.share(0.5))
    if low.status == "infeasible":
        return NO_BASELINE  # no plan is feasible, so none has a regret to report
    high = solver.minimise((cost_at(indexed, highest),), clock, start=low.routes)
    if min(low.bound, high.bound) == -float("inf"):
        raise InputError(
            f"{indexed.instance.name}: 'regret' needs the optimum at two prices, and "
            f"{clock.seconds:g} s gave not even a bound; allow more time, or use worst_case_cost"
        )
    return Baseline((low.bound, high.bound), low.settled and high.settled)
