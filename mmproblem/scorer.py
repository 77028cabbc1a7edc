"""The chosen objectives and constraints, bound to an instance."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mmproblem.clock import Clock
from mmproblem.errors import InputError, InputWarning
from mmproblem.exact.listed_routes import ListedRoutes
from mmproblem.exact.regret import NO_BASELINE, Baseline, regret_baseline
from mmproblem.exact.route_listing import NoProofError
from mmproblem.exact.solver import Heuristic, Solver
from mmproblem.instance import Instance
from mmproblem.model.evaluator import HOURS, MONEY, N_TOTALS
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import BUILT_IN, forms_of
from mmproblem.objectives.forms import (
    Form,
    Forms,
    can_search,
    steps_can_gain,
    value_of,
    weighted_sum,
)
from mmproblem.objectives.formulas import Formula, Limit, Term, parse_constraint, parse_objective
from mmproblem.objectives.functions import Constraint, Measure, Objective
from mmproblem.objectives.plans import Plans
from mmproblem.objectives.probing import agree, unsteady
from mmproblem.objectives.route_sums import with_route_sums
from mmproblem.reading.plan_files import routes_of_document

Objectives = str | Objective | Sequence[str | Objective | Formula]
Constraints = str | Constraint | Sequence[str | Constraint | Limit]

_BASELINE_SECONDS = 60
_ROUNDING_EXCESS = 1e-9


class Scorer:
    """Gives plans their values under the chosen objectives and constraints.

    Every objective and limit is held as forms of the same totals: the model's, then the formulas'
    `route_sums`, then the sum of each function in `summed`. All are minimised, so the forms of a
    maximised objective have the other sign; `signs` turns values back for reports.
    """

    def __init__(
        self,
        instance: Instance,
        objectives: Objectives = ("cost",),
        constraints: Constraints = (),
        baseline: Baseline | None = None,
    ) -> None:
        self.objectives = _objectives(objectives)
        self.constraints = [_constraint(given) for given in as_list(constraints)]
        self.names = [own.name for own in self.objectives]
        self.signs = np.array([-1.0 if own.maximise else 1.0 for own in self.objectives])
        limits = [own for own in self.constraints if isinstance(own, Limit)]
        self.conditions = [own for own in self.constraints if isinstance(own, Constraint)]
        self.terms = list(
            dict.fromkeys(t for own in self.objectives + limits for t, _ in own.terms)
        )
        self.summed = [term for term in self.terms if isinstance(term, Objective)]
        self.route_sums = [t for t in self.terms if isinstance(t, str) and t not in BUILT_IN]
        for function in self.functions:
            function.require_parameters()
        self.indexed = with_route_sums(index_instance(instance), tuple(self.route_sums))
        if baseline is None and "regret" in self.terms:
            baseline = regret_baseline(index_instance(instance), Clock(_BASELINE_SECONDS))
        self.baseline = baseline or NO_BASELINE
        if not self.baseline.proven:
            message = "the optima behind 'regret' are not proven in time, so it is an upper bound"
            warnings.warn(f"{instance.name}: {message}", InputWarning, stacklevel=2)
        self.forms = {own.name: self.forms_of(own) for own in self.objectives}
        self._limit_forms = {own: self.forms_of(own) for own in limits}
        self.limits = tuple(form for forms in self._limit_forms.values() for form in forms)

    @property
    def functions(self) -> list[Measure]:
        """The user's own among the objectives and constraints."""
        return [*self.summed, *self.conditions]

    def forms_of(self, formula: Formula, cost: Form | None = None) -> Forms:
        """`cost`, if given, stands for that term."""
        columns: list[Term] = [*self.route_sums, *self.summed]
        sign, parts = -1.0 if formula.maximise else 1.0, []
        for term, factor in formula.terms:
            if isinstance(term, str) and term in BUILT_IN:
                own = forms_of(self.indexed, term, self.baseline.optima)
            else:
                own = (Form((0.0,) * (N_TOTALS + columns.index(term)) + (1.0,)),)
            parts.append((sign * factor, (cost,) if cost and term == "cost" else own))
        return weighted_sum(parts, sign * formula.constant, N_TOTALS + len(columns))

    def totals(self, plans: Plans) -> np.ndarray:
        sums = [own(plans).reshape(len(plans), -1).sum(axis=1) for own in self.summed]
        return np.column_stack([plans.totals, *sums]) if sums else plans.totals

    def values(self, totals: np.ndarray) -> np.ndarray:
        """What is minimised, by plan and objective, with exact expectations."""
        return np.column_stack([value_of(forms, totals) for forms in self.forms.values()])

    def excesses(self, plans: Plans, totals: np.ndarray) -> list[np.ndarray]:
        """For each constraint, each plan's excess."""
        return [
            value_of(self._limit_forms[own], totals)
            if isinstance(own, Limit)
            else _excess(own(plans).reshape(len(plans), -1))
            for own in self.constraints
        ]

    def exact_solver(self, clock: Clock, heuristic: Heuristic | None = None) -> Solver:
        """One that searches for routes where that is quick and right, and else lists them all.

        Raises `NoProofError` if neither can be done.
        """
        net = self.indexed.network
        forms = [*(form for own in self.forms.values() for form in own), *self.limits]
        searchable = not self.conditions and all(can_search(net, own) for own, _ in forms)
        if not searchable or self.has_longest_paths:
            try:
                listed = ListedRoutes(self.indexed, self.summed, self.conditions, forms, clock)
                return Solver(self.indexed, source=listed)
            except NoProofError:
                if not searchable:
                    raise
        return Solver(self.indexed, heuristic)

    @cached_property
    def has_longest_paths(self) -> bool:
        """Whether a formula's sign makes detours pay. A negative carbon price is left aside."""
        formulas = [*self.objectives, *self._limit_forms]
        net, plain = self.indexed.network, [[(name, 1.0)] for name in BUILT_IN]
        return any(
            min(weights[MONEY], weights[HOURS]) < 0 or steps_can_gain(net, weights)
            for formula in formulas
            if not formula.functions and (formula.maximise or list(formula.terms) not in plain)
            for weights, _ in self.forms_of(formula)
        )

    def plan(self, routes: np.ndarray, faults: Mapping[int, str] = {}) -> Plan:
        plan = describe_plan(self.indexed, routes, faults)
        if not all(route.legs for route in plan.routes):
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
        size = float(np.abs(totals[0, totals.shape[1] - len(self.summed) :]).sum()) or 1e-3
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


