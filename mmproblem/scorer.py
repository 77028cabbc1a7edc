"""The chosen objectives and constraints, bound to an instance."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.exact.regret import NO_BASELINE, Baseline, regret_baseline
from mmproblem.instance import Instance
from mmproblem.model.evaluator import Plans
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import BUILT_IN, forms_of, value_of
from mmproblem.objectives.functions import Constraint, Measure, Objective
from mmproblem.objectives.probing import agree, unsteady
from mmproblem.reading.plan_files import routes_of_document

_BASELINE_SECONDS = 60
_ROUNDING_EXCESS = 1e-9


class Scorer:
    """Gives plans their values under the chosen objectives and constraints."""

    def __init__(
        self,
        instance: Instance,
        objectives: Sequence[str | Objective] = ("cost",),
        constraints: Sequence[Constraint] = (),
        baseline: Baseline | None = None,
    ) -> None:
        self.indexed = index_instance(instance)
        self.objectives = list([objectives] if isinstance(objectives, str) else objectives)
        self.names = _checked_names(self.objectives)
        self.constraints = list(constraints)
        if not all(isinstance(constraint, Constraint) for constraint in constraints):
            raise InputError("a constraint must be a function decorated with @constraint")
        if baseline is None and "regret" in self.objectives:
            baseline = regret_baseline(self.indexed, Clock(_BASELINE_SECONDS))
        self.baseline = baseline or NO_BASELINE
        if not self.baseline.proven:
            message = "the optima behind 'regret' are not proven in time, so it is an upper bound"
            warnings.warn(f"{instance.name}: {message}", InputWarning, stacklevel=2)
        self.forms = {
            name: forms_of(self.indexed, name, self.baseline.optima)
            for name in self.objectives
            if isinstance(name, str)
        }

    def values(self, plans: Plans) -> np.ndarray:
        """The objectives by plan, with exact expectations."""
        return np.column_stack(
            [
                value_of(self.forms[chosen], plans.totals)
                if isinstance(chosen, str)
                else chosen(plans)
                for chosen in self.objectives
            ]
        )

    def violations(self, plans: Plans) -> np.ndarray:
        """The model's violations by plan, then those of the user's constraints."""
        return np.column_stack([plans.violations, *(excess(plans) for excess in self.constraints)])

    @property
    def functions(self) -> list[Measure]:
        """The user's own among the objectives and constraints."""
        return [own for own in (*self.objectives, *self.constraints) if isinstance(own, Measure)]

    def confirmed_plan(self, routes: np.ndarray, values: np.ndarray) -> Plan:
        """A plan that a search found feasible with these values, if scoring it again agrees."""
        plans = Plans(self.indexed, routes[None])
        for chosen, then, now in zip(self.objectives, values, self.values(plans)[0], strict=True):
            if isinstance(chosen, Measure) and not agree(np.array(then), np.array(now), 1e-3):
                raise unsteady(chosen, f"the value {then:.10g}", f"{now:.10g}")
        for constraint in self.constraints:
            if (excess := constraint(plans)[0]) > _ROUNDING_EXCESS:
                raise unsteady(constraint, "no excess", f"an excess of {excess:.10g}")
        objectives = dict(zip(self.names, values.tolist(), strict=True))
        return replace(describe_plan(self.indexed, routes), objectives=objectives)

    def plan(self, routes: np.ndarray, faults: Mapping[int, str] = {}) -> Plan:
        plan = describe_plan(self.indexed, routes, faults)
        if not all(route.legs for route in plan.routes):
            return replace(plan, objectives=dict.fromkeys(self.names, np.nan))
        plans = Plans(self.indexed, routes[None])
        broken = tuple(
            f"the constraint {constraint.name} is exceeded by {excess:.10g}"
            for constraint in self.constraints
            if (excess := constraint(plans)[0]) > 0
        )
        values = dict(zip(self.names, self.values(plans)[0].tolist(), strict=True))
        return replace(plan, objectives=values, violations=plan.violations + broken)


def evaluate_plan(
    instance: Instance,
    plan: Plan | Mapping[str, Any],
    objectives: Sequence[str | Objective] = ("cost",),
) -> Plan:
    """Cost a plan on an instance, and say what it violates.

    Args:
        instance: Whose rates, times and capacities apply.
        plan: A `Plan`, or its JSON form `{"routes": [{"task", "nodes", "modes"}]}`.
        objectives: Those whose values the result's `objectives` should hold.
    """
    scorer = Scorer(instance, objectives)
    return scorer.plan(*routes_of_document(scorer.indexed, plan))


def _checked_names(objectives: Sequence[str | Objective]) -> list[str]:
    for chosen in objectives:
        if not isinstance(chosen, str | Objective):
            raise InputError(f"{chosen!r} is no objective; decorate the function with @objective")
        if isinstance(chosen, str) and chosen not in BUILT_IN:
            raise InputError(unknown("objective", chosen, BUILT_IN))
    names = [chosen if isinstance(chosen, str) else chosen.name for chosen in objectives]
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives {names}: name at least one, and each only once")
    return names
