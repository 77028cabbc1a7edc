"""A clock for each scenario, with which the depth-first search is exact under scenarios.

Whatever the rest of a route costs is at least linear in its hours, so a bound for the mean running
times, taken at the mean clock, holds for the mean over the scenarios too.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmproblem.kernels import by_reference, subroutine
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import NetworkArrays, least_hours
from mmproblem.model.step import (
    CHANCE_TOLERANCE,
    overdue,
    overstay,
    passage_onto,
    settle,
    step,
    waiting_cost,
)
from mmproblem.search.bounds import charge, remaining
from mmproblem.search.distances import distances_to, new_metric
from mmproblem.search.workspace import Query, Workspace

_MOST_CELLS = 50_000  # states times scenarios; beyond that, one bound on the hours serves them all
_SCENARIOS_PER_STEP = 4  # following so many along a link takes about as long as a plain step


@by_reference
class ScenarioClocks(NamedTuple):
    money: np.ndarray  # by scenario: what a cost per unit of expected volume counts for
    hours: np.ndarray  # by scenario: what an hour counts for
    shares: np.ndarray  # of each scenario in the mean clock
    mean: NetworkArrays  # with the mean running times, and no deadlines
    hours_to_go: np.ndarray  # by state and scenario; the last column serves all further ones
    times: np.ndarray  # by the number of links taken, and scenario

    @classmethod
    def weighted(cls, net: NetworkArrays, money: np.ndarray, hours: np.ndarray) -> "ScenarioClocks":
        """For these weights of each scenario's totals. A search needs `for_task` as well."""
        demand = net.scenarios["demand"]
        money = money * demand
        means = [own / own.sum() for own in (money, hours) if own.any()]
        means = means or [net.scenarios["probability"].copy()]
        links, passages, tasks = net.links.copy(), net.passages.copy(), net.tasks.copy()
        links["hours"] *= np.min([net.stretch @ shares for shares in means], axis=0)
        passages["hours"] *= min(demand @ shares for shares in means)
        tasks["deadline"] = np.inf
        mean = net._replace(links=links, passages=passages, tasks=tasks)
        return cls(money, hours, means[0], mean, np.empty((0, 0)), np.empty((0, 0)))

    def for_task(self, indexed: IndexedInstance, lot: int) -> "ScenarioClocks":
        net = indexed.network
        times = np.full((len(net.first_out), len(net.scenarios)), net.tasks["release"][lot])
        return self._replace(hours_to_go=_hours_to_go(indexed, lot), times=times)


@lru_cache(maxsize=256)
def _hours_to_go(indexed: IndexedInstance, lot: int) -> np.ndarray:
    net = indexed.network
    task, stretch, demand = net.tasks[lot], net.stretch, net.scenarios["demand"]
    if task["deadline"] == np.inf:
        return np.zeros((len(net.states), 1))
    if len(net.states) * len(demand) > _MOST_CELLS:
        stretch, demand = stretch.min(axis=1, keepdims=True), demand.min(keepdims=True)
    metric, hours = new_metric(net), np.empty((len(demand), len(net.states)))
    fixed = metric.passage_length + net.passages["fixed_hours"]
    for own, factors, scale in zip(hours, stretch.T, demand, strict=True):
        metric.link_length[:] = least_hours(net) * factors
        metric.passage_length[:] = fixed + scale * task["volume"] * net.passages["hours"]
        distances_to(net, metric, int(task["destination"]), own)
    # The margin covers hours summed in another order than the route's own.
    return np.ascontiguousarray(hours.T) * (1 - 1e-12)


@subroutine
def advance_clocks(
    net: NetworkArrays,
    work: Workspace,
    query: Query,
    clocks: ScenarioClocks,
    way: tuple[int, int, int],
) -> tuple[float, float]:
    """Go on by a `way`: the number of links so far, the state that they lead to, and a link.

    Returns the value spent on the link, and a bound on the rest, which is exact at the destination.
    """
    depth, state, index = way
    spent = charge(net, work, query, state, index)
    if spent == np.inf:
        return spent, spent
    task, link = net.tasks[query.task], net.links[index]
    passage, to_go = passage_onto(net, state, link), clocks.hours_to_go[link["state"]]
    waits = settled = hours = mean_hours = in_time = 0.0
    work.steps[0] += len(net.scenarios) // _SCENARIOS_PER_STEP
    for at in range(len(net.scenarios)):
        chance, demand = net.scenarios[at]["probability"], net.scenarios[at]["demand"]
        before, stretch = clocks.times[depth, at], net.stretch[index, at]
        wait, _, clock, closed = step(net, task, passage, link, before, demand, stretch)
        if chance and (closed or overstay(net, link, wait)):
            return np.inf, np.inf
        clocks.times[depth + 1, at] = clock
        time_cost, value_cost = settle(task, clock, 0.0)
        waits += clocks.money[at] * wait
        settled += clocks.money[at] * (time_cost + value_cost)
        hours += clocks.hours[at] * (clock - task["release"])
        mean_hours += clocks.shares[at] * (clock - task["release"])
        in_time += chance * (not overdue(clock + to_go[min(at, len(to_go) - 1)], task["deadline"]))
    if in_time < net.confidence - CHANCE_TOLERANCE:
        return np.inf, np.inf
    spent += waits * task["volume"] * waiting_cost(net, task, link)
    if link["target"] == task["destination"]:
        return spent, settled + hours
    rest = remaining(clocks.mean, work, query.task, link["state"], task["release"] + mean_hours)
    return spent, rest + (hours - work.weights[2] * mean_hours)
