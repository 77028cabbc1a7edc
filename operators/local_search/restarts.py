"""Annealing runs one after another, whose results are recombined."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.integer.recombination import recombine
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import widen
from mmproblem.objectives.forms import Weights
from operators.local_search.annealing import Annealer, cooling_length

HALF_COOLED = 0.5  # a search that starts halfway down the schedule keeps most of a good plan
_NEGOTIATION_ROUNDS = 40
_RECOMBINED = 6  # the best plan and the latest results
_LAST_COOLING_ENDS = 0.97  # this share into the budget, which leaves time to recombine it


class Restarts:
    """Goes on a slice at a time. The first cooling starts from `annealer`'s present plan."""

    def __init__(self, indexed: IndexedInstance, annealer: Annealer, weights: Weights) -> None:
        self._indexed, self._annealer, self._weights = indexed, annealer, weights
        self._n_tasks = annealer.n_batches
        self._results: list[np.ndarray] = []
        self.start = 0.0  # how far down the schedule this cooling starts
        self._made = 0  # searches, in this cooling
        self._began = 0.0  # the share of the budget that was spent before it
        self._cooled = 0.0  # the share of it that is done

    def advance(
        self, child: np.ndarray, searches: int, room: int, spent: float, clock: Clock
    ) -> tuple[np.ndarray, int]:
        """Make about `searches`, and at most `room`, with the share `spent` of the budget gone.

        Returns this cooling's best plan and the charge. A new cooling starts from `child`.
        """
        annealer = self._annealer
        if annealer.is_finished:
            return annealer.best(child), 0
        if self._cooled >= 1 and spent < _LAST_COOLING_ENDS:
            rounds = min(_NEGOTIATION_ROUNDS, room // self._n_tasks // 2)
            self._made, self._began, self._cooled, self.start = 0, spent, 0.0, 0.0
            return child, annealer.restart(child, rounds, clock)
        progress = min(self._cooled, 1.0) + self.start
        made = annealer.run(min(searches, room), progress, clock)
        self._made += made
        was_warm, left = self._cooled < 1, max(_LAST_COOLING_ENDS - self._began, 1e-9)
        self._cooled = max(self._made / cooling_length(self._n_tasks), (spent - self._began) / left)
        best = annealer.best(child)
        if was_warm and self._cooled >= 1 and annealer.routes_all and room - made >= self._n_tasks:
            return self._recombined(best, clock), made + self._n_tasks
        return best, made

    def _recombined(self, result: np.ndarray, clock: Clock) -> np.ndarray:
        results = self._results
        results.append(result)
        del results[1 : 1 - _RECOMBINED]
        if len(results) > 1:
            mixed = recombine(self._indexed, self._weights, results, clock)
            results[0] = widen(mixed, result.shape[1])
        return results[0]
