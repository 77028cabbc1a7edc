"""List each task's routes on the empty network: all of them, or a few to try functions on."""

import numpy as np

from mmproblem.clock import Clock
from mmproblem.exact.pricing.route_search import ModelSearch, empty_route
from mmproblem.exact.pricing.source import NoProofError, require_time
from mmproblem.exact.settings import tuning
from mmproblem.model.evaluator import HOURS
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import in_batches
from mmproblem.objectives.layout import TotalsLayout
from mmproblem.search.cheapest import STEPS_PER_SECOND
from mmproblem.search.workspace import Query, new_workspace


class TooManyRoutesError(NoProofError):
    pass


def all_routes(indexed: IndexedInstance, most: int, clock: Clock) -> list[np.ndarray]:
    """By batch, every route that is allowed and in time, if there are at `most` so many in all."""
    layout, net = TotalsLayout(indexed), in_batches(indexed.network)
    steps = tuning().pricing.steps_per_listed_route * most
    most_steps = int(min(steps, clock.left * STEPS_PER_SECOND))
    search, work = ModelSearch(layout, net, np.zeros(layout.width)), new_workspace(net)
    listed: list[np.ndarray] = []
    room = most
    for task in range(len(net.tasks)):
        query = Query(task, np.inf, np.inf, max(most_steps - int(work.steps[0]), 1))
        routes, _, bound = search.listing(net, work, query, max(room, 1))
        if bound < np.inf or (room := room - len(routes)) < 0:
            limit = f"(the limit is {most:,} in total, and lower if the routes are long)"
            where = limit if most_steps == steps else "in the time given"
            raise TooManyRoutesError(f"there are too many routes to list {where}")
        require_time(clock)
        listed.append(routes)
    return listed


def some_routes(indexed: IndexedInstance, clock: Clock) -> list[np.ndarray]:
    """By batch, a few routes. There are none only where none exists."""
    layout, net, settings = TotalsLayout(indexed), in_batches(indexed.network), tuning().pricing
    search, work = ModelSearch(layout, net, np.eye(layout.width)[HOURS]), new_workspace(net)
    work.reweigh(search.weights)
    most, listed = max(settings.probed_routes // len(indexed.tasks), 4), []
    for task in range(len(net.tasks)):
        query = Query(task, np.inf, np.inf, settings.steps_per_listed_route * most)
        routes = search.listing(net, work, query, most).routes
        route, floor = empty_route(net), -np.inf
        while not len(routes) and floor < np.inf:
            require_time(clock)
            query = query._replace(effort=4 * query.effort)
            value, floor = search.cheapest(net, work, query, route)
            routes = route[None] if value < np.inf else routes
        listed.append(routes)
    return listed
