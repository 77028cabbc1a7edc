"""Short, lukewarm runs of annealing, which the exact solver gives a turn beside its own methods."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import widen
from mmproblem.objectives.forms import Weights
from operators.local_search.annealing import Annealer, guidance_for

_STAGES = np.linspace(0.6, 1.3, 10)  # of the cooling schedule, and on beyond its end
_SEARCHES_PER_TASK = 6  # in each stage
_NANOSECONDS_PER_STEP, _NANOSECONDS_PER_SEARCH = 60, 10_000


class Polisher:
    def __init__(self, indexed: IndexedInstance) -> None:
        self._indexed, self._rng = indexed, np.random.default_rng(0)
        self._annealer: Annealer | None = None

    def __call__(
        self, weights: Weights, routes: np.ndarray, clock: Clock
    ) -> tuple[np.ndarray, float]:
        indexed, legs = self._indexed, routes.shape[1]
        if self._annealer is None or self._annealer.plan.routes.shape[1] < legs:
            legs = min(len(indexed.instance.nodes) - 1, 2 * legs + 64)
            self._annealer = Annealer(indexed, legs, self._rng, guidance_for(indexed))
        annealer, before = self._annealer, self._annealer.steps
        annealer.start(weights, routes := widen(routes, annealer.plan.routes.shape[1]))
        made = sum(
            annealer.run(_SEARCHES_PER_TASK * annealer.n_batches, at, clock) for at in _STAGES
        )
        work = _NANOSECONDS_PER_STEP * (annealer.steps - before) + _NANOSECONDS_PER_SEARCH * made
        return annealer.best(routes), work
