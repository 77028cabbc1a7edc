"""Which children are worth evaluating, and when a search space is used up.

Hu et al. (2026) leave this open: these rules are ours.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

Mutate = Callable[[np.ndarray], np.ndarray]

_ROUNDS = 4
_MOST_REMEMBERED = 1_000_000
# Breeding has converged when, after the paper's budget of evaluations, most children are copies; or
# at any time when several generations in a row bring nothing new.
_PAPERS_BUDGET, _MOST_MADE_PER_NEW, _PATIENCE = 12_000, 2.0, 5
_MOST_VAIN_MUTATIONS = 5000


class Novelty:
    """Remembers a run's chromosomes, so that no evaluation is spent on one twice.

    A converged population breeds little but copies. From then on, if there is a `mutate`, each
    copy is mutated until it is new. Where that fails too, the space `is_used_up`. With
    `at_once` that is so from the start, which suits moves that are dear.
    """

    def __init__(
        self, is_wanted: bool = True, mutate: Mutate | None = None, at_once: bool = False
    ) -> None:
        self.is_wanted, self.mutate, self.is_used_up = is_wanted, mutate, False
        self._seen: set[int] = set()
        self._made_per_new = 1.0  # of late
        self._collected = self._vain_generations = 0
        self._has_converged = at_once

    def note(self, X: np.ndarray, most: float = np.inf) -> list[int]:
        """Remember the new rows of `X`, up to `most` of them, and return which they are."""
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        pairs, new = np.ascontiguousarray(X, np.int32).view(np.int64), list[int]()
        for row, key in enumerate((pairs @ _hash_factors(pairs.shape[1])).tolist()):
            if len(new) < most and key not in self._seen:
                self._seen.add(key)
                new.append(row)
        return new

    @property
    def mutates_copies(self) -> bool:
        """Whether breeding again has been given up, for the rest of the run."""
        return self._has_converged and self.mutate is not None

    def note_generation(self, has_new: bool) -> None:
        self._vain_generations = 0 if has_new else self._vain_generations + 1
        is_wasteful = self._collected >= _PAPERS_BUDGET and self._made_per_new > _MOST_MADE_PER_NEW
        self._has_converged |= is_wasteful or self._vain_generations >= _PATIENCE

    def collect(self, make: Callable[[int], np.ndarray], count: int) -> np.ndarray:
        """Up to `count` new chromosomes from `make`, which gives as many as it is asked for.

        Where new ones run out, copies make up a quarter of `count`, so that the run goes on.
        """
        if not self.is_wanted:
            return make(count)
        if self.mutates_copies:
            return self.renew(make(count))
        found, missing = [], count
        for _ in range(_ROUNDS):
            X = make(min(int(1.1 * missing * self._made_per_new) + 4, 3 * count))
            found.append(X[new := self.note(X, missing)])
            if not (missing := missing - len(new)):
                self._made_per_new = (new[-1] + 1) / len(new)
                break
            self._made_per_new = len(X) / (len(new) + 1)
        X = np.concatenate([*found, X[: max(missing - 3 * count // 4, 0)]])
        self._collected += len(X)
        self.note_generation(missing < count)
        return X

    def renew(self, X: np.ndarray) -> np.ndarray:
        """Mutate the copies in `X` a few times, or for long if not even one row becomes new."""
        assert self.mutate
        copies, rounds = np.delete(np.arange(len(X)), self.note(X)), 0
        while len(copies) and (rounds < _ROUNDS or len(copies) == len(X)):
            if rounds >= _ROUNDS and rounds * len(X) >= _MOST_VAIN_MUTATIONS:
                self.is_used_up = True
                break
            X[copies] = mutants = self.mutate(X[copies])
            copies, rounds = np.delete(copies, self.note(mutants)), rounds + 1
        return X


@lru_cache(maxsize=4)
def _hash_factors(count: int) -> np.ndarray:
    return np.random.default_rng(0).integers(2**63, size=count) | 1
