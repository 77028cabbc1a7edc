"""The routing model as a pymoo problem."""

from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from operator import attrgetter
from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem

from mmproblem.chromosome import survey, to_chromosomes, to_routes
from mmproblem.clock import Clock
from mmproblem.errors import InputError
from mmproblem.exact.front.tracing import trace_front
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.instance import Instance
from mmproblem.model.evaluator import N_VIOLATIONS
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.network_arrays import END, widen
from mmproblem.model.plan import Plan
from mmproblem.objectives.built_in import Baseline, cost_at
from mmproblem.objectives.forms import Forms, value_of
from mmproblem.objectives.plan_scorer import Constraints, Objectives
from mmproblem.reading.plan_files import whole_routes
from mmproblem.scorer import Scorer


class RoutingProblem(Problem):
    """Route every task of an instance: a pymoo problem over node-mode chromosomes.

    `F` holds the objectives; a maximised one has the opposite sign. `G` holds the volume over
    capacity, the hours past deadlines and closing times, and the number of broken routes. Then it
    has a column for each of `constraints`, and last one for the carbon cap, if there is one.

    Args:
        instance: The network and its tasks, from `load_instance`.
        objectives: Built-in names, formulas such as `cost + 50*time`, or functions
            under `@objective`.
        constraints: Formulas such as `emissions <= 21000`, or functions under `@constraint`.
        seed: With a seed, `cost` is the mean over a sample of carbon prices, as in Hu et al.
            (2026). Without one, it is the exact expected cost. Decoded plans always report that.
        max_legs: The most links that a route may have. The default suits the network.
        baseline: The optima that `regret` is measured from. By default they are found first.
        starts: Known plans, or their JSON forms, for the first population. The attribute `starts`
            holds their chromosomes.
    """

    def __init__(
        self,
        instance: Instance,
        objectives: Objectives = ("cost",),
        constraints: Constraints = (),
        *,
        seed: int | None = None,
        max_legs: int | None = None,
        baseline: Baseline | None = None,
        starts: Sequence[Plan | Mapping[str, Any]] = (),
    ) -> None:
        self.instance = instance
        self.scorer = Scorer(instance, objectives, constraints, baseline)
        self.indexed = self.scorer.indexed
        self.clock = Clock()
        self.guide, self.max_legs = survey(index_instance(instance))
        starts = [starts] if isinstance(starts, Plan | Mapping) else list(starts)
        known = [whole_routes(self.indexed, plan) for plan in starts]
        self.max_legs = max([self.max_legs, *(routes.shape[1] for routes in known)])
        if max_legs is not None:
            if max_legs < 1:
                raise InputError(f"max_legs is {max_legs}; a route needs at least 1")
            self.max_legs = max_legs
        # A stream of its own, so that the prices are independent of the search's first draws.
        self._price_rng = np.random.default_rng([seed or 0, 1])
        self._sampled = seed is not None or instance.carbon.resample
        self.price_sample = self.indexed.prices.sample(self._price_rng)
        self._forms_by_price: dict[float, list[Forms]] = {}
        super().__init__(
            n_var=2 * len(self.indexed.tasks) * self.max_legs,
            n_obj=len(self.scorer.names),
            n_ieq_constr=N_VIOLATIONS + len(self.scorer.constraints),
            xl=END,
            xu=max(len(instance.nodes) - 1, int(self.indexed.network.links["gene"].max())),
            vtype=int,
        )
        self.starts = np.array([*map(self.encode, starts)], np.int32).reshape(-1, self.n_var)

    # The names that release 0.1 gave these two.
    model = property(attrgetter("indexed"))
    criteria = property(attrgetter("scorer"))

    def decode(self, x: np.ndarray) -> Plan:
        """The plan that the chromosome `x`, such as a row of `result.X`, stands for."""
        if np.size(x) != self.n_var:
            raise InputError(
                f"decode needs one chromosome of {self.n_var} genes, not "
                f"{'None' if x is None else f'shape {np.shape(x)}'}; pass result.X with one "
                "objective, or a row of it with several (it is None if no plan was feasible)"
            )
        return self.scorer.plan(self.to_routes(np.reshape(x, (1, -1)))[0])

    def encode(self, plan: Plan | Mapping[str, Any]) -> np.ndarray:
        """The chromosome of `plan`, which may be in its JSON form."""
        routes = whole_routes(self.indexed, plan)
        if routes.shape[1] > self.max_legs:
            raise InputError(
                f"a route has {routes.shape[1]} legs, and chromosomes hold {self.max_legs}; "
                f"pass max_legs={routes.shape[1]} to RoutingProblem"
            )
        return self.to_chromosomes(widen(routes, self.max_legs)[None])[0]

    def to_routes(self, X: np.ndarray) -> np.ndarray:
        """The chromosomes `X` as link indices by plan, task and leg, padded with -1."""
        return to_routes(self.indexed.network, X)

    def to_chromosomes(self, routes: np.ndarray) -> np.ndarray:
        """The inverse of `to_routes`: a chromosome for each plan of `routes`."""
        return to_chromosomes(self.indexed.network, routes)

    @property
    def evaluations_left(self) -> float:
        """How many evaluations a trial's budget still allows. Outside a trial it is infinite."""
        return np.inf

    @property
    def budget_spent(self) -> float:
        """The share of a trial's evaluations or seconds that is gone; 0 without a budget."""
        return 0.0

    def charge(self, evaluations: int) -> None:
        """Count this number of `evaluations` for work that does not pass through `evaluate`."""

    def count_searches(self, searches: int) -> None:
        """Add this number of route `searches` to a trial's record. They do not use its budget."""

    def log_generation(self, X: np.ndarray, catastrophe: bool = False) -> None:
        """Add the population `X` to a trial's log, and whether a `catastrophe` just happened."""

    def keep_early(self, routes: np.ndarray) -> None:
        """Give a trial one plan's `routes` before they are evaluated, in case its time runs out."""

    def finish_with(self, X: np.ndarray) -> None:
        """A move calls this if `clock` runs out, with the chromosomes `X` that are ready."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """pymoo copies a problem for its wrappers and its history; the large parts never change."""
        copied = memo[id(self)] = copy(self)
        memo |= {id(part): part for part in (self.guide, self.xl, self.xu)}
        copied.__dict__ = deepcopy(self.__dict__, memo)
        return copied

    def _calc_pareto_front(self, seconds: float = 20) -> np.ndarray | None:
        """The exact front in the terms of `F`, or None if it is not proven within `seconds`.

        pymoo's `pareto_front()` and `verbose` call this. With one objective it is the optimum.
        """
        scorer, clock = self.scorer, Clock(seconds)
        if not scorer.baseline.proven:
            return None
        fixed = self._sampled and not self.instance.carbon.resample
        first, *others = forms = self._sampled_forms() if fixed else list(scorer.forms.values())
        try:
            solver = scorer.exact_solver(clock)
            # Where not even one end is quickly proven, a front is out of reach.
            best = solver.minimise(first, clock.share(0.2 if others else 1.0), scorer.limits)
            status, points = best.status, [best]
            if others and status == "optimal":
                status, points, _ = trace_front(solver, forms, scorer.limits, clock)
        except NoProofError:
            return None
        if status != "optimal":
            return None
        totals = np.array([point.totals for point in points])
        return np.column_stack([value_of(objective, totals) for objective in forms])

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        routes = self.to_routes(X)
        totals, out["G"] = self.scorer.totals_and_violations(routes)
        out["F"] = self.scorer.values(totals)
        self._observe(routes, out["F"], out["G"])
        if self._sampled and "cost" in self.scorer.terms:
            if self.instance.carbon.resample:
                self.price_sample = self.indexed.prices.sample(self._price_rng)
            out["F"] = np.column_stack([value_of(own, totals) for own in self._sampled_forms()])

    def _sampled_forms(self) -> list[Forms]:
        # Cost is linear in the price, so its mean over a sample is the cost at the mean.
        price = float(self.price_sample.mean())
        if price not in self._forms_by_price:
            cost = cost_at(self.indexed, price)
            forms = [self.scorer.forms_of(own, cost) for own in self.scorer.objectives]
            self._forms_by_price = {price: forms}
        return self._forms_by_price[price]

    def _observe(self, routes: np.ndarray, values: np.ndarray, violations: np.ndarray) -> None:
        """Sees every evaluated plan with its exact objectives; budgeted runs keep the best."""
