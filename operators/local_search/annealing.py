"""Drive ruin-and-recreate on one plan, within a number of route searches and a time limit."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.evaluator import N_TOTALS, Scores
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import (
    END,
    NetworkArrays,
    fill_stranded,
    first_lots,
    in_batches,
    widen,
)
from mmproblem.model.resources import count_resources, no_loads
from mmproblem.objectives.forms import Weights
from mmproblem.search.serving.multipliers import Multipliers
from mmproblem.search.serving.relief import relieve
from mmproblem.search.serving.sequential import serve_in_order
from mmproblem.search.workspace import HASTY, PLAIN, SHARP, Guidance, Workspace, new_workspace
from operators.local_search.consolidation import consolidate
from operators.local_search.negotiation import negotiate
from operators.local_search.ruin_recreate import adopt, anneal, serve
from operators.local_search.working_plan import new_working_plan

# Temperatures, as shares of the geometric mean of a task's stake and the typical one.
_HOT, _COLD = 0.25, 0.035
_SHARED_HOT, _SHARED_COLD = 0.2, 0.02  # under shared charges, as shares of a task's part of them
_STEPS_BETWEEN_CLOCK_CHECKS = 1_000_000
_STAGES = 50
_MOST_NODES_WITHOUT_HASTE = 100


class Annealer:
    def __init__(
        self,
        indexed: IndexedInstance,
        legs: int,
        rng: np.random.Generator,
        guidance: Guidance = PLAIN,
    ) -> None:
        self._indexed, self._rng, self._guidance = indexed, rng, guidance
        self.plan = new_working_plan(self._net, legs, rng)
        self._loads = no_loads(self._net)
        self._overload_weight = np.ones(count_resources(self._net))
        self._weights: Weights = (0.0,) * (N_TOTALS + len(self._net.formula_terms))
        batches = in_batches(self._net)
        self._first_lots = first_lots(batches)[batches.service_order].tolist()
        self.n_batches = len(batches.tasks)  # which the work goes by, as equal lots move together
        self._loss = 0.0
        self._prices = np.zeros(count_resources(self._net))

    @property
    def _net(self) -> NetworkArrays:
        return self._indexed.network

    @cached_property
    def _work(self) -> Workspace:
        work = new_workspace(self._net, self._guidance)
        work.reweigh(self._weights)
        return work._replace(loads=self._loads, overload_weight=self._overload_weight)

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as each of pymoo's `save_history`, leaves out the large scratch memory."""
        return {name: value for name, value in vars(self).items() if name != "_work"}

    def start(self, weights: Weights, routes: np.ndarray) -> None:
        """Begin from these routes, which may be empty or not fit."""
        if weights != self._weights:
            self._weights, self._loss = weights, 0.0
            self._work.reweigh(weights)
            self.plan.alone[:] = np.nan
        adopt(self._net, self._work, self.plan, np.ascontiguousarray(routes))
        self._unserved = deque(self._first_lots)
        self.is_finished = False  # true once every task is on the best route that it has alone

    def follow(self, multipliers: Multipliers, routes: np.ndarray) -> None:
        """Show the multipliers a result, and go on from it if that changes their weights."""
        if not self._unserved:
            multipliers.adjust(Scores(self._indexed, routes[None]).totals[0])
        if multipliers.weights != self._weights:
            self.start(multipliers.weights, routes)

    def restart(self, routes: np.ndarray, rounds: int, clock: Clock) -> int:
        """Begin from these routes after some rounds of negotiation. Returns the searches made."""
        work, routes, made = self._work, routes.copy(), 0
        # Where no task has been displaced yet, what one costs alone is the only scale there is.
        loss = self._loss or float(np.nanmedian(np.abs(self.plan.alone)))
        work.overload_weight[:] = self._prices / 2
        while made < rounds * len(routes) and clock.left and np.isfinite(loss):
            order = self._rng.permutation(len(routes))
            negotiate(self._net, work, routes, order, loss, self.plan.stream)
            made += len(routes)
        self._prices[:], work.overload_weight[:] = work.overload_weight, 1.0
        self.start(self._weights, routes)
        return made

    def start_greedily(self, searches: int, clock: Clock) -> int:
        """Begin from the tasks served in order, with room made for any that this leaves out.

        It needs a search for each task, where `run` needs two. Returns the searches made.
        """
        net, legs = self._net, self.plan.routes.shape[1]
        served = serve_in_order(net, [self._work], clock)
        served[(served[:, legs:] != END).any(axis=1)] = END
        routes = widen(served[:, :legs], legs)
        routes, made = relieve(net, self._work, routes, clock, searches - len(routes))
        self.start(self._weights, routes)
        return len(routes) + made

    def run(self, searches: int, progress: float, clock: Clock) -> int:
        """Go on at the temperature for `progress` (0 to 1). Returns the route searches made."""
        net, work, plan = self._net, self._work, self.plan
        plan.searches[0] = searches
        while self._unserved and plan.searches[0] > 1 and clock.left:
            serve(net, work, plan, self._unserved.popleft())
        while not (self._unserved or self.is_finished) and plan.searches[0] and clock.left:
            if len(net.charges):
                hot, cold = _SHARED_HOT, _SHARED_COLD * (self.n_batches / len(net.tasks)) ** 0.5
                changes, scale = consolidate, self._typical_loss()
            else:
                hot, cold, changes, scale = _HOT, _COLD, anneal, self._typical_loss() ** 0.5
            heat = scale * hot * (cold / hot) ** progress
            self.is_finished = not changes(net, work, plan, heat, _STEPS_BETWEEN_CLOCK_CHECKS)
        return searches - int(plan.searches[0])

    def cool(self, searches: int, clock: Clock, start: float = 0.0) -> Iterator[int]:
        """A whole schedule, fitted to the searches or the clock. Yields each stage's searches."""
        made, progress = 0, 0.0
        while progress < 1 and not self.is_finished:
            stage = min(max(searches // _STAGES, 20), searches - made)
            step = self.run(stage, start + (1 - start) * progress, clock)
            made += step
            progress = max(made / searches, clock.elapsed / clock.seconds) if step else 1.0
            yield step

    @property
    def steps(self) -> int:
        """The work that its route searches have done."""
        return int(self._work.steps[0])

    @property
    def routes_all(self) -> bool:
        """Whether the best plan since `start` strands no task."""
        return not self.plan.best[0]

    def best(self, fallback: np.ndarray) -> np.ndarray:
        """The best routes since `start`; a stranded task takes its route from `fallback`."""
        return fill_stranded(self.plan.best_routes, fallback)

    def _typical_loss(self) -> float:
        if not self._loss:
            routed = np.isfinite(self.plan.values)
            losses = self.plan.values[routed] - self.plan.alone[routed]
            losses = losses[losses > 1e-9 * np.abs(self.plan.alone[routed])]
            self._loss = float(losses.mean()) if len(losses) else 0.0
            if len(self._net.charges):
                self._loss = float(losses.sum() + self.plan.charges[0]) / self.n_batches
        return self._loss


def guidance_for(indexed: IndexedInstance) -> Guidance:
    """Haste pays on long routes, whose waits add up to far more than plain bounds know of."""
    return HASTY if len(indexed.instance.nodes) > _MOST_NODES_WITHOUT_HASTE else SHARP


def cooling_length(n_tasks: int) -> int:
    """In route searches. Small instances gain most from restarts, large ones from a long run."""
    return n_tasks**3 // 5 + 50 * n_tasks
