"""The oracle over scenarios. An instance that is certain has one, so this takes any instance."""

from typing import NamedTuple

import numpy as np

from mmproblem.model.indexed_instance import IndexedInstance
from tests import oracle


class World(NamedTuple):
    probability: float
    demand: float
    price: float
    slowdown: object


class Verdict(NamedTuple):
    """One plan. Its costs and its money include the shared charges."""

    feasible: bool
    cost: float  # expected
    costs: np.ndarray  # by scenario
    means: np.ndarray  # the expected money without carbon, emissions and time
    shared: float


class Brute(NamedTuple):
    instance: object
    probabilities: np.ndarray
    costs: np.ndarray  # by feasible plan and scenario
    means: np.ndarray  # by feasible plan: the expected money, emissions and time
    optima: np.ndarray  # of each scenario on its own; infinite where it has no plan

    @property
    def optimum(self):
        """The least expected cost; infinite where there is no plan."""
        return (self.costs @ self.probabilities).min(initial=np.inf)


@oracle.once_per_instance
def worlds(instance):
    """Only the lognormal draws come from the product; test_sampled_times checks those."""
    rows = instance.scenarios or [("only", 1, 1, None, ())]
    draws = [None] * len(rows)
    if instance.is_sampled:
        indexed = IndexedInstance(instance)
        hours = [own.network.links["hours"] for own in indexed.each_scenario()]
        plain = [oracle.rates(instance, link)[2] or 1 for link in indexed.links]
        draws = [dict(zip(indexed.links, own / plain, strict=True)).get for own in hours]
    count, found = len(draws) // len(rows), []
    for at, draw in enumerate(draws):
        _, probability, demand, price, factors = rows[at // count]
        listed = lambda link, factors=factors: dict(factors).get(link.mode, 1)  # noqa: E731
        price = instance.carbon.price if price is None else price
        found.append(World(probability / count, demand, price, draw or listed))
    return found


@oracle.once_per_instance
def credible_demand(instance):
    own = worlds(instance)

    def chance(demand):
        return sum(world.probability for world in own if world.demand <= demand)

    return min(world.demand for world in own if chance(world.demand) >= instance.confidence - 1e-9)


def travel(instance, task, links):
    """A trip for each scenario."""
    return [oracle.travel(instance, task, links, w.demand, w.slowdown) for w in worlds(instance)]


def weigh(instance, plan):
    """The verdict on a plan that holds each task's trips by scenario."""
    chances, _, prices = np.array([world[:3] for world in worlds(instance)]).T
    by_world, demand = list(zip(*plan, strict=True)), credible_demand(instance)
    shared = oracle.shared_charges(instance, by_world[0], demand)
    totals = np.array([oracle.totals(trips) for trips in by_world]) + np.array([shared, 0, 0])
    costs = oracle.cost_at(instance, totals[:, 0], totals[:, 1], prices)
    feasible = (
        all(trip.allowed and trip.caught for trips in plan for trip in trips)
        and all(chances @ [t.punctual for t in own] >= instance.confidence - 1e-9 for own in plan)
        and oracle.fits(instance, by_world[0], demand)
        and oracle.within_cap(instance, chances @ totals[:, 1])
    )
    return Verdict(bool(feasible), chances @ costs, costs, chances @ totals, shared)


def judge(instance, plan):
    """The verdict on a `Plan`, by every rule."""
    pairs = zip(oracle.tasks_of(instance), oracle.ways_in(instance, plan), strict=True)
    return weigh(instance, [travel(instance, task, links) for task, links in pairs])


def cost_alone(instance, world, trips):
    """In a scenario that is an instance of its own, its own demand fills the vehicles."""
    if not all(trip.punctual for trip in trips) or oracle.overload(instance, trips, world.demand):
        return np.inf
    money, emissions, _ = oracle.totals(trips)
    money += oracle.shared_charges(instance, trips, world.demand)
    is_within = oracle.within_cap(instance, emissions)
    return oracle.cost_at(instance, money, emissions, world.price) if is_within else np.inf


def brute_force(instance, most=10_000):
    """Every feasible plan's figures, or None if there are too many plans to try."""

    def options_of(task):
        every = (travel(instance, task, way) for way in oracle.ways(instance, task))
        return [trips for trips in every if any(t.allowed and t.punctual for t in trips)]

    if (plans := oracle.plans(instance, options_of, most)) is None:
        return None
    own = worlds(instance)
    costs, means, optima = [], [], np.full(len(own), np.inf)
    least = min(world.demand for world in own)
    for plan in plans:
        if not oracle.fits(instance, [trips[0] for trips in plan], least):
            continue
        by_world = zip(own, zip(*plan, strict=True), strict=True)
        optima = np.minimum(optima, [cost_alone(instance, *pair) for pair in by_world])
        if (verdict := weigh(instance, plan)).feasible:
            costs.append(verdict.costs)
            means.append(verdict.means)
    chances = np.array([world.probability for world in own])
    return Brute(
        instance, chances, np.reshape(costs, (-1, len(own))), np.reshape(means, (-1, 3)), optima
    )
