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
from mmproblem.exact.pricing.listed_routes import ListedRoutes, Scoring
from mmproblem.exact.pricing.route_listing import NoProofError
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.regret import regret_baseline
from mmproblem.exact.solver import Heuristic, Solver
from mmproblem.exact.tangents import Tangents, TangentSolver
from mmproblem.instance import Instance
from mmproblem.model.evaluator import EMISSIONS, HOURS, MONEY, N_TOTALS
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan, describe_plan
from mmproblem.objectives.built_in import BUILT_IN, NO_BASELINE, REGRETS, Baseline, cap_of, forms_of
from mmproblem.objectives.forms import (
    Form,
    Forms,
    Weights,
    as_weights,
    can_search,
    padded,
    steps_can_gain,
    value_of,
    weighted_sum,
)
from mmproblem.objectives.formulas import Formula, Limit, Term, parse_constraint, parse_objective
from mmproblem.objectives.functions import Constraint, Measure, Objective
from mmproblem.objectives.plans import Plans
from mmproblem.objectives.probing import agree, unsteady
from mmproblem.objectives.route_sums import with_route_sums
from mmproblem.objectives.scenario_measures import ScenarioMeasure, is_scenario_measure
from mmproblem.reading.plan_files import routes_of_document

Objectives = str | Objective | Sequence[str | Objective | Formula]
Constraints = str | Constraint | Sequence[str | Constraint | Limit]

_BASELINE_SECONDS = 60
_ROUNDING_EXCESS = 1e-9


