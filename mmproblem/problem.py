"""The routing model as a pymoo problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from mmproblem.chromosome import survey, to_chromosomes, to_routes
from mmproblem.clock import Clock
from mmproblem.criteria import Criteria
from mmproblem.errors import InputError
from mmproblem.evaluator import N_VIOLATIONS, Plans
from mmproblem.exact.regret import Baseline
from mmproblem.goals import cost_at, value_of
from mmproblem.instance import Instance
from mmproblem.network import END, widen
from mmproblem.objectives import Constraint, Objective
from mmproblem.plan import Plan
from mmproblem.plan_documents import routes_of_document


class RoutingProblem(Problem):
    """Route every task of an instance.

    `F` holds the objectives. `G` holds the volume over capacity, the hours past deadlines and
    closings, the number of broken routes, and then each of `constraints`.

    With a `seed`, `cost` is the mean over Monte Carlo prices drawn from it, as in Hu et al.
    (2026). Without one it is the exact expectation, which decoded plans always report.
    `max_legs` overrides the length of a chromosome's layers.
    """

    def __init__(
        self,
        instance: Instance,
        objectives: Sequence[str | Objective] = ("cost",),
        constraints: Sequence[Constraint] = (),
        *,
        seed: int | None = None,
        max_legs: int | None = None,
        baseline: Baseline | None = None,
    ) -> None:
        self.instance = instance
        self.criteria = Criteria(instance, objectives, constraints, baseline)
        self.model = self.criteria.model
        self.clock = Clock()
        self.guide, self.max_legs = survey(self.model)
        if max_legs is not None:
            if max_legs < 1:
                raise InputError(f"max_legs is {max_legs}; a route needs at least 1")
            self.max_legs = max_legs
        # A stream of its own, so that the prices are independent of the search's first draws.
        self._price_rng = np.random.default_rng([seed or 0, 1])
        self._sampled = seed is not None or instance.carbon.resample
        self.price_sample = self.model.prices.sample(self._price_rng)
        super().__init__(
            n_var=2 * len(instance.tasks) * self.max_legs,
            n_obj=len(self.criteria.names),
            n_ieq_constr=N_VIOLATIONS + len(constraints),
            xl=END,
            xu=max(len(instance.nodes) - 1, int(self.model.network.links["gene"].max())),
            vtype=int,
        )

    def decode(self, x: np.ndarray) -> Plan:
        """The plan that one chromosome stands for."""
        if np.size(x) != self.n_var:
            raise InputError(
                f"decode needs one chromosome of {self.n_var} genes, not "
                f"{'None' if x is None else f'shape {np.shape(x)}'}; pass result.X with one "
                "objective, or a row of it with several (it is None if no plan was feasible)"
            )
        return self.criteria.plan(self.to_routes(np.reshape(x, (1, -1)))[0])

    def encode(self, plan: Plan | Mapping[str, Any]) -> np.ndarray:
        """The chromosome of a plan, or of its JSON form."""
        routes, faults = routes_of_document(self.model, plan)
        if faults:
            tasks = self.instance.tasks
            raise InputError(*(f"task {tasks[at].name}: {fault}" for at, fault in faults.items()))
        if routes.shape[1] > self.max_legs:
            raise InputError(
                f"a route has {routes.shape[1]} legs, and chromosomes hold {self.max_legs}; "
                f"pass max_legs={routes.shape[1]} to RoutingProblem"
            )
        return self.to_chromosomes(widen(routes, self.max_legs)[None])[0]

    def to_routes(self, X: np.ndarray) -> np.ndarray:
        """Chromosomes as link indices by plan, task and leg, padded with -1."""
        return to_routes(self.model.network, X)

    def to_chromosomes(self, routes: np.ndarray) -> np.ndarray:
        return to_chromosomes(self.model.network, routes)

    @property
    def evaluations_left(self) -> float:
        """Unlimited, unless the problem is that of a trial with a budget."""
        return np.inf

    def charge(self, evaluations: int) -> None:
        """Called for work that counts as evaluations but does not pass through `evaluate`."""

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        routes = self.to_routes(X)
        plans = Plans(self.model, routes)
        values, out["G"] = self.criteria.values(plans), self.criteria.violations(plans)
        self._observe(routes, values, out["G"])
        if self._sampled and "cost" in self.criteria.goals:
            if self.instance.carbon.resample:
                self.price_sample = self.model.prices.sample(self._price_rng)
            # Cost is linear in the price, so its mean over a sample is the cost at the mean.
            sampled = (cost_at(self.model, self.price_sample.mean()),)
            values[:, self.criteria.names.index("cost")] = value_of(sampled, plans.totals)
        out["F"] = values

    def _observe(self, routes: np.ndarray, values: np.ndarray, violations: np.ndarray) -> None:
        """Sees every evaluated plan with its exact objectives; budgeted runs keep the best."""
