"""The values of plans under the chosen objectives and constraints."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from mmproblem.errors import InputError, InputWarning
from mmproblem.instance import Instance
from mmproblem.model.evaluator import N_TOTALS
from mmproblem.model.indexed_instance import IndexedInstance, index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import (
    BUILT_IN,
    NO_BASELINE,
    REGRETS,
    Baseline,
    cap_of,
    cost_at,
    forms_of,
    risk_over_prices,
)
from mmproblem.objectives.forms import (
    Form,
    Forms,
    Weights,
    as_weights,
    detours_can_pay,
    value_of,
    weighted_sum,
)
from mmproblem.objectives.formulas import (
    COST,
    Formula,
    Limit,
    Risk,
    Term,
    as_risk,
    parse_constraint,
    parse_objective,
)
from mmproblem.objectives.functions import Constraint, Measure, Objective
from mmproblem.objectives.layout import TotalsLayout
from mmproblem.objectives.plans import Plans
from mmproblem.objectives.probing import agree, unsteady
from mmproblem.objectives.route_sums import with_route_sums
from mmproblem.objectives.scenario_measures import ScenarioMeasure

# A mapping has a `formula`, and the numbers and functions that it names.
_Written = str | Mapping[str, Any]
Objectives = _Written | Objective | Sequence[_Written | Objective | Formula]
Constraints = _Written | Constraint | Sequence[_Written | Constraint | Limit]

_ROUNDING_EXCESS = 1e-9


class PlanScorer:
    """Gives plans their values under the chosen objectives and constraints.

    Every objective and limit is held as forms of the same totals: those of its `layout`, and then
    the `measures` over scenarios. All are minimised, so the forms of a maximised objective have the
    other sign; `signs` turns values back.
    """

    def __init__(
        self,
        instance: Instance | IndexedInstance,
        objectives: Objectives,
        constraints: Constraints,
        baseline: Baseline,
    ) -> None:
        indexed = instance if isinstance(instance, IndexedInstance) else index_instance(instance)
        self.objectives = _objectives(objectives)
        self.constraints = [_constraint(given) for given in as_list(constraints)]
        self.names = [own.name for own in self.objectives]
        self.signs = np.array([-1.0 if own.maximise else 1.0 for own in self.objectives])
        self.constraints += [own for own in _policy_limits(indexed) if own not in self.constraints]
        self.conditions = [own for own in self.constraints if isinstance(own, Constraint)]
        self._limits = [own for own in self.constraints if isinstance(own, Limit)]
        formulas = self.objectives + self._limits
        self.terms = list(dict.fromkeys(term for own in formulas for term in own.all_terms))
        self.summed = [term for term in self.terms if isinstance(term, Objective)]
        self.route_sums = [t for t in self.terms if isinstance(t, str) and t not in BUILT_IN]
        for function in self.functions:
            function.require_parameters()
        self._plain, self.indexed = indexed, with_route_sums(indexed, tuple(self.route_sums))
        outer = dict.fromkeys(term for own in formulas for term, _ in own.terms)
        risks = {term: risk for term in outer if (risk := as_risk(term))}
        self.regrets = [risk for risk in risks.values() if risk.kind in REGRETS]
        self._risks = risks if indexed.instance.has_scenarios else {}
        if "cost" in outer and len(indexed.scenarios.names) > 1 and not indexed.carbon.is_linear:
            self._risks["cost"] = Risk("cost", COST)
        by_scenario = [term for risk in self._risks.values() for term, _ in risk.formula.terms]
        self.layout = TotalsLayout(self.indexed, self.route_sums, self.summed, by_scenario)
        self._make_forms(baseline)

    def _make_forms(self, baseline: Baseline) -> None:
        """Those of the regrets are measured from the `baseline`."""
        self.baseline = baseline
        if not baseline.proven:
            warnings.warn(
                f"{self.indexed.instance.name}: the optima that 'regret' is measured from were not "
                "proven in time, so the true regret may be smaller than the one shown",
                InputWarning,
                stacklevel=4,
            )
        self.measures = {
            term: ScenarioMeasure(self.layout, risk, self._baseline_of(risk))
            for term, risk in self._risks.items()
        }
        self.forms = {own.name: self.forms_of(own) for own in self.objectives}
        self.limit_forms = {own: self.forms_of(own) for own in self._limits}
        self.limits = tuple(form for forms in self.limit_forms.values() for form in forms)

    @property
    def functions(self) -> list[Measure]:
        """The user's own among the objectives and constraints."""
        return [*self.summed, *self.conditions]

    def forms_of(self, formula: Formula, cost: Forms | None = None) -> Forms:
        """`cost`, if given, stands for that term."""
        columns = self.layout.columns | {
            term: self.layout.width + at for at, term in enumerate(self.measures)
        }
        sign, parts = -1.0 if formula.maximise else 1.0, []
        for term, factor in formula.terms:
            if term == "cost" and sign * factor < 0 and not self.indexed.carbon.is_linear:
                raise InputError(
                    f"{formula.name!r}: under the policy `offset`, cost can only be minimised, or "
                    "limited by `<=`; change its sign"
                )
            if term in columns:
                own: Forms = (Form((0.0,) * columns[term] + (1.0,)),)
            elif risk := as_risk(term):
                at_price = partial(self.at_price, risk.formula)
                own = risk_over_prices(self.indexed, risk.kind, self._baseline_of(risk), at_price)
            else:
                own = cost if cost and term == "cost" else forms_of(self.indexed, str(term))
            parts.append((sign * factor, own))
        return weighted_sum(parts, sign * formula.constant, self.layout.width + len(self.measures))

    def at_price(self, formula: Formula, price: float | None = None) -> Forms:
        """Its forms at another mean carbon price."""
        return self.forms_of(formula, cost_at(self.indexed, price))

    def totals(self, plans: Plans) -> np.ndarray:
        totals = self.layout.of_plans(plans)
        measured = [own(totals) for own in self.measures.values()]
        return np.column_stack([totals, *measured]) if measured else totals

    def values(self, totals: np.ndarray) -> np.ndarray:
        """What is minimised, by plan and objective, with exact expectations."""
        return np.column_stack([value_of(forms, totals) for forms in self.forms.values()])

    def excesses(self, plans: Plans, totals: np.ndarray) -> list[np.ndarray]:
        """For each constraint, each plan's excess."""
        return [
            value_of(self.limit_forms[own], totals)
            if isinstance(own, Limit)
            else _excess(own(plans).reshape(len(plans), -1))
            for own in self.constraints
        ]

    def totals_and_violations(self, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By plan. The violations are the model's, and then the excess over each constraint."""
        totals = self.totals(plans := Plans(self.indexed, routes))
        return totals, np.column_stack([plans.violations, *self.excesses(plans, totals)])

    @property
    def all_forms(self) -> Forms:
        return (*(form for own in self.forms.values() for form in own), *self.limits)

    def guide(self, form: Form) -> Weights:
        """A form's weights for a search, with the expected value in place of each measure."""
        weights, factors = np.split(np.array(form.weights), [self.layout.width])
        for factor, term in zip(factors, self.measures, strict=True):
            weights += factor * self.measures[term].scales.mean() * self._expected(term)
        return as_weights(weights)

    def _expected(self, term: Term) -> np.ndarray:
        weights = np.zeros(self.layout.width)
        for own, factor in self._risks[term].formula.terms:
            if own in self.layout.columns:
                weights[self.layout.columns[own]] += factor
            else:
                weights[:N_TOTALS] += factor * np.array(forms_of(self.indexed, str(own))[0].weights)
        return weights

    def _baseline_of(self, risk: Risk) -> Baseline:
        return self.baseline.of(risk.formula.name) if risk.kind in REGRETS else NO_BASELINE

    @cached_property
    def has_longest_paths(self) -> bool:
        """Whether a formula's sign rewards longer routes. A negative carbon price is ignored."""
        formulas = [*self.objectives, *self.limit_forms]
        net, plain = self.indexed.network, [[(name, 1.0)] for name in BUILT_IN]
        return any(
            detours_can_pay(net, self.guide(form))
            for formula in formulas
            if not formula.functions and (formula.maximise or list(formula.terms) not in plain)
            for form in self.forms_of(formula)
        )

    def plan(self, routes: np.ndarray, faults: Mapping[int, str] = {}) -> Plan:
        plan = describe_plan(self.indexed, routes, faults)
        if not all(route.legs or route.rejected for route in plan.routes):
            return replace(plan, objectives=dict.fromkeys(self.names, np.nan))
        totals = self.totals(plans := Plans(self.indexed, routes[None]))
        broken = tuple(
            f"the constraint {own.name} is exceeded by {excess:.8g}"
            for own, (excess,) in zip(self.constraints, self.excesses(plans, totals), strict=True)
            if excess > 0
        )
        values = self._reported(self.values(totals)[0])
        return replace(plan, objectives=values, violations=plan.violations + broken)

    def confirmed_plan(self, routes: np.ndarray, values: np.ndarray) -> Plan:
        """A plan that a solver found feasible with these values, if scoring it again agrees."""
        totals = self.totals(plans := Plans(self.indexed, routes[None]))
        sums = totals[0, [self.layout.columns[own] for own in self.summed]]
        size = float(np.abs(sums).sum()) or 1e-3
        for own, then, now in zip(self.objectives, values, self.values(totals)[0], strict=True):
            if own.functions and not agree(np.array(then), np.array(now), size):
                raise unsteady(own.functions[0], f"the value {then:.10g}", f"{now:.10g}")
        for rule, (excess,) in zip(self.constraints, self.excesses(plans, totals), strict=True):
            functions: list[Any] = rule.functions if isinstance(rule, Limit) else [rule]
            if functions and excess > _ROUNDING_EXCESS:
                raise unsteady(functions[0], "no excess", f"an excess of {excess:.10g}")
        return replace(describe_plan(self.indexed, routes), objectives=self._reported(values))

    def _reported(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, (self.signs * values + 0.0).tolist(), strict=True))


