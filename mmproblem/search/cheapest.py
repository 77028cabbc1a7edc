"""The exact cheapest route of one task in the capacity that is left."""

import numpy as np

from mmproblem.kernels import as_bool, inlined, kernel
from mmproblem.model.network_arrays import NetworkArrays
from mmproblem.model.step import copy_route, reject, truncate
from mmproblem.search.bounds import prepare_bounds, rejection_value, route_value, slot_of
from mmproblem.search.depth_first import Found, search_depth_first
from mmproblem.search.labels import search_labels
from mmproblem.search.workspace import Query, Workspace, narrowed

# Steps for a heuristic's search; only a window far too late for any sensible route needs more.
EFFORT = 100_000
STEPS_PER_SECOND = 20_000_000  # a cautious rate, to turn the time that is left into effort
_SCENARIOS_TRIED = 3
_CAUTIONS = (0.0,) * (1 + _SCENARIOS_TRIED) + (0.1, 0.25, 0.5, 1.0, 2.0)
_ROUNDING = 1e-12


@kernel
def cheapest_route(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    """Write the best route found. Returns its value (infinite: none) and a bound on all routes.

    The route is the cheapest unless the bound is lower. That takes a window so late that the task
    gains by the longest detour it can find, which no known method proves quickly; or scenarios,
    where it tries the expected times and a few scenarios', then longer ones until one is in time.
    """
    value, bound = _cheapest_over_scenarios(net, work, _served(net, work, query), route)
    return _or_rejection(net, work, query, route, (value, bound))


@kernel
def cheapest_by_labels(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    """`cheapest_route` without scenarios and without the depth-first search.

    It is enough for most tasks, and compiles in half the time.
    """
    value, bound = _by_labels(net, work, _served(net, work, query), route)
    return _or_rejection(net, work, query, route, (value, bound))


def leaves_a_gap(bound: float, value: float) -> bool:
    return bound < value * (1 - _ROUNDING if value > 0 else 1 + _ROUNDING)


_leaves_a_gap = inlined(leaves_a_gap)


@inlined
def _served(net: NetworkArrays, work: Workspace, query: Query) -> Query:
    """The query for routes that are better than a rejection."""
    rejection = rejection_value(work, net.tasks[query.task])
    return narrowed(query, min(query.cutoff, rejection), query.effort)


@inlined
def _or_rejection(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray, found: tuple[float, float]
) -> tuple[float, float]:
    (value, bound), rejection = found, rejection_value(work, net.tasks[query.task])
    if value == np.inf and rejection < query.cutoff:
        reject(net.tasks[query.task], route)
        value = rejection
    return value, min(bound, rejection)


@inlined
def _cheapest_over_scenarios(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    is_certain, value, outlook = len(net.scenarios) == 1, np.inf, work.outlook[0]
    tried = route if is_certain else work.tried[: len(route)]
    for attempt in range(len(_CAUTIONS)):
        outlook["caution"], outlook["scenario"] = _CAUTIONS[attempt], 0
        if 0 < attempt <= _SCENARIOS_TRIED:
            outlook["turn"] = (outlook["turn"] * 1103 + 12_347) % 1_000_003
            outlook["scenario"] = 1 + outlook["turn"] % len(net.scenarios)
        cutoff = query.cutoff if is_certain else np.inf
        guided = narrowed(query, cutoff, query.effort)
        found, bound = _cheapest(net, work, guided, tried)
        if is_certain:
            return found, bound
        scored = route_value(net, work, query, tried) if found < np.inf else np.inf
        if scored < min(value, query.cutoff):
            copy_route(tried, route)
        value = min(value, scored)
        if attempt >= _SCENARIOS_TRIED and (value < np.inf or found == np.inf):
            break
    return value if value < query.cutoff else np.inf, -np.inf


@inlined
def _cheapest(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    value, bound = _by_labels(net, work, query, route)
    if _leaves_a_gap(bound, min(value, query.cutoff)):
        rest = narrowed(query, min(value, query.cutoff), query.effort)
        found = Found(route, work.best_value, as_bool(False))
        length, better, floor = search_depth_first(net, work, rest, found)
        truncate(route, length or len(route))
        value, bound = min(value, better), max(bound, floor)
    return value, min(bound, value)


@inlined
def _by_labels(
    net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
) -> tuple[float, float]:
    """The relaxed search, then the true one if a gap is left. Neither holds if steps can gain."""
    prepare_bounds(net, work, query.task)
    value, bound = np.inf, -np.inf
    steps_can_gain = work.slots[slot_of(work, net.tasks[query.task])]["credit"] > 0
    for relaxed in (True, False):
        cutoff = min(value, query.cutoff)
        if steps_can_gain or not _leaves_a_gap(bound, cutoff):
            break
        rest = narrowed(query, cutoff, query.effort)
        better, floor = search_labels(net, work, rest, route, relaxed)
        value, bound = min(value, better), max(bound, floor)
    return value if value < query.cutoff else np.inf, min(bound, value)
