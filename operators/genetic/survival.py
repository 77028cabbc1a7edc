"""Who makes up the next generation, and which children are worth evaluating.

Hu et al. (2026) leave both open: these rules are ours.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from mmproblem.errors import InputError, require_range

Survival = Literal["best", "children"]

_ROUNDS = 5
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

    def note(self, X: np.ndarray, most: float = np.inf) -> list[int]:
        """Remember the new rows of `X`, up to `most` of them, and return which they are."""
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        new: list[int] = []
        for row, genes in enumerate(np.ascontiguousarray(X, np.int32)):
            if len(new) < most and (key := hash(genes.tobytes())) not in self._seen:
                self._seen.add(key)
                new.append(row)
        return new

    def collect(self, make: Callable[[int], np.ndarray], count: int) -> np.ndarray:
        """Up to `count` new chromosomes from `make`, which gives as many as it is asked for.

        Where new ones run out, copies make up a quarter of `count`, so that the run goes on.
        """
        if not self.is_wanted:
            return make(count)
        found: list[np.ndarray] = []
        asked = count
        for _ in range(_ROUNDS):
            new = self.note(X := make(asked), count - len(found))
            found.extend(X[new])
            if len(found) == count:
                break
            asked = min(2 * (count - len(found)) * asked // (len(new) + 1) + 2, 2 * count)
        return np.array([*found, *X[: max((count + 3) // 4 - len(found), 0)]])