def as_list(given: Any) -> list[Any]:
    is_one = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _policy_limits(indexed: IndexedInstance) -> list[Limit]:
    return [
        Limit(f"emissions <= {-constant:.10g} (the carbon cap)", (("emissions", 1.0),), constant)
        for _, constant in cap_of(indexed)
    ]


def _excess(by_task: np.ndarray) -> np.ndarray:
    """The sum of the tasks' excesses, which guides a search better than the largest."""
    largest = by_task.max(axis=1)
    return np.where(largest > 0, np.maximum(by_task, 0).sum(axis=1), largest)


def _objectives(given: Objectives) -> list[Formula]:
    formulas, guessed = [], Counter[str]()
    for own in as_list(given):
        if isinstance(own, Objective) and not own.is_named:
            guessed[own.name] += 1
            own = replace(own, name=f"{own.name} {guessed[own.name]}".removesuffix(" 1"))
        if isinstance(own, Mapping) and "formula" in own:
            own = parse_objective(own["formula"], {}, _named_in(own))
        if not isinstance(own, str | Objective | Formula):
            raise InputError(f"{own!r:.60} is not an objective; put @objective above the function")
        parsed = parse_objective(own) if isinstance(own, str) else own
        formulas.append(Formula.of(parsed) if isinstance(parsed, Objective) else parsed)
    names = [own.name for own in formulas]
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"the objectives are {names}; give at least one, and each only once. "
            'objective(function, name="...") gives a function another name'
        )
    return formulas


def _named_in(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: own for name, own in given.items() if name != "formula"}


def _constraint(given: Any) -> Limit | Constraint:
    if isinstance(given, str):
        return parse_constraint(given)
    if isinstance(given, Mapping) and "formula" in given:
        return parse_constraint(given["formula"], {}, {}, _named_in(given))
    if not isinstance(given, Limit | Constraint):
        raise InputError(
            "a constraint must be a formula such as 'emissions <= 21000', or a function decorated "
            "with @constraint"
        )
    return given
