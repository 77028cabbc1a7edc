"""The arrays that kernels read.

A *state* is a node together with the mode of arrival, or with the run that one may stay aboard;
state `n` is the start at node `n`. A *passage* leads from a state onto a link: a transfer, the
loading, or staying aboard. A *resource* is something that tasks share. A *route* is a row of link
indices, padded with `END`. That of a rejected task has `REJECTED` in place of any link.
"""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, inlined

END, REJECTED = -1, -2
UNLIMITED = 0  # the resource of every link and passage that tasks need not share


def record(integers: str, floats: str, bit_sets: str = "") -> np.dtype:
    """The type of a table row with these space-separated fields."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype([(name, "i8") for name in bit_sets.split()] + fields, align=True)


# `state` is the state on arrival, `boarding` the offset of the link's passage from a state's
# first, `gene` its value in a chromosome's mode layer. Costs and emissions are per unit of volume.
# From `aboard_state`, if that is not `END`, one stays aboard.
LINK = record(
    "source target mode state boarding gene resource first_departure end_departure aboard_state",
    "cost emissions hours opens closes",
)
# The states first_aboard:end_aboard are like this one, but each aboard a run that goes on. The
# passage for staying aboard then stands before the first.
STATE = record("node first_passage first_aboard end_aboard", "")
# Passage 0 is free, and passage 1 + m loads or unloads mode m. The last stands for a rejection in
# `formula_terms`. `hours` is per unit of volume.
PASSAGE = record("allowed resource is_aboard", "cost emissions hours fixed_hours")
# `volume` is the expected one, and `load` what capacities are charged. Equal lots of one task are
# a `batch`. A row stands for `count` of them, which is 1 but in a network from `in_batches`.
TASK = record(
    "origin destination batch count",
    "volume load loss release earliest latest deadline early_cost late_cost waiting_cost "
    "rejection_cost",
)
CHARGE = record("run", "size cost")  # see `resources.py`
STOP = record("", "waiting_cost max_wait")  # the cost is NaN where it is each task's own
# A mode's span of `congestion` and its least factor there, and the largest of its `stretch`.
MODE = record("first_point end_point", "least_factor most_stretch")
CONGESTION = record("", "time factor")
SCENARIO = record("", "probability demand")  # demand as a multiple of the expected one


@by_reference
class NetworkArrays(NamedTuple):
    links: np.ndarray  # sorted by source, target and mode
    link_keys: np.ndarray  # each link's target and gene as one number, for a quick look-up
    first_out: np.ndarray  # node n's links are first_out[n]:first_out[n + 1]
    states: np.ndarray
    first_state: np.ndarray  # node n's arrival states are first_state[n]:first_state[n + 1]
    incoming: np.ndarray  # link indices sorted by state
    first_in: np.ndarray  # state s is reached by incoming[first_in[s]:first_in[s + 1]]
    passages: np.ndarray
    departures: np.ndarray
    stops: np.ndarray  # by node; empty unless one has a `waiting_cost` or a `max_wait`
    capacity: np.ndarray  # by resource; only `resources.py` reads it
    charges: np.ndarray  # by resource; empty unless some run has a charge or a group
    groups: np.ndarray  # by resource, the groups of a run, padded with `UNLIMITED`
    tasks: np.ndarray
    service_order: np.ndarray
    # The terms of formulas, by term, link or passage (the links first), and kind: what the term
    # gains there per unit of volume, and what it gains per task.
    formula_terms: np.ndarray
    modes: np.ndarray
    congestion: np.ndarray  # each mode's points, closed by one beyond each end of the period
    # The scenarios that differ in volumes or running times; if none do, there is just one.
    scenarios: np.ndarray
    stretch: np.ndarray  # by link and scenario, a factor on the link's expected `hours`
    confidence: float
    period: float
    wait_first: bool
    has_loading: bool
    keeps_order: bool  # whether leaving later never arrives sooner
    extended: bool | None  # True where the rules of format 3 occur; see `is_extended`


@inlined
def is_extended(net: NetworkArrays) -> bool:
    """A constant to Numba, which compiles kernels without those rules for other networks."""
    return net.extended is not None


def pad(routes: list[list[int]] | list[tuple[int, ...]]) -> np.ndarray:
    """Routes of differing lengths as the rows of one array."""
    padded = np.full((len(routes), max(1, *map(len, routes))), END, np.int32)
    for row, route in zip(padded, routes, strict=True):
        row[: len(route)] = route
    return padded


def links_of(routes: np.ndarray) -> np.ndarray:
    """The routes as indices into the links, so with `END` for a rejection too."""
    return np.maximum(routes, END)


def passages_onto(net: NetworkArrays, states: np.ndarray, links: np.ndarray) -> np.ndarray:
    is_aboard = net.links["aboard_state"][links] == states
    return net.states["first_passage"][states] + np.where(
        is_aboard, -1, net.links["boarding"][links]
    )


def passages_of(net: NetworkArrays, routes: np.ndarray) -> np.ndarray:
    """The passage between each two consecutive links, or the free one before padding."""
    states, onward = net.links["state"][links_of(routes[..., :-1])], routes[..., 1:]
    return np.where(onward == END, 0, passages_onto(net, states, onward))


def can_reject(net: NetworkArrays) -> bool:
    return bool(np.isfinite(net.tasks["rejection_cost"]).any())


def in_batches(net: NetworkArrays) -> NetworkArrays:
    """The network with one row of `tasks` for each batch of equal lots."""
    _, firsts, counts = np.unique(net.tasks["batch"], return_index=True, return_counts=True)
    if len(firsts) == len(net.tasks):
        return net
    tasks, order = net.tasks[firsts], net.service_order[np.isin(net.service_order, firsts)]
    tasks["count"] = counts
    return net._replace(tasks=tasks, service_order=net.tasks["batch"][order])


def has_batches(net: NetworkArrays) -> bool:
    return bool(net.tasks["count"].max() > 1)


def first_lots(net: NetworkArrays) -> np.ndarray:
    """For each row of `tasks`, its first route in a plan."""
    return net.tasks["count"].cumsum() - net.tasks["count"]


def owners(net: NetworkArrays) -> np.ndarray:
    """For each route of a plan, its row of `tasks`."""
    return np.repeat(np.arange(len(net.tasks)), net.tasks["count"])


def least_hours(net: NetworkArrays) -> np.ndarray:
    """Each link's running time at the quietest hour."""
    return net.links["hours"] * net.modes["least_factor"][net.links["mode"]]


def widen(routes: np.ndarray, legs: int) -> np.ndarray:
    """A copy of one plan's routes, padded to `legs` columns."""
    return np.pad(routes, ((0, 0), (0, legs - routes.shape[1])), constant_values=END)


def fill_stranded(routes: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """One plan's routes, in which a task that has none takes its route from another plan."""
    legs = max(routes.shape[1], fallback.shape[1])
    return np.where(routes[:, :1] == END, widen(fallback, legs), widen(routes, legs))
