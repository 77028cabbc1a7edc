"""Strong branching: first on runs and vehicles, then on whether a task keeps off a resource."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.settings import tuning
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.model.resources import overloads

_LEAST_DOUBT = 1e-3  # a share that is nearer to 0 or 1 counts as whole
_LEAST_UNIT_DOUBT = 0.02
_Pair = tuple[Decisions, Decisions]


def branch(
    net: NetworkArrays, parent: RestrictedMaster, gap: float
) -> tuple[list[RestrictedMaster], float]:
    """The best pair of children that a few steps on each candidate find, and their mean gain.

    There is no pair if nothing is in doubt.
    """
    best: list[RestrictedMaster] = []
    best_score = best_gain = 0.0
    settings, tried_since, least = tuning().branching, 0, min(1e-4 * parent.scaled.unit, gap / 100)
    parent.solve()
    candidates = [*islice(_on_units(net, parent), settings.most_candidates)]
    for pair in candidates or islice(_on_tasks(net, parent), settings.most_candidates):
        children = [parent.under(own) for own in pair]
        gains = np.clip([_gain(parent, child) for child in children], least, gap)
        tried_since += 1
        if gains.prod() > best_score:
            best, best_score, best_gain, tried_since = children, gains.prod(), gains.mean(), 0
        if tried_since >= settings.patience or gains.min() >= gap:
            break
    return best, best_gain


def _gain(parent: RestrictedMaster, child: RestrictedMaster) -> float:
    if child.lacks_a_task:
        return np.inf
    child.solve(1)
    return child.forecast - parent.forecast


def _on_units(net: NetworkArrays, master: RestrictedMaster) -> Iterator[_Pair]:
    """Runs and vehicles that are paid in part, by the charge at stake. A group is cut in two."""
    units, decisions = master.units, master.decisions
    doubt = np.minimum(units % 1, 1 - units % 1)
    stakes = doubt * (net.charges["cost"] + master.scaled.unit * net.groups.any(axis=1))
    seen = {UNLIMITED}
    for resource in np.argsort(-stakes * (doubt > _LEAST_UNIT_DOUBT), kind="stable").tolist():
        if doubt[resource] <= _LEAST_UNIT_DOUBT or not stakes[resource]:
            return
        for group in set(net.groups[resource].tolist()) - seen:
            seen.add(group)
            runs = np.flatnonzero((net.groups == group).any(axis=1))
            before = np.cumsum(units[runs])
            balance = np.minimum(before, before[-1] - before)
            if balance.max() > _LEAST_UNIT_DOUBT:
                early, late = np.split(runs, [balance.argmax() + 1])
                yield decisions.with_at_most(early, 0), decisions.with_at_most(late, 0)
        fewer = np.floor(units[resource])
        yield (
            decisions.with_at_most(resource, fewer),
            decisions.with_at_least(net, resource, fewer + 1),
        )


def _on_tasks(net: NetworkArrays, master: RestrictedMaster) -> Iterator[_Pair]:
    """Tasks that are partly on a contested resource, by the toll that is at stake."""
    shares, duals = master.shares(), master.duals()
    is_contested = overloads(net, shares.loads(net, whole=True)) > 0
    if len(net.charges):
        is_contested |= net.charges["cost"] > 0
    doubt = np.minimum(shares.share, 1 - shares.share) * is_contested[shares.resource]
    is_open = (doubt > _LEAST_DOUBT) & (net.tasks["count"][shares.task] == 1)
    resource, task, doubt = shares.resource[is_open], shares.task[is_open], doubt[is_open]
    tolls = np.zeros(len(task))
    for index in np.unique(task).tolist():
        tolls[task == index] = duals.tolls(net, index)[resource[task == index]]
    order = np.argsort(-doubt * (tolls + 1e-9 * master.scaled.unit), kind="stable")
    for pair in zip(task[order].tolist(), resource[order].tolist(), strict=True):
        yield master.decisions.banning(*pair), master.decisions.reserving(net, *pair)
