"""MOEA/D (Zhang and Li 2007) under constraints, which pymoo's own refuses.

Mating and replacement are limited as in Li and Zhang (2009), and the smaller violation wins before
the objectives count, as in Jan and Khanum (2013). A generation's children are evaluated together.
"""

from math import comb
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.population import Population
from pymoo.util.ref_dirs import get_reference_directions

from mmproblem.problem import RoutingProblem
from operators.for_pymoo.populations import scores_of
from operators.for_pymoo.route_ga import RouteGA
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.breeding import breed
from operators.genetic.moves import Moves, Select
from operators.genetic.novelty import Novelty
from operators.genetic.selection import fitness

_ROUNDS = 5  # of breeding again for the subproblems whose child is a copy


def reference_directions(n_objectives: int, most: int) -> np.ndarray:
    """The finest lattice of Das and Dennis (1998) with at most `most` points, if there is one."""
    partitions = max(
        count
        for count in range(1, most + 1)
        if count == 1 or comb(count + n_objectives - 1, count) <= most
    )
    return get_reference_directions("das-dennis", n_objectives, n_partitions=partitions)


class Neighbourhood(NamedTuple):
    size: int
    rate: float  # the chance that a subproblem mates and replaces only within it
    replacements: int  # the most that one child makes


class ConstrainedMOEAD(RouteGA):
    pop: Population

    def __init__(
        self,
        pop_size: int,
        rates: AdaptiveRates,
        moves: Moves,
        neighbourhood: Neighbourhood,
        selection: Select | None,
        novelty: Novelty,
    ) -> None:
        super().__init__(pop_size, rates, moves, {})
        self._neighbours, self._neighbour_rate, self._replacements = neighbourhood
        self._selection, self.novelty = selection, novelty

    def _setup(self, problem: RoutingProblem, **_: Any) -> None:
        weights = np.ones((self.pop_size, 1))
        if problem.n_obj > 1:
            weights = reference_directions(problem.n_obj, self.pop_size)
        self.pop_size: int = len(weights)
        # Were a weight 0, a plan that is only weakly efficient could hold an end of the front.
        self._weights, places = np.maximum(weights, 1e-6), np.arange(len(weights))
        self._near = np.array(
            [
                np.lexsort([abs(places - at), ((weights - own) ** 2).sum(axis=1)])[
                    : self._neighbours
                ]
                for at, own in enumerate(weights)
            ]
        )
        self._ideal = np.full(problem.n_obj, np.inf)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.novelty.note(infills.get("X"))

    def _infill(self) -> Population:
        problem, rng, size = self.problem, self.random_state, len(self.pop)
        X, moves, rates = self.pop.get("X"), self.mating.moves, self.mating.rates
        is_local = rng.random(size) < self._neighbour_rate
        self._pools = [self._near[at] if is_local[at] else np.arange(size) for at in range(size)]
        waiting, children = np.arange(size), X.copy()
        for _ in range(_ROUNDS):
            parents = self._parents(waiting, is_local[waiting])
            bred = breed(problem, moves, rates, X, np.ones(size), parents, rng)[: len(waiting)]
            children[waiting] = moves.repair(problem, bred, rng)
            if self.novelty.mutates_copies:
                return Population.new(X=self.novelty.renew(children))
            if not len(waiting := np.delete(waiting, self.novelty.note(children[waiting]))):
                break
        self.novelty.note_generation(len(waiting) < size)
        return Population.new(X=children)

    def _parents(self, subproblems: np.ndarray, is_local: np.ndarray) -> np.ndarray:
        """Two from each one's pool: at random, or by a selection on that subproblem's values."""
        rng, shape = self.random_state, (2, len(subproblems))
        if self._selection is None:
            near = self._near[subproblems, rng.integers(self._near.shape[1], size=shape)]
            return np.where(is_local, near, rng.integers(len(self.pop), size=shape))
        (values, violation), parents = self._scaled(self.pop), []
        for at in subproblems:
            pool = self._pools[at]
            distance = (self._weights[at] * values[pool]).max(axis=1, keepdims=True)
            weights = fitness(distance, violation[pool])
            parents.append(pool[self._selection(self.problem, weights, 2, rng)])
        return np.transpose(parents)

    def _scaled(self, pop: Population) -> tuple[np.ndarray, np.ndarray]:
        """The objectives, from 0 at the ideal point to 1 at the front's ends, and the violation."""
        values, violation = scores_of(pop)
        if (feasible := violation <= 0).any():
            self._ideal = np.minimum(self._ideal, values[feasible].min(axis=0))
            span = values[fitness(values, violation) == 1].max(axis=0) - self._ideal
            values = (values - self._ideal) / np.where(
                span > 0, span, np.maximum(abs(self._ideal), 1)
            )
        return values, violation

    def _advance(self, infills: Population, **_: Any) -> None:
        everyone = Population.merge(self.pop, infills)
        values, violation = self._scaled(everyone)
        holders, rng = np.arange(len(self.pop)), self.random_state
        for at in rng.permutation(len(infills)):
            child, pool = len(holders) + at, rng.permutation(self._pools[at])
            weights, held = self._weights[pool], holders[pool]
            is_nearer = (weights * values[child]).max(axis=1) < (weights * values[held]).max(axis=1)
            ties = violation[child] == violation[held]
            wins = np.where(ties, is_nearer, violation[child] < violation[held])
            holders[pool[wins][: self._replacements]] = child
        self.pop = everyone[holders]
