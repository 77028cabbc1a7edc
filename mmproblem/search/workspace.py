"""What a route search is asked, and the memory that it works in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.model.evaluator import N_TOTALS
from mmproblem.model.network_arrays import END, NetworkArrays, record
from mmproblem.search.distances import Metric, new_metric
from mmproblem.search.heap import ENTRY

_MOST_CACHED_BOUNDS = 12_000_000
_MOST_TABLE_CELLS = 4_000_000
_MOST_BUCKETS = 1024

# Lower bounds on what is left, in this order along the last axis of `Workspace.bounds`.
PUNCTUAL, LATE, HOURS = range(3)

# Partial routes. `spent` leaves out what depends on the time, `risk` is the most that arriving
# early can yet cost, and `floor` bounds all completions.
LABEL = record("link state parent sibling visited alive", "clock spent risk")
BRANCH = record("link depth", "clock spent floor")
SLOT = record("task", "credit")


class Query(NamedTuple):
    task: int
    cutoff: float  # only routes of a smaller value are wanted
    eviction: float  # the charge for a resource without room; infinite to keep off it
    effort: int  # about the most steps to spend


class Workspace(NamedTuple):
    weights: np.ndarray  # of a plan's totals; those of money and hours are never negative
    terms: np.ndarray  # the network's `formula_terms`
    term_sum: np.ndarray  # their weighted sum, or empty if there are none
    tolls: np.ndarray  # a charge for each resource, never negative
    load: np.ndarray  # other tasks' volume on each resource
    overload_weight: np.ndarray  # each resource's positive factor on a query's `eviction`
    metric: Metric
    bounds: np.ndarray  # by slot, kind and state; task t has slot t % len(slots)
    slots: np.ndarray
    table: np.ndarray  # bounds by time bucket and state
    labels: np.ndarray
    heap: np.ndarray
    newest: np.ndarray  # each state's latest label
    watched: np.ndarray  # the bit of each node that labels must not revisit
    on_path: np.ndarray
    path: np.ndarray
    tried: np.ndarray  # a route that the scenarios have yet to accept
    branches: np.ndarray
    caution: np.ndarray  # one number: how far running times lean to their longest scenario
    steps: np.ndarray  # one number: the work done so far

    def reweigh(self, weights: ArrayLike) -> None:
        """Set the weights. Call it after changing `tolls` too, as bounds depend on both."""
        self.weights[:] = weights
        if len(self.terms):
            self.term_sum[:] = np.tensordot(self.weights[N_TOTALS:], self.terms, 1)
        self.slots["task"] = -1


def new_workspace(net: NetworkArrays) -> Workspace:
    n_states, n_nodes = len(net.states), len(net.first_out) - 1
    n_slots = min(len(net.tasks), max(1, _MOST_CACHED_BOUNDS // (3 * n_states)))
    n_labels = 50_000 + 40 * n_states
    slots = np.zeros(n_slots, SLOT)
    slots["task"] = -1
    return Workspace(
        weights=np.zeros(N_TOTALS + len(net.formula_terms)),
        terms=net.formula_terms,
        term_sum=np.zeros((net.formula_terms[:1].size // 2, 2)),
        tolls=np.zeros(len(net.capacity)),
        load=np.zeros(len(net.capacity)),
        overload_weight=np.ones(len(net.capacity)),
        metric=new_metric(net),
        bounds=np.empty((n_slots, 3, n_states)),
        slots=slots,
        table=np.empty((min(_MOST_BUCKETS, _MOST_TABLE_CELLS // n_states), n_states)),
        labels=np.empty(n_labels, LABEL),
        heap=np.empty(n_labels, ENTRY),
        newest=np.full(n_states, -1, np.int32),
        watched=np.zeros(n_nodes, np.int32),
        on_path=np.zeros(n_nodes, np.bool_),
        path=np.zeros(n_nodes, np.int32),
        tried=np.full(n_nodes, END, np.int32),
        branches=np.empty(len(net.links) + 1, BRANCH),
        caution=np.zeros(1),
        steps=np.zeros(1, np.int64),
    )
