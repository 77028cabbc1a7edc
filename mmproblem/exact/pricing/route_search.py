"""One task's cheapest route, or all below a cutoff, under any weights of a plan's totals.

The compiled search knows the model. Users' functions add at least their declared bounds to a
route's value, and their conditions only rule routes out. So the search lists the routes that could
still be the best, and the functions are asked about those alone.
"""

import numpy as np
from numpy.typing import ArrayLike

from mmproblem.clock import Clock
from mmproblem.exact.pricing.route_scorer import RouteScorer
from mmproblem.exact.settings import tuning
from mmproblem.model.evaluator import HOURS, MONEY
from mmproblem.model.network_arrays import END, NetworkArrays, first_lots, pad
from mmproblem.objectives.layout import TotalsLayout
from mmproblem.search.cheapest import EFFORT, cheapest_by_labels, cheapest_route, leaves_a_gap
from mmproblem.search.listing import Listing, list_routes
from mmproblem.search.scenario_clocks import ScenarioClocks
from mmproblem.search.workspace import Query, Workspace

_FIRST_SHARE = 20  # under scenarios, this fraction of the effort is spent before a guess is made


class ModelSearch:
    """Without users' functions.

    Its workspaces must have been given its `weights`, and must have made their bounds for them.
    """

    def __init__(self, layout: TotalsLayout, net: NetworkArrays, weights: ArrayLike) -> None:
        self.weights = layout.for_search(weights)
        self._indexed, self._lots = layout.indexed, first_lots(net)
        self._clocks = None
        if len(net.scenarios) > 1:
            by_scenario = (layout.by_scenario(weights, own) for own in (MONEY, HOURS))
            self._clocks = ScenarioClocks.weighted(net, *by_scenario)

    def cheapest(
        self, net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
    ) -> tuple[float, float]:
        """As `cheapest_route`, but exact under scenarios too."""
        if self._clocks is None:
            # In two steps, so that the listing is compiled only if a search needs it.
            best, floor = cheapest_by_labels(net, work, query, route)
            if leaves_a_gap(floor, cutoff := min(best, query.cutoff)):
                found = self.listing(net, work, query._replace(cutoff=cutoff), None)
                best, floor = _keep_best(found, best, route), max(floor, found.bound)
            return best, min(floor, best)
        found = self.listing(net, work, query._replace(effort=query.effort // _FIRST_SHARE), None)
        best, floor = _keep_best(found, query.cutoff, route), found.bound
        if floor < best:
            best = _keep_best(self._guess(net, work, query), best, route)
            found = self.listing(net, work, query._replace(cutoff=best), None)
            best, floor = _keep_best(found, best, route), max(floor, found.bound)
        return best if best < query.cutoff else np.inf, min(floor, best)

    def listing(
        self, net: NetworkArrays, work: Workspace, query: Query, most: int | None
    ) -> Listing:
        """As `list_routes`."""
        lot = int(self._lots[query.task])
        clocks = self._clocks and self._clocks.for_task(self._indexed, lot)
        return list_routes(net, work, query, most, clocks)

    def _guess(self, net: NetworkArrays, work: Workspace, query: Query) -> Listing:
        """The heuristics' route, with its true value from a search of its links alone."""
        route = empty_route(net)
        query = query._replace(cutoff=np.inf, effort=EFFORT)
        cheapest_route(net, work, query, route)
        most = np.full(len(net.links) + len(net.passages), np.inf)
        most[: len(work.most_volume)] = work.most_volume
        most[np.setdiff1d(np.arange(len(net.links)), route)] = -np.inf
        return self.listing(net, work._replace(most_volume=most), query, None)


class FunctionSearch:
    """The same, with the values and the conditions of users' functions."""

    def __init__(
        self, scorer: RouteScorer, net: NetworkArrays, weights: ArrayLike, clock: Clock
    ) -> None:
        layout, self._scorer, self._clock = scorer.layout, scorer, clock
        self._model = ModelSearch(layout, net, weights)
        self.weights = self._model.weights
        self._of_functions = np.asarray(weights)[layout.first_function :]
        self._least = layout.least_of_functions(weights)

    def cheapest(
        self, net: NetworkArrays, work: Workspace, query: Query, route: np.ndarray
    ) -> tuple[float, float]:
        settings = tuning().pricing
        plain = query._replace(cutoff=query.cutoff - self._least)
        least, floor = self._model.cheapest(net, work, plain, route)
        if least == np.inf:
            return least, floor + self._least
        found = Listing(pad([route[route != END].tolist()]), np.array([least]), floor)
        found = self._with_functions(query.task, found)
        best, floor = _keep_best(found, query.cutoff, route), found.bound
        most = min(query.effort // settings.steps_per_listed_route, settings.most_close)
        margin = settings.first_function_margin * abs(least) or np.inf
        while floor < best and self._clock.left:
            cutoff, before = min(best, least + self._least + margin), int(work.steps[0])
            found = self.listing(net, work, query._replace(cutoff=cutoff), max(most, 1))
            best, floor = _keep_best(found, best, route), max(floor, found.bound)
            if found.bound < cutoff:
                break
            # The number of routes grows steeply with the margin, until there are no more.
            margin *= 1.4 if work.steps[0] - before > settings.heuristic_effort else 3.0
            margin = margin if margin < 1e3 * abs(least) else np.inf
        return best if best < query.cutoff else np.inf, min(floor, best)

    def listing(self, net: NetworkArrays, work: Workspace, query: Query, most: int) -> Listing:
        """The routes that meet the conditions, below the cutoff."""
        plain = query._replace(cutoff=query.cutoff - self._least)
        found = self._model.listing(net, work, plain, most)
        is_whole, found = found.bound >= plain.cutoff, self._with_functions(query.task, found)
        found = found.take(np.flatnonzero(found.values < query.cutoff))
        # Taking the least off and adding it again may round.
        is_whole &= found.bound >= plain.cutoff + self._least
        return found._replace(bound=query.cutoff) if is_whole else found

    def _with_functions(self, task: int, found: Listing) -> Listing:
        outputs = self._scorer.outputs(task, found.routes, self._clock)
        bound = found.values[np.isnan(outputs[:, 0])].min(initial=found.bound) + self._least
        values = found.values + outputs[:, : len(self._of_functions)] @ self._of_functions
        allowed = np.flatnonzero(self._scorer.allows(outputs))
        return Listing(found.routes, values, bound).take(allowed)


RouteSearch = ModelSearch | FunctionSearch


def empty_route(net: NetworkArrays) -> np.ndarray:
    """With room for the longest route."""
    return np.full(len(net.first_out) - 2, END, np.int32)


def _keep_best(found: Listing, best: float, route: np.ndarray) -> float:
    """Write the best route found if it beats the `best` value. Returns the better value."""
    if found.values.min(initial=np.inf) >= best:
        return best
    links = found.routes[found.values.argmin(), : len(route)]
    route[: len(links)], route[len(links) :] = links, END
    return float(found.values.min())
