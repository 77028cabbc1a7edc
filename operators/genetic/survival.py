"""Who makes up the next generation.

Hu et al. (2026) leave that open: these rules are ours.
"""

from typing import Literal

import numpy as np

from mmproblem.errors import InputError, require_range

Survival = Literal["best", "children"]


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