def evaluate_plan(
    instance: Instance,
    plan: Plan | Mapping[str, Any],
    objectives: Objectives = ("cost",),
    constraints: Constraints = (),
) -> Plan:
    """Cost a plan on an instance, and say what it violates.

    Args:
        instance: Whose rates, times and capacities apply.
        plan: A `Plan`, or its JSON form `{"routes": [{"task", "nodes", "modes"}]}`.
        objectives: Those whose values the result's `objectives` should hold.
        constraints: Formulas or functions that it must meet too.
    """
    scorer = Scorer(instance, objectives, constraints)
    return scorer.plan(*routes_of_document(scorer.indexed, plan))


def as_list(given: Any) -> list[Any]:
    is_one = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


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
        if not isinstance(own, str | Objective | Formula):
            raise InputError(f"{own!r:.60} is no objective; decorate the function with @objective")
        parsed = parse_objective(own) if isinstance(own, str) else own
        formulas.append(Formula.of(parsed) if isinstance(parsed, Objective) else parsed)
    names = [own.name for own in formulas]
    if not names or len(set(names)) < len(names):
        raise InputError(
            f"objectives {names}: name at least one, and each only once; "
            'objective(function, name="...") gives a function another name'
        )
    return formulas


def _constraint(given: Any) -> Limit | Constraint:
    if isinstance(given, str):
        return parse_constraint(given)
    if not isinstance(given, Limit | Constraint):
        raise InputError(
            "a constraint must be a formula such as 'emissions <= 21000', or a function decorated "
            "with @constraint"
        )
    return given