class Scorer:
    """Gives plans their values under the chosen objectives and constraints.

    Every objective and limit is held as forms of the same totals: the model's, then the formulas'
    `route_sums`, the sum of each function in `summed`, and the `measures` over scenarios. All are
    minimised, so the forms of a maximised objective have the other sign; `signs` turns values back.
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
        self.constraints += [own for own in _policy_limits(instance) if own not in self.constraints]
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
        self.needs_baseline = any(term in REGRETS for term in self.terms)
        if baseline is None and self.needs_baseline:
            baseline = regret_baseline(
                index_instance(instance), Clock(_BASELINE_SECONDS), self.terms
            )
        self.baseline = baseline or NO_BASELINE
        if not self.baseline.proven:
            message = "the optima behind 'regret' are not proven in time, so it is an upper bound"
            warnings.warn(f"{instance.name}: {message}", InputWarning, stacklevel=2)
        self.measures = {
            str(term): ScenarioMeasure(self.indexed, str(term), self.baseline)
            for term in self.terms
            if is_scenario_measure(self.indexed, term)
        }
        self.forms = {own.name: self.forms_of(own) for own in self.objectives}
        self.limit_forms = {own: self.forms_of(own) for own in limits}
        self.limits = tuple(form for forms in self.limit_forms.values() for form in forms)

    @property
    def functions(self) -> list[Measure]:
        """The user's own among the objectives and constraints."""
        return [*self.summed, *self.conditions]

    def forms_of(self, formula: Formula, cost: Forms | None = None) -> Forms:
        """`cost`, if given, stands for that term."""
        columns: list[Term] = [*self.route_sums, *self.summed, *self.measures]
        sign, parts = -1.0 if formula.maximise else 1.0, []
        for term, factor in formula.terms:
            if term == "cost" and sign * factor < 0 and not self.indexed.carbon.is_linear:
                raise InputError(
                    f"{formula.name!r}: under the policy `offset`, cost can only be minimised, or "
                    "limited by `<=`; turn its sign"
                )
            if term in columns:
                own: Forms = (Form((0.0,) * (N_TOTALS + columns.index(term)) + (1.0,)),)
            else:
                own = (
                    cost
                    if cost and term == "cost"
                    else forms_of(self.indexed, str(term), self.baseline)
                )
            parts.append((sign * factor, own))
        return weighted_sum(parts, sign * formula.constant, N_TOTALS + len(columns))

    def totals(self, plans: Plans) -> np.ndarray:
        sums = [own(plans).reshape(len(plans), -1).sum(axis=1) for own in self.summed]
        emissions = plans.totals[:, EMISSIONS]
        sums += [own(plans.money_by_scenario, emissions) for own in self.measures.values()]
        return np.column_stack([plans.totals, *sums]) if sums else plans.totals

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

    def exact_solver(
        self,
        clock: Clock,
        heuristic: Heuristic | None = None,
        *,
        proving: bool = True,
        threads: int = 1,
    ) -> Solver | TangentSolver:
        """One that searches for routes where that is quick and right, and else lists them all.

        Raises `NoProofError` if neither can be done. Unless it is `proving`, the search may go by
        the expected times of scenarios.
        """
        net, n_scenarios = self.indexed.network, len(self.indexed.network.scenarios)
        searchable = not self.conditions and all(
            can_search(net, self.guide(own)) for own in self.all_forms
        )
        solver = None
        if not searchable or self.has_longest_paths or n_scenarios > 1:
            try:
                solver = Solver(self.indexed, source=self.listed_routes(clock))
            except NoProofError:
                if not searchable or (proving and n_scenarios > 1):
                    raise
        tangents = Tangents([*self.measures.values()], self.n_sums, n_scenarios if solver else 1)
        solver = solver or Solver(self.indexed, heuristic, SearchedRoutes(self.indexed, threads))
        return TangentSolver(solver, tangents) if self.measures else solver

    def listed_routes(self, clock: Clock, *, keep_dominated: bool = False) -> ListedRoutes:
        """Raises `NoProofError` if there are too many."""
        n_scenarios = len(self.indexed.network.scenarios)
        by_scenario = bool(self.measures) and n_scenarios > 1
        # To replace another, a route must be as good in all of these.
        favoured = [Form(weights[: self.n_sums]) for weights, _ in self.all_forms]
        favoured += [Form((1.0,)), Form((0.0, 1.0))] * bool(self.measures)
        forms = padded(tuple(dict.fromkeys(favoured)), self.n_sums + n_scenarios * by_scenario)
        scoring = Scoring(self.summed, self.conditions, forms, by_scenario)
        return ListedRoutes(self.indexed, scoring, clock, keep_dominated)

    @property
    def all_forms(self) -> Forms:
        return (*(form for own in self.forms.values() for form in own), *self.limits)

    def guide(self, form: Form) -> Weights:
        """A form's weights for a search, with the expected cost in place of each measure."""
        weights = np.array(form.weights[: self.n_sums])
        cost = np.array(forms_of(self.indexed, "cost")[0].weights)
        for factor, measure in zip(
            form.weights[self.n_sums :], self.measures.values(), strict=True
        ):
            weights[:N_TOTALS] += factor * measure.scales.mean() * cost
        return as_weights(weights)

    @property
    def n_sums(self) -> int:
        """How many of the totals are sums over tasks."""
        return N_TOTALS + len(self.route_sums) + len(self.summed)

    @cached_property
    def has_longest_paths(self) -> bool:
        """Whether a formula's sign makes detours pay. A negative carbon price is left aside."""
        formulas = [*self.objectives, *self.limit_forms]
        net, plain = self.indexed.network, [[(name, 1.0)] for name in BUILT_IN]
        return any(
            min(weights[MONEY], weights[HOURS]) < 0 or steps_can_gain(net, weights)
            for formula in formulas
            if not formula.functions and (formula.maximise or list(formula.terms) not in plain)
            for weights in map(self.guide, self.forms_of(formula))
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
        size = float(np.abs(totals[0, self.n_sums - len(self.summed) : self.n_sums]).sum()) or 1e-3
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


def _policy_limits(instance: Instance) -> list[Limit]:
    if instance.carbon.policy != "cap":
        return []
    return [
        Limit(f"emissions <= {-constant:.10g} (the carbon cap)", (("emissions", 1.0),), constant)
        for _, constant in cap_of(index_instance(instance))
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
