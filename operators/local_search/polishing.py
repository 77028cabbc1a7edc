"""Short runs of annealing at a low temperature, to improve the exact solver's best plan."""

from collections.abc import Callable

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import widen
from mmproblem.objectives.forms import Weights
from operators.local_search.annealing import Annealer, cooling_length, guidance_for

_STAGES = np.linspace(0.6, 1.3, 10)  # of the cooling schedule, and on beyond its end
_SEARCHES_PER_TASK = 6  # in each stage
_NANOSECONDS_PER_STEP, _NANOSECONDS_PER_SEARCH = 60, 10_000
# Under shared charges, runs start hotter and grow longer, up to the length of a whole cooling.
_GROWTH_UNDER_CHARGES = 1.3
_SPEED_UNDER_CHARGES = 3  # searches are so much quicker there, as their cutoffs are tighter


class Polisher:
    def __init__(
        self, indexed: IndexedInstance, count_searches: Callable[[int], None] = lambda _: None
    ) -> None:
        self._count_searches = count_searches
        self._indexed, self._rng = indexed, np.random.default_rng(0)
        self._annealer: Annealer | None = None
        self._length = float(_SEARCHES_PER_TASK)

    def __call__(
        self, weights: Weights, routes: np.ndarray, clock: Clock
    ) -> tuple[np.ndarray, float]:
        indexed, legs = self._indexed, routes.shape[1]
        if self._annealer is None or self._annealer.plan.routes.shape[1] < legs:
            legs = min(len(indexed.instance.nodes) - 1, 2 * legs + 64)
            self._annealer = Annealer(indexed, legs, self._rng, guidance_for(indexed))
        annealer, before = self._annealer, self._annealer.steps
        annealer.start(weights, routes := widen(routes, annealer.plan.routes.shape[1]))
        stages, searches = _STAGES, int(self._length * annealer.n_batches)
        if has_charges := len(indexed.network.charges):
            stages = np.linspace(self._rng.uniform(0, 0.5), 1.2, len(_STAGES))
            if searches * len(stages) < cooling_length(annealer.n_batches):
                self._length *= _GROWTH_UNDER_CHARGES
        made = sum(annealer.run(searches, at, clock) for at in stages)
        self._count_searches(made)
        work = _NANOSECONDS_PER_STEP * (annealer.steps - before) + _NANOSECONDS_PER_SEARCH * made
        return annealer.best(routes), work / (_SPEED_UNDER_CHARGES if has_charges else 1)
