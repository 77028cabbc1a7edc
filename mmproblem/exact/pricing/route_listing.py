"""List all routes of each task, and ask a user's function about each."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.settings import tuning
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, SCENARIO, NetworkArrays
from mmproblem.model.step import CHANCE_TOLERANCE
from mmproblem.objectives.functions import Measure
from mmproblem.objectives.plans import SHARED_COST, Plans
from mmproblem.objectives.probing import require_independence
from mmproblem.search.cheapest import list_routes
from mmproblem.search.workspace import Query, new_workspace

_LEGS_PER_ROUTE, _STEPS_PER_ROUTE = 15, 100  # the most on average, at the limit on routes
_ROUTES_PER_BATCH = 20_000
_PROBED_ROUTES = 6000


class NoProofError(Exception):
    """The routes cannot be listed and scored one by one; the message says why."""


def all_routes(net: NetworkArrays, clock: Clock) -> list[np.ndarray]:
    """For each task, every route that it could take on the empty network.

    Under scenarios, some of them may not be in time.
    """
    settings = tuning().pricing
    most = min(settings.most_listed, settings.most_listed_in_scenarios // len(net.scenarios))
    net, most_steps = _likeliest_scenario(net), _STEPS_PER_ROUTE * settings.most_listed
    work, found = new_workspace(net), np.empty(_LEGS_PER_ROUTE * settings.most_listed, np.int32)
    listed, count, legs = [], 0, 0
    for task in range(len(net.tasks)):
        query = Query(task, np.inf, np.inf, max(most_steps - int(work.steps[0]), 1))
        written, bound = list_routes(net, work, query, found[legs:])
        links = found[legs : legs + written]
        ends = np.flatnonzero(links == END)
        count, legs = count + len(ends), legs + written
        if bound < np.inf or count > most:
            raise NoProofError(
                f"there are too many routes to list (the limit is {most:,} in all, and "
                "fewer where they are long)"
            )
        require_time(clock)
        lengths = np.diff(ends, prepend=-1) - 1
        routes = np.full((len(ends), lengths.max(initial=1)), END, np.int32)
        routes[np.arange(routes.shape[1]) < lengths[:, None]] = links[links != END]
        listed.append(routes)
    return listed


def tabulate(
    measure: Measure, indexed: IndexedInstance, listed: list[np.ndarray], clock: Clock
) -> list[np.ndarray]:
    """The function's value for each route of each task, once it has proved to be just that."""
    counts, tasks = np.array([len(routes) for routes in listed]), len(listed)
    if not counts.all():  # there is no whole plan to show it, and none to choose
        return [np.zeros(count) for count in counts]
    if counts.sum() > tuning().pricing.most_listed_in_scenarios:
        raise NoProofError(f"{measure} would have to score too many routes of too many lots")
    table = [np.empty(count) for count in counts]
    size = max(_ROUTES_PER_BATCH // tasks // len(indexed.scenarios.names), 1)
    for start in range(0, counts.max(), size):
        require_time(clock)
        rows = np.arange(start, min(start + size, counts.max()))[:, None] % counts
        values = measure(plans := Plans(indexed, _plans(listed, rows)))
        if SHARED_COST in plans.asked_for:
            shared = (
                "include shared charges"
                if indexed.carbon.is_linear
                else "`offset` shares among tasks"
            )
            raise NoProofError(f"{measure} reads costs, which {shared}")
        if values.ndim == 1 and tasks > 1:
            raise NoProofError(f"{measure} returns one value per plan, and not one per task")
        for own, picked, column in zip(table, rows.T, values.reshape(rows.shape).T, strict=True):
            own[picked] = column
    # Random plans, and some of routes with extreme values, which are what a solver will choose.
    rng, size = np.random.default_rng(0), max(_PROBED_ROUTES // tasks // 3, 4)
    ranks = rng.integers(counts, size=(size, tasks))
    ranks = np.vstack([ranks, ranks % size % counts, -1 - ranks % size % counts])
    rows = np.column_stack([np.argsort(own)[at] for own, at in zip(table, ranks.T, strict=True)])
    expected = np.column_stack([own[at] for own, at in zip(table, rows.T, strict=True)])
    require_independence(measure, indexed, _plans(listed, rows), expected)
    return table


def _likeliest_scenario(net: NetworkArrays) -> NetworkArrays:
    """A certain network on which every route can be taken that is in time under scenarios."""
    if len(net.scenarios) == 1:
        return net
    at = int(net.scenarios["probability"].argmax())
    links, tasks = net.links.copy(), net.tasks.copy()
    links["hours"] *= net.stretch[:, at]
    tasks["volume"] *= net.scenarios["demand"][at]
    if net.scenarios["probability"][at] <= 1 - net.confidence + 2 * CHANCE_TOLERANCE:
        tasks["deadline"] = np.inf
    return net._replace(links=links, tasks=tasks, scenarios=np.ones(1, SCENARIO))


def _plans(listed: list[np.ndarray], rows: np.ndarray) -> np.ndarray:
    plans = np.full((*rows.shape, max(routes.shape[1] for routes in listed)), END, np.int32)
    for task, routes in enumerate(listed):
        plans[:, task, : routes.shape[1]] = routes[rows[:, task]]
    return plans


def require_time(clock: Clock) -> None:
    if not clock.left:
        raise NoProofError("the time ran out before every route was scored")
