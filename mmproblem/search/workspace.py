"""What a route search is asked, and the memory that it works in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.kernels import by_reference, inlined
from mmproblem.model.evaluator import N_TOTALS
from mmproblem.model.network_arrays import END, NetworkArrays, record
from mmproblem.model.resources import count_resources, no_loads
from mmproblem.search.distances import Metric, new_metric
from mmproblem.search.heap import ENTRY

_MOST_CACHED_BOUNDS = 12_000_000
_MOST_TABLE_CELLS = 4_000_000
_MOST_BUCKETS = 1024
_MOST_SURCHARGES, _MOST_MARKS = 1000, 62

# The kinds of lower bound on what is left: the hours, then the value under each of `late_shares`.
HOURS = 0


class Guidance(NamedTuple):
    """How the bounds that guide a search are made."""

    # Lateness costs at least any share of its rate for each hour that arrival is past `latest`.
    # The shares fall from 1 to 0.
    late_shares: tuple[float, ...] = (1.0, 0.0)
    # The share of the mean wait for a timetable that counts as certain. Above 0, searches are
    # quicker, and their routes and bounds only estimates.
    haste: float = 0.0


PLAIN, SHARP, HASTY = Guidance(), Guidance((1.0, 0.1, 0.0)), Guidance((1.0, 0.1, 0.0), 0.85)

# Partial routes. `spent` leaves out what depends on the time, `risk` is the most that arriving
# early can yet cost, and `floor` bounds all completions.
LABEL = record("link state parent sibling visited alive", "clock spent risk", bit_sets="marks")
BRANCH = record("link depth", "clock spent floor")
# The running times that a search goes by: those of `scenario`, counted from 1, or at 0 the expected
# ones; with `caution`, nearer to the longest. `turn` counts the scenarios that have been tried.
OUTLOOK = record("scenario turn", "caution")
SURCHARGE = record("ends_cut", "amount rebate", bit_sets="marks")
SLOT = record("task timed_task", "credit")  # the batch whose bounds it holds, and whose `HOURS`


class Query(NamedTuple):
    task: int
    cutoff: float  # only routes of a smaller value are wanted
    eviction: float  # the charge for a resource without room; infinite to keep off it
    effort: int  # about the most steps to spend
    charged: float = 0.0  # the factor on what a route adds to the shared charges
    lots: int = 1  # so many equal ones are expected to share those charges


@inlined
def narrowed(query: Query, cutoff: float, effort: int) -> Query:
    return Query(query.task, cutoff, query.eviction, effort, query.charged, query.lots)


@by_reference
class Workspace(NamedTuple):
    weights: np.ndarray  # of a plan's totals; those of money and hours are never negative
    terms: np.ndarray  # the network's `formula_terms`
    term_sum: np.ndarray  # their weighted sum, or empty if there are none
    most_volume: np.ndarray  # that may take each link and passage; empty if nothing is banned
    tolls: np.ndarray  # a charge for each resource, never negative; bounds do not see a run's
    surcharges: np.ndarray  # up to the first without marks; see `surcharges.py`
    marks: np.ndarray  # by resource
    stakes: np.ndarray  # by bit: the most that [lacking it, having it] can add to a surcharge
    loads: np.ndarray  # of the other tasks
    overload_weight: np.ndarray  # each resource's positive factor on a query's `eviction`
    metric: Metric
    bounds: np.ndarray  # by slot, state and kind; batch b has slot b % len(slots)
    distances: np.ndarray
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
    best_value: np.ndarray  # one number, for the depth-first search
    outlook: np.ndarray  # one `OUTLOOK`
    late_shares: np.ndarray
    haste: float
    sweep_steps: int  # about the steps that it takes to try every link from every state
    steps: np.ndarray  # one number: the work done so far

    def reweigh(self, weights: ArrayLike, *, keep_bounds: bool = False) -> None:
        """Set the weights. Call it when a task's `tolls` change too, as bounds depend on both."""
        self.weights[:] = weights
        if len(self.terms):
            self.term_sum[:] = np.tensordot(self.weights[N_TOTALS:], self.terms, 1)
        if not keep_bounds:
            self.slots["task"] = -1


def new_workspace(net: NetworkArrays, guidance: Guidance = PLAIN) -> Workspace:
    n_states, n_nodes = len(net.states), len(net.first_out) - 1
    n_kinds, n_resources = 1 + len(guidance.late_shares), count_resources(net)
    n_slots = min(net.tasks["batch"][-1] + 1, max(1, _MOST_CACHED_BOUNDS // (n_kinds * n_states)))
    n_labels = 50_000 + 40 * n_states
    slots, metric = np.zeros(n_slots, SLOT), new_metric(net)
    aboard = net.states["node"][net.first_state[-1] :]
    slots["task"] = slots["timed_task"] = -1
    return Workspace(
        weights=np.zeros(N_TOTALS + len(net.formula_terms)),
        terms=net.formula_terms,
        term_sum=np.zeros((net.formula_terms[:1].size // 2, 2)),
        most_volume=np.empty(0),
        tolls=np.zeros(n_resources),
        surcharges=np.zeros(_MOST_SURCHARGES, SURCHARGE),
        marks=np.zeros(n_resources, np.int64),
        stakes=np.zeros((_MOST_MARKS, 2)),
        loads=no_loads(net),
        overload_weight=np.ones(n_resources),
        metric=metric,
        bounds=np.empty((n_slots, n_states, n_kinds)),
        distances=np.empty(n_states),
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
        best_value=np.empty(1),
        outlook=np.zeros(1, OUTLOOK),
        late_shares=np.array(guidance.late_shares),
        haste=guidance.haste,
        sweep_steps=len(metric.heap) + int(np.diff(net.first_out)[aboard].sum()),
        steps=np.zeros(1, np.int64),
    )
