"""All routes of one task whose value is below a cutoff."""

from typing import NamedTuple

import numpy as np

from mmproblem.kernels import kernel
from mmproblem.model.network_arrays import END, REJECTED, NetworkArrays
from mmproblem.search.bounds import prepare_bounds, rejection_value
from mmproblem.search.depth_first import Found, explore, search_depth_first
from mmproblem.search.scenario_clocks import ScenarioClocks
from mmproblem.search.workspace import Query, Workspace, narrowed

_USUAL_LEGS = 24  # with longer routes, a list is full before it has as many as were asked for


class Listing(NamedTuple):
    routes: np.ndarray
    values: np.ndarray
    bound: float  # no route below this value was left out

    def take(self, rows: np.ndarray) -> "Listing":
        return Listing(self.routes[rows], self.values[rows], self.bound)


def list_routes(
    net: NetworkArrays,
    work: Workspace,
    query: Query,
    most: int | None,
    clocks: ScenarioClocks | None = None,
) -> Listing:
    """At `most` so many routes, or with None only the best. Scenarios need their `clocks`."""
    links = np.empty((most or 0) * _USUAL_LEGS + len(net.first_out), np.int32)
    found = Found(links, np.empty(max(most or 0, 1)), most is not None)
    written, bound = _list(net, work, query, found, clocks)
    is_end = links[:written] == END
    lengths = np.diff(np.flatnonzero(is_end), prepend=-1) - 1
    routes = np.full((len(lengths), lengths.max(initial=1)), END, np.int32)
    routes[np.arange(routes.shape[1]) < lengths[:, None]] = links[:written][~is_end]
    return Listing(routes, found.values[: len(routes)].copy(), bound)


@kernel
def _list(
    net: NetworkArrays, work: Workspace, query: Query, found: Found, clocks: ScenarioClocks | None
) -> tuple[int, float]:
    """Write routes, each followed by `END`. Returns the entries written, and the bound."""
    rejection, cutoff, rejected = rejection_value(work, net.tasks[query.task]), query.cutoff, 0
    if rejection < cutoff:
        found.links[0], found.links[1], found.values[0], rejected = REJECTED, END, rejection, 1
        cutoff = cutoff if found.keeps_all else rejection
    kept, served = rejected * found.keeps_all, narrowed(query, cutoff, query.effort)
    rest = Found(found.links[2 * kept :], found.values[kept:], found.keeps_all)
    if clocks is None:
        prepare_bounds(net, work, query.task)
        written, _, bound = search_depth_first(net, work, served, rest)
    else:
        prepare_bounds(clocks.mean, work, query.task)
        written, _, bound = explore(net, work, served, rest, None, clocks)
    if written and not found.keeps_all:
        found.links[written] = END
        written += 1
    return max(2 * kept + written, 2 * rejected), bound
