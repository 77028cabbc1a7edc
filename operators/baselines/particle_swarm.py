"""Particle swarm optimisation in the standard form of Bratton and Kennedy (2007)."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO, pso_equation
from pymoo.core.population import Population

from operators.for_pymoo.populations import scores_of


class RingPSO(PSO):
    """pymoo's swarm, in which each particle follows the best of its `neighbours` on either side.

    A key that leaves its range stops at the wall. pymoo would draw the whole particle again, up to
    20 times: with hundreds of keys, always and in vain.
    """

    def __init__(self, neighbours: int, **arguments: Any) -> None:
        super().__init__(adaptive=False, **arguments)
        self._offsets = np.arange(
            -min(neighbours, self.pop_size), min(neighbours, self.pop_size) + 1
        )

    def _infill(self) -> Population:
        (X, V), own = self.particles.get("X", "V"), self.pop.get("X")
        values, violation = scores_of(self.pop)
        order = np.lexsort([values[:, 0], violation])
        ranks = np.argsort(order)[(np.arange(len(X))[:, None] + self._offsets) % len(X)]
        bests, pulls = (own, own[order[ranks.min(axis=1)]]), (self.w, self.c1, self.c2)
        X, V = pso_equation(X, *bests, V, self.V_max, *pulls, random_state=self.random_state)
        inside = np.clip(X, *self.problem.bounds())
        return Population.new(X=inside, V=np.where(inside == X, V, 0.0))
