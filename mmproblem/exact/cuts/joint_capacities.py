"""Fenchel cuts across capacities.

A fractional solution can pass every cut on a single capacity, and yet be no mix of plans that fit a
few capacities at once, because some routes use several of them. A cut on such a group is separated
exactly over the subsets of it that tasks now use. Its terms are then shortened, and more lifted in.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.exact.cuts import fenchel
from mmproblem.exact.cuts.fenchel import Cover
from mmproblem.exact.cuts.packing import Packing, heaviest_set
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.joint_terms import WIDTH, Terms
from mmproblem.exact.formulation.rows import Rows
from mmproblem.exact.settings import TOLERANCES, WORK, tuning
from mmproblem.kernels import inlined, kernel, subroutine
from mmproblem.model.network_arrays import UNLIMITED, NetworkArrays
from mmproblem.model.resources import count_resources, knapsacks

_MOST_ITEMS, _MOST_LIFTED = 22, 60
_LEAST_LIFT = 0.02  # by which a new term must outweigh those that its routes match already


class _Usages(NamedTuple):
    """How tasks use each group. Those of group g are first[g]:first[g + 1], the most used first."""

    first: np.ndarray
    task: np.ndarray
    subset: np.ndarray  # a bit for each of the group's resources
    share: np.ndarray
    size: np.ndarray


def separate_jointly(
    net: NetworkArrays,
    columns: Columns,
    amounts: np.ndarray,
    tight: np.ndarray,
    least_violation: float,
    rng: np.random.Generator,
) -> tuple[Rows, float]:
    """Cuts on groups of the `tight` resources, and about the nanoseconds that it took."""
    column, place = np.nonzero(np.isin(columns.uses, tight))
    uses = sparse.csr_array(
        (np.ones(len(column), np.int64), (columns.uses[column, place], column)),
        (count_resources(net), columns.size),
    )
    by_task = sparse.csr_array((amounts, (np.arange(columns.size), columns.task)))
    groups = _groups(
        sparse.csr_array(uses @ by_task), int(rng.choice(tuning().cuts.group_sizes)), rng
    )
    usages = _usages(net, groups, uses, columns.task, amounts)
    packing = Packing.of_at_most(_MOST_ITEMS, groups.shape[1])
    items = np.zeros((len(groups), _MOST_ITEMS), packing.items.dtype)
    weights = np.zeros(items.shape)
    capacities = knapsacks(net).capacities[groups] * (1 + TOLERANCES.rounding)
    cover = Cover.of_at_most(_MOST_ITEMS)
    _separate(usages, capacities, least_violation, cover, packing, items, weights)
    work = (
        WORK.joint_round
        + WORK.packing_step * packing.steps[0]
        + WORK.joint_usage * len(usages.task)
    )
    return _cuts(net, groups, items, weights), work


def _groups(shares: sparse.csr_array, size: int, rng: np.random.Generator) -> np.ndarray:
    """Grow a group from each resource, by those that the same tasks use in part (are in doubt)."""
    doubt = shares.copy()
    doubt.data = np.sqrt(np.maximum(shares.data * (1 - shares.data) - 1e-3, 0.0))
    doubt.eliminate_zeros()
    totals = doubt.sum(axis=1)
    groups = np.full((np.count_nonzero(totals), size), UNLIMITED)
    groups[:, 0] = np.flatnonzero(totals)
    involved, noise = doubt[groups[:, 0]], tuning().cuts.group_noise
    for place in range(1, size):
        pulls = (involved @ doubt.T).tocoo()
        pull = pulls.data / (0.5 + totals[pulls.col]) * rng.lognormal(0, noise, pulls.nnz)
        pull[(groups[pulls.row] == pulls.col[:, None]).any(axis=1)] = -1.0
        strongest = np.zeros(len(groups))
        np.maximum.at(strongest, pulls.row, pull)
        chosen = pull == strongest[pulls.row]
        groups[pulls.row[chosen], place] = pulls.col[chosen]
        involved = involved.maximum(doubt[groups[:, place]])
    return np.unique(-np.sort(-groups, axis=1), axis=0)


def _usages(
    net: NetworkArrays,
    groups: np.ndarray,
    uses: sparse.csr_array,
    tasks: np.ndarray,
    amounts: np.ndarray,
) -> _Usages:
    size = groups.shape[1]
    subset = sparse.coo_array(sum(uses[groups[:, bit]] * (1 << bit) for bit in range(size)))
    shape = len(groups), len(net.tasks), 1 << size
    keys = np.ravel_multi_index((subset.row, tasks[subset.col], subset.data), shape)
    keys, which = np.unique(keys, return_inverse=True)
    group, task, bits = np.unravel_index(keys, shape)
    share = np.bincount(which, amounts[subset.col], len(keys)).astype(float)
    share *= share > tuning().cuts.least_share
    sizes = (bits[:, None] >> np.arange(size) & 1).sum(axis=1)
    order = np.lexsort([sizes, -share * sizes, group])
    first = np.searchsorted(group, np.arange(len(groups) + 1))
    return _Usages(first, task[order], bits[order], share[order], knapsacks(net).sizes[task[order]])


def _cuts(net: NetworkArrays, groups: np.ndarray, items: np.ndarray, weights: np.ndarray) -> Rows:
    group, place = np.nonzero(weights)
    is_used = items["subset"][group, place, None] >> np.arange(groups.shape[1]) & 1
    resources = -np.sort(-groups[group] * is_used, axis=1)
    _, firsts, row = np.unique(group, return_index=True, return_inverse=True)
    tasks, count = items["task"][group, place].astype(np.int64), len(firsts)
    terms = Terms(tasks, row, resources[:, :WIDTH], weights[group, place])
    terms = terms.take(np.flatnonzero(is_used.sum(axis=1) <= WIDTH)).sorted()
    return Rows.of_terms(net, terms, np.ones(count))


@kernel
def _separate(
    usages: _Usages,
    capacities: np.ndarray,
    least_violation: float,
    cover: Cover,
    packing: Packing,
    items: np.ndarray,
    weights: np.ndarray,
) -> None:
    for group in range(len(capacities)):
        start, end, count = usages.first[group], usages.first[group + 1], 0
        for bit in range(capacities.shape[1]):
            packing.room[0, bit] = capacities[group, bit]
        while count < min(end - start, len(packing.items)) and usages.share[start + count] > 0:
            _write(usages, start + count, packing.items[count])
            cover.shares[count], count = usages.share[start + count], count + 1
        fenchel.begin(cover, count, least_violation)
        while fenchel.reweigh(cover):
            heaviest, members = heaviest_set(packing, cover.weights, count, -1)
            fenchel.take_heaviest(cover, heaviest, members)
        packing.steps[0] += (1 + cover.progress[0]["rounds"]) * (count * count // 2)
        if not fenchel.is_violated(cover):
            continue
        kept = 0
        for at in range(count):
            if cover.weights[at]:
                packing.items[kept], cover.weights[kept] = packing.items[at], cover.weights[at]
                kept += 1
        for at in range(kept):
            _shorten(packing, cover.weights, kept, at, capacities[group])
        for usage in range(start, min(end, start + _MOST_LIFTED)):
            if kept < len(packing.items):
                _write(usages, usage, packing.items[kept])
                kept += _lift(packing, cover.weights, kept, capacities[group])
        for at in range(kept):
            items[group, at], weights[group, at] = packing.items[at], cover.weights[at]


@inlined
def _write(usages: _Usages, usage: int, item: np.void) -> None:
    item["task"], item["subset"] = usages.task[usage], usages.subset[usage]
    item["size"] = usages.size[usage]


@inlined
def _lift(packing: Packing, weights: np.ndarray, count: int, capacities: np.ndarray) -> bool:
    """Weigh the item after the first `count`. Returns whether that adds to the cut."""
    new, weighed, matched = packing.items[count], 0, 0.0
    for at in range(count):
        old = packing.items[at]
        weighed |= old["subset"]
        if old["task"] == new["task"] and not old["subset"] & ~new["subset"]:
            matched = max(matched, weights[at])
    new["subset"] &= weighed
    weights[count] = _spare(packing, weights, count, new, capacities) if new["subset"] else 0.0
    if weights[count] <= matched + _LEAST_LIFT:
        return False
    _shorten(packing, weights, count, count, capacities)
    return True


@subroutine
def _shorten(
    packing: Packing, weights: np.ndarray, count: int, at: int, capacities: np.ndarray
) -> None:
    """Take resources out of an item while the cut stays valid, so that fewer routes escape it."""
    item = packing.items[at]
    for bit in range(len(capacities)):
        if item["subset"] >> bit & 1 and item["subset"] != 1 << bit:
            item["subset"] ^= 1 << bit
            spare = _spare(packing, weights, count, item, capacities)
            if spare < weights[at] - 1e-9:
                item["subset"] ^= 1 << bit
            else:
                weights[at] = min(weights[at], spare)


@subroutine
def _spare(
    packing: Packing, weights: np.ndarray, count: int, item: np.void, capacities: np.ndarray
) -> float:
    """The largest weight that an item may have beside the first `count`."""
    for bit in range(len(capacities)):
        packing.room[0, bit] = capacities[bit] - item["size"] * (item["subset"] >> bit & 1)
    return 1.0 - heaviest_set(packing, weights, count, item["task"])[0]
