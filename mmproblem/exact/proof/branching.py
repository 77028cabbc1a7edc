"""Split a relaxation in two: a task keeps off a resource, or has room reserved there."""

import numpy as np

from mmproblem.exact.relaxation.relaxation import Relaxation
from mmproblem.model.network_arrays import NetworkArrays

_MOST_CANDIDATES, _PATIENCE = 12, 5


def branch(net: NetworkArrays, parent: Relaxation, gap: float) -> tuple[list[Relaxation], float]:
    """The best pair of children that a few steps on each candidate find, and their mean gain.

    There is no pair if no capacity is in doubt.
    """
    best: list[Relaxation] = []
    best_score = best_gain = 0.0
    tried_since, least = 0, min(1e-4 * parent.aims.unit, gap / 100)
    parent.solve()
    for task, resource in _candidates(net, parent)[:_MOST_CANDIDATES]:
        decisions = parent.decisions
        pair = decisions.banning(task, resource), decisions.reserving(net, task, resource)
        children = [parent.under(own) for own in pair]
        gains = np.clip([_gain(parent, child) for child in children], least, gap)
        tried_since += 1
        if gains.prod() > best_score:
            best, best_score, best_gain, tried_since = children, gains.prod(), gains.mean(), 0
        if tried_since >= _PATIENCE or gains.min() >= gap:
            break
    return best, best_gain


def _gain(parent: Relaxation, child: Relaxation) -> float:
    if child.lacks_a_task:
        return np.inf
    child.solve(1)
    return child.forecast - parent.forecast


def _candidates(net: NetworkArrays, relaxation: Relaxation) -> list[tuple[int, int]]:
    """Tasks that are partly on a contested resource, by the toll that is at stake."""
    shares, duals = relaxation.shares(), relaxation.duals()
    is_contested = shares.loads(net, whole=True) > net.capacity
    doubt = np.minimum(shares.share, 1 - shares.share) * is_contested[shares.resource]
    resource, task, doubt = (own[doubt > 1e-3] for own in (shares.resource, shares.task, doubt))
    tolls = np.zeros(len(task))
    for index in np.unique(task).tolist():
        tolls[task == index] = duals.tolls(net, index)[resource[task == index]]
    order = np.argsort(-doubt * (tolls + 1e-9 * relaxation.aims.unit), kind="stable")
    return list(zip(task[order].tolist(), resource[order].tolist(), strict=True))
