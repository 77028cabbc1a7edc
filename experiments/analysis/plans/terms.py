"""Break a plan's objectives into terms that add up to their values."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import Any, NamedTuple

import numpy as np

from mmproblem.instance import Instance
from mmproblem.model.evaluator import EMISSIONS, HOURS
from mmproblem.model.plan import Plan
from mmproblem.objectives.built_in import REGRETS
from mmproblem.objectives.forms import value_of
from mmproblem.objectives.formulas import COST, Formula, Term, as_risk
from mmproblem.objectives.functions import Objective
from mmproblem.objectives.plans import Plans
from mmproblem.reading.plan_files import whole_routes
from mmproblem.scorer import Scorer

CONSTANT = "constant"


class Part(NamedTuple):
    """One term of an objective in one plan."""

    name: str  # such as `transport_cost`, `time`, `links.risk` or a function's name
    factor: float
    values: list[float] | float  # with the factor: by task, or one that belongs to the whole plan

    @property
    def is_by_task(self) -> bool:
        return isinstance(self.values, list)

    @property
    def total(self) -> float:
        return float(np.sum(self.values))


class ShownPlan(NamedTuple):
    """A plan for tables and figures."""

    instance: Instance
    plan: Plan  # with its `objectives`
    terms: dict[str, list[Part]]  # by objective
    source: str = ""  # the other case of the sweep that it was found in, if any


def split_objectives(plan: Plan, scorer: Scorer | None) -> dict[str, list[Part]]:
    """By objective. One stays whole if the `scorer` is missing, or does not give its value."""
    terms = {
        name: [*_cost_parts(plan)] if name == "cost" else [Part(name, 1.0, value)]
        for name, value in plan.objectives.items()
    }
    if scorer is None or scorer.objectives == [COST]:
        return terms
    splitter = _Splitter(plan, scorer)
    for formula in scorer.objectives:
        parts = splitter.split(formula)
        noise = 1e-7 * sum(abs(part.total) for part in parts)
        if isclose(sum(own.total for own in parts), plan.objectives[formula.name], abs_tol=noise):
            terms[formula.name] = parts
    return terms


def stored_terms(stored: Mapping[str, Any]) -> dict[str, list[Part]]:
    return {name: [Part(*part) for part in parts] for name, parts in stored.items()}


def _cost_parts(plan: Plan) -> Iterator[Part]:
    for term in plan.cost_terms:
        yield Part(term, 1.0, [getattr(route, term) for route in plan.routes])


class _Splitter:
    def __init__(self, plan: Plan, scorer: Scorer) -> None:
        self._plan, self._scorer = plan, scorer
        routes = whole_routes(scorer.indexed, plan)
        self._plans = Plans(scorer.indexed, routes[None])
        network, tasks = scorer.indexed.network, np.arange(len(routes))
        self._by_task = scorer.layout.of_routes(network, tasks, routes)

    def split(self, formula: Formula) -> list[Part]:
        """A term that occurs twice, as in `cost + cvar_cost`, is listed once."""
        merged: dict[str, Part] = {}
        for part in self._parts(formula):
            if same := merged.get(part.name):
                values = np.add(same.values, part.values).tolist()
                part = Part(part.name, same.factor + part.factor, values)
            merged[part.name] = part
        return [*merged.values()]

    def _parts(self, formula: Formula) -> Iterator[Part]:
        for term, factor in formula.terms:
            for name, inner, values in self._parts_of_term(term):
                yield Part(name, factor * inner, np.multiply(factor, values).tolist())
        if formula.constant:
            yield Part(CONSTANT, 1.0, formula.constant)

    def _parts_of_term(self, term: Term) -> Iterator[Part]:
        if term == "cost":
            yield from _cost_parts(self._plan)
        elif isinstance(term, Objective):
            given = ", ".join(f"{name}={value}" for name, value in term.parameters.items())
            is_repeated = sum(own.name == term.name for own in self._scorer.summed) > 1
            name = f"{term.name}({given})" if is_repeated else term.name
            yield Part(name, 1.0, term(self._plans)[0].tolist())
        elif risk := as_risk(term):
            forms = self._scorer.forms_of(Formula("", ((term, 1.0),)))
            value = float(value_of(forms, self._scorer.totals(self._plans))[0])
            if risk.kind in REGRETS:
                yield Part(risk.kind, 1.0, value)
                return
            # No task has a CVaR of its own. The mean can be split, and the rest is the plan's.
            yield from (mean := [*self._parts(risk.formula)])
            yield Part(f"{risk.kind}_excess", 1.0, value - sum(part.total for part in mean))
        else:
            columns = {"emissions": EMISSIONS, "time": HOURS, **self._scorer.layout.columns}
            yield Part(str(term), 1.0, self._by_task[:, columns[term]].tolist())
