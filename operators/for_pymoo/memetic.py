"""A genetic algorithm with ruin-and-recreate."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.core.population import Population
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from mmproblem.errors import require_range
from mmproblem.exact.solver import Solver
from mmproblem.model.evaluator import Scores
from mmproblem.model.network_arrays import END, fill_stranded, widen
from mmproblem.objectives.forms import Form, Weights, as_weights
from mmproblem.problem import RoutingProblem
from mmproblem.search.serving.multipliers import Multipliers
from mmproblem.search.workspace import PLAIN
from operators.for_pymoo.local_search_repair import charge, refine, searches_left
from operators.for_pymoo.mating import duplicate_finder
from operators.for_pymoo.route_ga import RouteGA
from operators.for_pymoo.run_state import evaluations_left
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.moves import Moves
from operators.genetic.sampling import sample
from operators.local_search.annealing import Annealer, guidance_for
from operators.local_search.directions import directions_of, random_mix
from operators.local_search.restarts import HALF_COOLED, Restarts

_LEAST_FOR_GREEDY_START = 10_000_000  # tasks times links; annealing is then slow to find a plan
_SLICE = 10  # route searches per task in a generation
_DIVE_SEARCHES = 60  # about as many per task as a dive takes
_DIVE_SHARE = 0.8  # of the searches that are left


class Memetic(RouteGA):
    """A genetic algorithm that adds a plan from ruin-and-recreate to each generation.

    With one built-in objective that plan comes from annealing, which goes on across generations,
    restarts from a child when it has cooled, and recombines its results. Otherwise a member is
    improved under a random mix of objectives. A route search counts as one evaluation, and a
    recombination as one for each task; the linear relaxation is not counted. It stops after 12,000
    evaluations unless `minimize` says otherwise.

    Args:
        pop_size: The size of the population: 10 for one built-in objective, else 80.
        rates: The probabilities of crossover and mutation.
        moves: Your own sampling, crossover, mutation or repair.
        guided: Whether annealing starts from a plan that is rounded from the linear relaxation.
            Large networks then also get shorter route searches and a quicker first plan.
        options: pymoo's usual arguments, such as `seed`, `sampling`, `repair`, `termination`,
            `callback` and `eliminate_duplicates`. A misspelt one is an error.
    """

    pop_size: int

    def __init__(
        self,
        pop_size: int | None = None,
        *,
        rates: AdaptiveRates | None = None,
        moves: Moves | None = None,
        guided: bool = True,
        **options: Any,
    ) -> None:
        require_range("pop_size", 2 if pop_size is None else pop_size, 2)
        defaults = {
            "termination": MaximumFunctionCallTermination(12_000),
            "eliminate_duplicates": True,
        }
        super().__init__(pop_size, rates, moves, defaults | options)
        self.guided = guided
        self.advance_after_initial_infill = True
        # Copies go only after local search has changed one child.
        self.mating.eliminate_duplicates = duplicate_finder(False)

    def _setup(self, problem: RoutingProblem, **_: Any) -> None:
        self._directions = directions_of(problem)
        guidance = guidance_for(problem.indexed) if self.guided else PLAIN
        self._annealer = Annealer(problem.indexed, problem.max_legs, self.random_state, guidance)
        self._restarts = Restarts(problem.indexed, self._annealer, as_weights(self._directions[0]))
        scorer = problem.scorer
        (first, *others), *more = scorer.forms.values()
        is_followed = not (
            others or more or scorer.functions or scorer.measures or scorer.has_longest_paths
        )
        # One objective under limits: the local search follows it at prices on those.
        priced = is_followed and bool(scorer.limits)
        self._multipliers = Multipliers(first.weights, scorer.limits) if priced else None
        self._n_tasks = self._annealer.n_batches
        # Where annealing does nearly all the work, breeding only supplies its restarts.
        self._is_certain = len(problem.indexed.network.scenarios) == 1
        is_annealed = (len(self._directions) == 1 or priced) and self._is_certain
        self.pop_size = self.pop_size or (10 if is_annealed else 80)
        self.n_offsprings: int = self.n_offsprings or self.pop_size
        self.survival = FitnessSurvival() if problem.n_obj == 1 else RankAndCrowding()

    def _initialize_infill(self) -> Population:
        """Random plans, and for each direction the plan of serving one task at a time.

        Those replace the first rows, unless the user has given plans or a sampling: then they join.
        """
        size, count = self._room(self.pop_size), len(self._directions)
        joins = self._has_given_plans()
        if joins:  # a user's sampling may have any size
            plans = self._sampled(size)
            count = min(self._room(len(plans) + count) - len(plans), len(plans))
            size = len(plans) + count
        # Otherwise these come before the random plans, which take long on a large network.
        greedy = [
            self._serve(as_weights(own), size) for own in self._directions[: min(count, size)]
        ]
        plans = np.concatenate([plans[:count], plans]) if joins else self._sampled(size)
        for plan, routes in zip(plans, greedy, strict=False):
            plan[:] = fill_stranded(routes, plan)
        if self.guided and self._is_certain and count == len(self._directions) == 1:
            self._dive(plans)
        return Population.new(X=self.problem.to_chromosomes(plans))

    def _sampled(self, size: int) -> np.ndarray:
        return self.problem.to_routes(super()._initialize_infill()[:size].get("X"))

    def _serve(self, weights: Weights, reserved: int) -> np.ndarray:
        """Serve one task at a time. On a large network, then make room for those that are left."""
        problem, annealer, net = self.problem, self._annealer, self.problem.indexed.network
        annealer.start(weights, np.full_like(annealer.plan.routes, END))
        count, left = self._n_tasks, searches_left(problem, self, reserved)
        if self.guided and count * len(net.links) >= _LEAST_FOR_GREEDY_START and left >= count:
            charge(problem, self, annealer.start_greedily(left, problem.clock))
        else:
            charge(problem, self, annealer.run(min(2 * count, left), 0.0, problem.clock))
        if annealer.routes_all:
            problem.keep_early(annealer.plan.best_routes)
        return annealer.plan.best_routes.copy()

    def _dive(self, plans: np.ndarray) -> None:
        """Put a plan from the relaxation in place of the first, if the budget allows for one."""
        problem, weights = self.problem, as_weights(self._directions[0])
        room = _DIVE_SHARE * searches_left(problem, self, len(plans))
        has_room = room >= _DIVE_SEARCHES * self._n_tasks and problem.clock.left
        if self._annealer.is_finished or not has_room:
            return
        solver = Solver(problem.indexed)
        solver.known = [plans[0]]
        clock = problem.clock.share(0.7)
        routes = solver.dive((Form(weights),), clock, int(room), self.random_state)
        charge(problem, self, min(solver.source.statistics.searches, int(room)))
        if routes is not None and routes.shape[1] <= problem.max_legs:
            self._annealer.start(weights, routes := widen(routes, problem.max_legs))
            if self._annealer.routes_all:  # else annealing first serves those that do not fit
                plans[0] = routes
            self._restarts.start = HALF_COOLED

    def _initialize_advance(self, infills: Population, **context: Any) -> None:
        super()._initialize_advance(infills, **context)
        best = self.pop[0]
        is_annealed = self._multipliers or len(self._directions) == 1
        if self._has_given_plans() and is_annealed and best.feas:
            routes = self.problem.to_routes(best.X[None])[0]
            self._annealer.start(as_weights(self._directions[0]), routes)

    def _has_given_plans(self) -> bool:
        is_ours = getattr(self.initialization.sampling, "move", None) is sample
        return len(self.problem.starts) > 0 or not is_ours

    def _infill(self) -> Population:
        problem, context = self.problem, {"algorithm": self, "random_state": self.random_state}
        children = self.mating.do(problem, self.pop, self._room(self.n_offsprings), **context)
        room = searches_left(problem, self, len(children))
        if room >= 2:
            child, searches = problem.to_routes(children[0].X[None])[0], _SLICE * self._n_tasks
            if self._multipliers:
                improved = self._follow_limits(self._multipliers, child, min(searches, room))
            elif len(self._directions) > 1:
                improved = self._refine(child, min(searches, room))
            else:
                spent = self.termination.perc
                improved, made = self._restarts.advance(child, searches, room, spent, problem.clock)
                charge(problem, self, made)
            children[0].X = problem.to_chromosomes(improved[None])[0]
        # Copies are not worth evaluating, but a generation without any child would end the run.
        fresh = self.eliminate_duplicates.do(children, self.pop)
        return fresh if len(fresh) else children

    def _follow_limits(
        self, multipliers: Multipliers, child: np.ndarray, searches: int
    ) -> np.ndarray:
        """Go on from the last result, which may break a limit and so has not survived."""
        problem, annealer = self.problem, self._annealer
        charge(problem, self, annealer.run(searches, self.termination.perc, problem.clock))
        annealer.follow(multipliers, best := annealer.best(child))
        return best

    def _refine(self, child: np.ndarray, searches: int) -> np.ndarray:
        problem, rng = self.problem, self.random_state
        plans = problem.to_routes(self.pop.get("X"))
        totals = Scores(problem.indexed, plans).totals
        weights = random_mix(self._directions, totals, rng)
        start = plans[np.argmin(totals @ weights)] if rng.random() < 0.7 else child
        return refine(problem, self, self._annealer, weights, start, searches)

    def _room(self, wanted: int) -> int:
        return int(max(min(wanted, evaluations_left(self)), 1))
