"""The routing problem over real-valued keys, for continuous optimisers."""

from collections.abc import Mapping
from copy import copy, deepcopy
from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem

from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.model.network_arrays import REJECTED
from mmproblem.model.plan import Plan
from mmproblem.problem import RoutingProblem
from operators.baselines.steering import (
    KEY_OFFSET,
    REJECTION_KEY,
    Signposts,
    drift,
    keys_per_task,
    link_order,
    steer,
)
from operators.genetic.selection import total_violation

_INFEASIBLE = 1e15


class KeyProblem(Problem):
    """A pymoo problem whose variables are keys from 0 to 1. Any keys stand for valid routes.

    A task has a key for each node, which picks the link that it leaves by. Tasks are routed in the
    service order, and go round what is full or too late. `F` and `G` are as in `RoutingProblem`.

    Args:
        problem: A `RoutingProblem` with the objectives and constraints, or an `Instance` for cost.
    """

    def __init__(self, problem: RoutingProblem | Instance) -> None:
        routing = problem if isinstance(problem, RoutingProblem) else RoutingProblem(problem)
        self.routing, self.instance = routing, routing.instance
        net, guide = routing.indexed.network, routing.guide
        self._signposts = Signposts.of(net, link_order(net), guide.row, drift(routing))
        self._shape = len(net.tasks), keys_per_task(routing)
        sizes = {"n_obj": routing.n_obj, "n_ieq_constr": routing.n_ieq_constr}
        super().__init__(n_var=self._shape[0] * self._shape[1], xl=0.0, xu=1.0, **sizes)
        self.starts = np.reshape([*map(self._keys_of, routing.starts)], (-1, self.n_var))

    @property
    def budget_spent(self) -> float:
        """The share of a trial's budget that is gone."""
        return self.routing.budget_spent

    def to_chromosomes(self, X: np.ndarray) -> np.ndarray:
        """The chromosomes for the rows of keys `X`. A key out of range counts as the nearer end."""
        if np.shape(X)[-1:] != (self.n_var,):
            given = "None" if X is None else f"shape {np.shape(X)}"
            raise InputError(
                f"a plan takes a row of {self.n_var} keys (problem.n_var), not {given}"
            )
        keys = np.require(X, float, ["C", "W"]).reshape(-1, *self._shape)
        return self.routing.to_chromosomes(steer(self.routing, self._signposts, keys))

    def decode(self, x: np.ndarray) -> Plan:
        """The plan that the keys `x`, such as `result.X`, stand for."""
        return self.routing.decode(self.to_chromosomes(x))

    def encode(self, plan: Plan | Mapping[str, Any]) -> np.ndarray:
        """Keys for `plan`, which may be in its JSON form. They decode to it if it is feasible."""
        return self._keys_of(self.routing.encode(plan))

    def penalised(self, X: np.ndarray) -> np.ndarray:
        """One number to minimise for each row of `X`, for optimisers that know no constraints.

        It is the objective where the plan is feasible. Elsewhere it is 1e15 × (1 + the violation).
        """
        if self.n_obj > 1:
            raise InputError("`penalised` takes one objective only; use `evaluate` for several")
        out: dict[str, np.ndarray] = {}
        self._evaluate(X, out)
        values = _with_penalty(out["F"], out["G"])[:, 0]
        return values if np.ndim(X) > 1 else values[0]

    def log_generation(self, X: np.ndarray, catastrophe: bool = False) -> None:
        """Tell a trial's log of the population `X`, and whether a `catastrophe` has just struck."""
        self.routing.log_generation(self.to_chromosomes(X), catastrophe)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        copied = memo[id(self)] = copy(self)
        copied.routing = deepcopy(self.routing, memo)
        return copied

    def _calc_pareto_front(self, seconds: float = 20) -> np.ndarray | None:
        return self.routing._calc_pareto_front(seconds)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        self.routing._evaluate(self.to_chromosomes(X), out)

    def _keys_of(self, chromosome: np.ndarray) -> np.ndarray:
        """The middle of each link's part. Keys of other nodes are spread evenly over the range."""
        net, (order, rows, weights, rejection) = self.routing.indexed.network, self._signposts
        keys = np.random.default_rng(0).random(self._shape)
        place_of, n_slots = np.argsort(order), keys.shape[1] - bool(len(rejection))
        for task, route in enumerate(self.routing.to_routes(chromosome[None])[0]):
            taken: set[int] = set()
            if len(rejection):
                keys[task, -1] = (REJECTION_KEY + rejection[task] / 2) * (route[0] == REJECTED)
            for link in route[route >= 0]:
                node = int(net.links["source"][link])
                slots = ((node + step) % n_slots for step in range(n_slots))
                taken.add(slot := next(slot for slot in slots if slot not in taken))
                parts = weights[rows[task], net.first_out[node] : net.first_out[node + 1]]
                edges, at = np.cumsum(parts, dtype=float), place_of[link] - net.first_out[node]
                keys[task, slot] = ((edges[at] - parts[at] / 2) / edges[-1] - KEY_OFFSET) % 1
        return keys.ravel()


class PenalisedKeys(KeyProblem):
    """Has no constraints: each objective holds their penalty instead, as in `penalised`."""

    def __init__(self, problem: RoutingProblem) -> None:
        super().__init__(problem)
        self.n_ieq_constr = 0

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        super()._evaluate(X, out)
        out["F"] = _with_penalty(out["F"], out.pop("G"))


def _with_penalty(F: np.ndarray, G: np.ndarray) -> np.ndarray:
    violation = total_violation(G)[:, None]
    return np.where(violation > 0, _INFEASIBLE * (1 + violation), F)
