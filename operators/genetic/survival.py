"""Who makes up the next generation, and which children are worth evaluating.

Hu et al. (2026) leave both open: these rules are ours.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np

from mmproblem.errors import InputError, require_range

Survival = Literal["best", "children"]

_ROUNDS = 4
_MOST_REMEMBERED = 1_000_000


def survivors(weights: np.ndarray, parents: int, size: int, elites: int | None) -> np.ndarray:
    """Rows of the parents followed by their children, whose fitness is `weights`.

    Without `elites` they all compete. With it, only so many parents stay.
    """
    if elites is None:  # a child wins a tie, so that a population can cross a plateau
        return np.argsort(weights, kind="stable")[::-1][:size]
    best = np.argsort(-weights[:parents], kind="stable")[:elites]
    children = parents + np.argsort(-weights[parents:], kind="stable")
    return np.concatenate([best, children])[:size]


def elites_for(survival: Survival | None, elites: int | None, size: int) -> int | None:
    """`elites` as `survivors` takes it. To name a number of them is to ask for `children`."""
    if survival not in (None, "best", "children") or (survival == "best" and elites):
        raise InputError(
            "survival is `best`, where parents and children compete, or `children`, "
            "where only `elites` parents stay; choose one"
        )
    if survival == "children" or elites is not None:
        elites = max(size // 20, 1) if elites is None else elites
        require_range("elites", elites, 1, size - 1)
    return elites


class Novelty:
    """Remembers a run's chromosomes, so that no evaluation is spent on one twice."""

    def __init__(self, is_wanted: bool = True) -> None:
        self.is_wanted = is_wanted
        self._seen: set[int] = set()
        self._made_per_new = 1.0  # of late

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

    def collect(self, make: Callable[[int], np.ndarray], count: int) -> np.ndarray:
        """Up to `count` new chromosomes from `make`, which gives as many as it is asked for.

        Where new ones run out, copies make up a quarter of `count`, so that the run goes on.
        """
        if not self.is_wanted:
            return make(count)
        found, missing = [], count
        for _ in range(_ROUNDS):
            X = make(min(int(1.1 * missing * self._made_per_new) + 4, 3 * count))
            found.append(X[new := self.note(X, missing)])
            if not (missing := missing - len(new)):
                self._made_per_new = (new[-1] + 1) / len(new)
                break
            self._made_per_new = len(X) / (len(new) + 1)
        return np.concatenate([*found, X[: max(missing - 3 * count // 4, 0)]])


@lru_cache(maxsize=4)
def _hash_factors(count: int) -> np.ndarray:
    return np.random.default_rng(0).integers(2**63, size=count) | 1
