"""Set up the exact solver for the chosen objectives and constraints."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.errors import listed
from mmproblem.exact.pricing.listed_routes import ListedRoutes, Preferences
from mmproblem.exact.pricing.route_listing import TooManyRoutesError, all_routes, some_routes
from mmproblem.exact.pricing.route_scorer import RouteScorer
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.pricing.source import NoProofError, RouteSource
from mmproblem.exact.regret import Subproblem, regret_baseline
from mmproblem.exact.settings import tuning
from mmproblem.exact.solver import Heuristic, Solver
from mmproblem.exact.tangents import Tangents, TangentSolver
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.plan import Plan
from mmproblem.objectives.built_in import NO_BASELINE, Baseline
from mmproblem.objectives.forms import Form
from mmproblem.objectives.formulas import Formula, Risk
from mmproblem.objectives.plan_scorer import Constraints, Objectives, PlanScorer
from mmproblem.reading.plan_files import routes_of_document

LONGEST_PATH = "a sign in the formula rewards longer routes, which is a longest-path problem"
_BASELINE_SECONDS = 60
_LISTING_SHARE = 0.3  # of the time, where a search can take over


class Scorer(PlanScorer):
    """A `PlanScorer` with its solver. Without a `baseline`, it finds the optima of its regrets."""

    def __init__(
        self,
        instance: Instance | IndexedInstance,
        objectives: Objectives = ("cost",),
        constraints: Constraints = (),
        baseline: Baseline | None = None,
    ) -> None:
        super().__init__(instance, objectives, constraints, baseline or NO_BASELINE)
        if baseline is None and self.regrets:
            self._make_forms(self.find_baseline(Clock(_BASELINE_SECONDS)))

    def find_baseline(self, clock: Clock, heuristic: Heuristic | None = None) -> Baseline:
        """The optima that the regrets are measured from."""
        formulas, found = list(dict.fromkeys(risk.formula for risk in self.regrets)), {}
        for done, formula in enumerate(formulas):
            set_up = partial(_subproblem, formula, heuristic)
            is_relative = Risk("relative_regret", formula) in self.regrets
            share = clock.share(1 / (len(formulas) - done))
            found[formula.name] = regret_baseline(self._plain, share, set_up, is_relative)
        proven = all(own.proven for own in found.values())
        return found.pop("cost", NO_BASELINE)._replace(proven=proven, formulas=(*found.items(),))

    def exact_solver(
        self, clock: Clock, heuristic: Heuristic | None = None, *, threads: int = 1
    ) -> Solver | TangentSolver:
        """A solver that searches for routes where that can rule most out, and else lists them all.

        Raises `NoProofError` if neither can be done.
        """
        if not all(map(self.can_search, self.all_forms)):
            return self.solver_on(self.listed_routes(clock))
        if self.functions or self.has_longest_paths:  # a search rules out less, so a list may pay
            settings = tuning().pricing
            few = settings.most_listed if self.has_longest_paths else settings.few_listed
            with suppress(NoProofError):
                most = min(few, settings.most_listed)
                return self.solver_on(self.listed_routes(clock.share(_LISTING_SHARE), most))
        scorer = RouteScorer(self.layout, self.conditions)
        if self.functions:
            scorer.begin(some_routes(self.indexed, clock), clock)
        return self.solver_on(SearchedRoutes(scorer, threads), heuristic)

    def solver_on(
        self, source: RouteSource, heuristic: Heuristic | None = None
    ) -> Solver | TangentSolver:
        solver = Solver(self.indexed, heuristic, source)
        return TangentSolver(solver, self.tangents) if self.measures else solver

    @property
    def tangents(self) -> Tangents:
        return Tangents([*self.measures.values()], self.layout.width)

    def listed_routes(
        self, clock: Clock, most: int | None = None, *, keep_dominated: bool = False
    ) -> ListedRoutes:
        """Raises `NoProofError` if there are too many, or a function cannot score them."""
        width, most = self.layout.width, tuning().pricing.most_listed if most is None else most
        leading = [own[:width] for own, _ in self.all_forms] + [*map(self.guide, self.all_forms)]
        pieces = [sparse.csr_array((0, width)), *(own.pieces for own in self.measures.values())]
        preferences = Preferences(np.array([*dict.fromkeys(leading)]), sparse.vstack(pieces, "csr"))
        scorer = RouteScorer(self.layout, self.conditions)
        listed = all_routes(self.indexed, most, clock)
        return ListedRoutes(scorer, listed, clock, None if keep_dominated else preferences)

    def can_search(self, form: Form) -> bool:
        """Whether a route search can bound it, under any weights on the scenarios."""
        weights, factors = np.split(form.weights, [self.layout.width])
        inner = (
            own.gains for own, factor in zip(self.measures.values(), factors, strict=True) if factor
        )
        return all(map(self.layout.can_search, [weights, *inner]))

    def relaxed(self) -> "Scorer | None":
        """Without the functions, and without the limits that a search cannot keep to.

        No plan is better than its optimum. None if that says nothing, or cannot be found either.
        """
        count = len(self.indexed.tasks)
        objectives = [own.without_functions(count) for own in self.objectives]
        limits = [own.without_functions(count) for own in self.limit_forms]
        if not np.isfinite([own.constant for own in objectives]).all():
            return None
        limits = [own for own in limits if np.isfinite(own.constant)]
        plain = Scorer(self._plain, objectives, limits, self.baseline)
        limits = [own for own in limits if all(map(plain.can_search, plain.forms_of(own)))]
        plain = Scorer(self._plain, objectives, limits, self.baseline)
        return plain if all(map(plain.can_search, plain.all_forms)) else None

    def why_no_proof(self, error: NoProofError) -> str:
        """The cause of an error from the solver, with what the user can do about it."""
        if self.has_longest_paths:
            return f"{LONGEST_PATH}, and {error}"
        if not isinstance(error, TooManyRoutesError):
            return str(error)
        if unbounded := [own.name for own in self.summed if own.bound is None]:
            return (
                f"{error}. A bound on {listed(unbounded)} would allow a proof: if no task's value "
                "is better than 0, write @objective(bound=0)"
            )
        return f"{error}, and a sign in the formula stops the search from excluding any of them"


def _subproblem(
    formula: Formula, heuristic: Heuristic | None, indexed: IndexedInstance, clock: Clock
) -> Subproblem:
    scorer = Scorer(indexed, [formula])
    solver = scorer.exact_solver(clock, heuristic)
    return Subproblem(solver, partial(scorer.at_price, formula), scorer.limits)


def evaluate_plan(
    instance: Instance,
    plan: Plan | Mapping[str, Any],
    objectives: Objectives = ("cost",),
    constraints: Constraints = (),
) -> Plan:
    """Work out the costs of a plan on an instance, and say which rules it breaks.

    Args:
        instance: The instance whose rates, times and capacities apply.
        plan: A `Plan`, or its JSON form `{"routes": [{"task", "nodes", "modes"}]}`.
        objectives: The objectives to work out. Their values are in the result's `objectives`.
        constraints: Formulas or functions that the plan must also meet.
    """
    scorer = Scorer(instance, objectives, constraints)
    return scorer.plan(*routes_of_document(scorer.indexed, plan))
