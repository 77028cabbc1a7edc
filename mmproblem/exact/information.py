"""What uncertainty costs, in the two measures of Birge and Louveaux (2011, chapter 4)."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.regret import Subproblem, scenario_optima
from mmproblem.exact.solver import Heuristic, Solver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.plan import describe_plan
from mmproblem.objectives.built_in import cap_of, cost_at

_WHY_NEGATIVE = (
    "a separate plan for each scenario costs more than one plan for all of them. A separate plan "
    "must always keep every capacity and deadline, but the one plan must do so only with the "
    "probability `confidence`"
)


@dataclass(frozen=True)
class InformationValue:
    """Three expected costs. A cost is None if no plan was found for it, and `notes` say why.

    Attributes:
        wait_and_see: The cost if each scenario gets its own best plan.
        mean_plan: The cost of the plan that is best for the mean demand, price and running times.
        proven: Whether every optimum behind these costs is proven.
        notes: Why a cost is missing, or why a value is negative.
        stochastic: The cost of the best plan that is chosen before the scenario is known.
    """

    wait_and_see: float | None
    mean_plan: float | None
    proven: bool
    notes: tuple[str, ...] = ()
    stochastic: float | None = None

    @property
    def value_of_stochastic_solution(self) -> float | None:
        """What is saved by planning for the scenarios, and not for their mean."""
        return _saving(self.mean_plan, self.stochastic)

    @property
    def value_of_perfect_information(self) -> float | None:
        """What more would be saved by knowing the scenario beforehand."""
        return _saving(self.stochastic, self.wait_and_see)

    def with_stochastic(self, cost: float | None, proven: bool) -> "InformationValue":
        """With the `cost` of the best plan found, if any, and whether it is `proven`."""
        known = [own for own in (cost, self.mean_plan) if own is not None]
        best, notes = min(known, default=None), self.notes
        if best is None:
            notes += ("no plan was found that is feasible over the scenarios",)
        if self.proven and (_saving(best, self.wait_and_see) or 0) < 0:
            notes += (_WHY_NEGATIVE,)
        return replace(self, proven=self.proven and proven, notes=notes, stochastic=best)

    def to_dict(self) -> dict[str, Any]:
        """The values as `--json` prints them."""
        names = "value_of_stochastic_solution", "value_of_perfect_information"
        return asdict(self) | {name: getattr(self, name) for name in names}


def without_hedging(
    indexed: IndexedInstance, clock: Clock, heuristic: Heuristic | None = None
) -> InformationValue:
    """The two costs for which only instances without scenarios must be solved."""
    if not indexed.instance.has_scenarios:
        raise InputError(
            f"{indexed.instance.name} has no scenarios to compare; add a table `scenarios`, or "
            "give a mode a `time_cv`"
        )

    def least_cost(certain: IndexedInstance, _: Clock) -> Subproblem:
        return Subproblem(Solver(certain, heuristic), partial(cost_at, certain), cap_of(certain))

    notes, mean_cost = [], None
    best = least_cost(indexed.mean_scenario(), clock).minimise(None, clock.share(0.3))
    if best.routes is None:
        notes.append("no plan was found for the mean scenario")
    elif (plan := describe_plan(indexed, best.routes)).violations:
        notes.append(f"the plan for the mean scenario is infeasible: {plan.violations[0]}")
    else:
        mean_cost = plan.cost
    optima = scenario_optima(indexed, clock, least_cost)
    values = np.array([own.value for own in optima])
    if len(lost := np.flatnonzero(np.isinf(values))):
        name = indexed.scenarios.names[lost[0]]
        notes.append(f"no plan was found for the scenario {name!r} alone")
    foreseen = None if len(lost) else float(indexed.scenarios.probability @ values)
    proven = all(own.settled for own in (best, *optima))
    return InformationValue(foreseen, mean_cost, proven, tuple(notes))


def _saving(cost: float | None, other: float | None) -> float | None:
    if cost is None or other is None:
        return None
    return 0.0 if abs(cost - other) <= 1e-9 * abs(cost) else cost - other
