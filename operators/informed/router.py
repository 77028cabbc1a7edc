"""The weights and the memory with which the informed moves search for routes."""

import threading
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from mmproblem.model.evaluator import HOURS, Scores
from mmproblem.model.network_arrays import END
from mmproblem.objectives.forms import Weights, as_weights, step_rates
from mmproblem.problem import RoutingProblem
from mmproblem.search.workspace import Workspace, new_workspace
from operators.genetic.repair import repair
from operators.genetic.sampling import sample
from operators.informed.inheritance import inherit
from operators.informed.rerouting import Rerouting, reroute_plans, reroute_plans_with_charges
from operators.local_search.annealing import guidance_for
from operators.local_search.directions import directions_of, random_mix
from operators.local_search.working_plan import WorkingPlan, new_working_plan

_GROUP = 16  # plans that share their weights, as a new mix costs searches for every task
_TASKS_BETWEEN_CLOCK_CHECKS = 100
_ANY_NUMBER = 2**62
_THREAD = threading.local()  # kernels let go of the interpreter's lock, so threads share nothing


class _Memory:
    """What is kept between moves on one problem. It saves time, and changes no result."""

    def __init__(self, problem: RoutingProblem) -> None:
        self.directions = directions_of(problem)
        self.work = new_workspace(problem.indexed.network, guidance_for(problem.indexed))
        self.weights: Weights = ()
        self.alone: np.ndarray | None = None  # each task's value on the empty network


class Router:
    """Serves one move. Its methods change plans in place, under the weights that `groups` sets."""

    def __init__(self, problem: RoutingProblem, rng: np.random.Generator) -> None:
        memories = vars(_THREAD).setdefault("memories", WeakKeyDictionary())
        if problem not in memories:
            memories[problem] = _Memory(problem)
        self._problem, self._rng, self._net = problem, rng, problem.indexed.network
        self._memory: _Memory = memories[problem]
        self._work = self._memory.work
        self._work.overload_weight[:] = 1.0
        self._plan = new_working_plan(self._net, problem.max_legs, rng)

    def groups(self, X: np.ndarray) -> Iterator[np.ndarray]:
        """Yields the rows of `X` in groups, and sets the weights for each.

        With several directions, a group has a random mix of them. Each plan goes to the mix under
        which it ranks best, so that it is improved towards its own part of the front.
        """
        directions, rng, count = self._memory.directions, self._rng, 1 + len(X) // _GROUP
        mixes, choice = [as_weights(directions[0])] * count, np.arange(len(X)) % count
        if len(directions) > 1 and len(X):
            totals = Scores(self._problem.indexed, self._problem.to_routes(X)).totals
            mixes = [random_mix(directions, totals, rng) for _ in range(count)]
            ranks = (totals @ np.transpose(mixes)).argsort(axis=0, kind="stable").argsort(axis=0)
            choice = (ranks + rng.random(ranks.shape)).argmin(axis=1)
        for at in np.unique(choice):
            if mixes[at] != self._memory.weights:
                self._work.reweigh(mixes[at])
                self._memory.weights, self._memory.alone = mixes[at], None
            yield np.flatnonzero(choice == at)

    def disturbed_plan(self, noise: float) -> np.ndarray:
        """The tasks served in a random order, while about half of the links seem dearer.

        None seems cheaper, so the search's bounds stay valid and need not be made anew.
        """
        net, work, weights, rng = self._net, self._work, self._memory.weights, self._rng
        rates = np.column_stack(step_rates(net, weights))[: len(net.links)]
        rates[:, 1] += weights[HOURS] * net.links["hours"]
        terms = work.term_sum.copy() if len(work.terms) else np.zeros(net.formula_terms.shape[1:])
        terms[: len(rates)] += np.abs(rates) * rng.normal(0, noise, (len(rates), 1)).clip(0)
        self._plan.alone[:] = self._alone()  # which also makes the bounds, if there is room for all
        has_room = len(work.slots) == len(self._plan.unplaced)
        work.reweigh(weights, keep_bounds=has_room)
        order = rng.permutation(net.service_order)
        routes = self._serve(work._replace(term_sum=terms), self._plan, order)
        work.reweigh(weights, keep_bounds=has_room)
        return routes

    def inherit(self, children: np.ndarray, donors: np.ndarray) -> None:
        inherit(self._net, self._work, self._plan, children, donors)

    def change(self, plans: np.ndarray) -> None:
        self._plan.alone[:] = self._alone()
        self._reroute(self._work, self._plan, plans, self._net.service_order[:0], mutates=True)

    def make_fit(self, plans: np.ndarray) -> np.ndarray:
        """Reroute the tasks that do not fit. Returns whether each plan is left with some."""
        self._plan.alone[:] = 0.0  # it has no part in this, and would cost a search
        return self._reroute(self._work, self._plan, plans, self._net.service_order)

    def _alone(self) -> np.ndarray:
        if self._memory.alone is None:
            # Drawing from the move's generator would make results depend on what is remembered.
            plan = new_working_plan(self._net, self._problem.max_legs, np.random.default_rng(0))
            self._serve(self._work, plan, self._net.service_order)
            self._memory.alone = plan.alone
        return self._memory.alone

    def _serve(self, work: Workspace, plan: WorkingPlan, order: np.ndarray) -> np.ndarray:
        plans = np.full_like(plan.routes[None], END)
        for start in range(0, len(order), _TASKS_BETWEEN_CLOCK_CHECKS):
            self._reroute(work, plan, plans, order[start:][:_TASKS_BETWEEN_CLOCK_CHECKS])
        return plans[0]

    def _reroute(
        self,
        work: Workspace,
        plan: WorkingPlan,
        plans: np.ndarray,
        order: np.ndarray,
        mutates: bool = False,
    ) -> np.ndarray:
        problem, rng, net = self._problem, self._rng, self._net
        if not problem.clock.left:
            problem.finish_with(repair(problem, sample(problem, 1, rng), rng))
        work.outlook["turn"] = plan.stream % 1_000_000  # which scenarios the searches try
        plan.searches[0], is_stranded = _ANY_NUMBER, np.zeros(len(plans), bool)
        kernel = reroute_plans_with_charges if len(net.charges) else reroute_plans
        kernel(net, work, plan, Rerouting(plans, order, mutates, is_stranded))
        problem.count_searches(_ANY_NUMBER - int(plan.searches[0]))
        return is_stranded
