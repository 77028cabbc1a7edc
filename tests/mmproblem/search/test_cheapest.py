from dataclasses import replace

import numpy as np
import pytest
from numba import njit

from experiments import solve
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END
from mmproblem.search.bounds import prepare_bounds
from mmproblem.search.cheapest import cheapest_route
from mmproblem.search.listing import list_routes
from mmproblem.search.timed_bounds import least_to_come, tabulate
from mmproblem.search.workspace import Query, new_workspace
from tests import oracle
from tests.instances import benchmark, random_instance, small_instance, with_terminals


def searches(seeds):
    """A workspace with random weights and load, and by brute force each route's value."""
    for seed in seeds:
        plain = random_instance(seed, most_nodes=8, most_tasks=1)
        instance, rng = (
            with_terminals(plain, seed) if seed % 3 else plain,
            np.random.default_rng(seed),
        )
        indexed, (task,) = IndexedInstance(instance), instance.tasks
        work, weights = (
            new_workspace(indexed.network),
            (1.0, rng.choice([0, 2, -1.5]), rng.choice([0, 3])),
        )
        work.reweigh(weights)
        full = {link for link in indexed.links if link.capacity and rng.random() < 0.2}
        for link, resource in zip(indexed.links, indexed.network.links["resource"], strict=True):
            work.loads[resource] += link.capacity if link in full else 0
        routes = {
            tuple(map(indexed.links.index, trip.links)): np.dot(weights, oracle.totals([trip]))
            for trip in oracle.trips_of(instance, task)
            if oracle.is_feasible(instance, [trip]) and not full & set(trip.links)
        }
        yield indexed.network, work, routes


# With little effort the later stages run, the time-indexed bounds among them.
@pytest.mark.parametrize("effort", [10**7, 12_000, 30])
def test_the_route_is_the_cheapest_or_the_bound_says_that_it_may_not_be(effort):
    for net, work, routes in searches(range(450)):
        route, best = np.full(7, END, np.int32), min(routes.values(), default=np.inf)
        value, bound = cheapest_route(net, work, Query(0, np.inf, np.inf, effort), route)
        assert bound <= best + 1e-7
        if value < np.inf:
            assert value == pytest.approx(routes[tuple(route[route != END])])
        if effort == 10**7:
            assert value == pytest.approx(best) == bound


@pytest.mark.parametrize("room", [10**4, 3])
def test_listing_leaves_out_no_route_below_its_bound(room):
    for net, work, routes in searches(range(300, 500)):
        cutoff = np.median([*routes.values(), 0]) + 0.123
        found, values, bound = list_routes(net, work, Query(0, cutoff, np.inf, 10**6), room)
        in_order = [tuple(route[route != END]) for route in found]
        assert values == pytest.approx([routes[route] for route in in_order])
        listed = set(in_order)
        assert {route for route, value in routes.items() if value < bound - 1e-7} <= listed
        assert all(routes[route] < cutoff for route in listed)
        assert bound == cutoff or room == 3


def test_a_detour_pays_where_arriving_early_costs_more():
    links = [("a", "c", 1, 1), ("a", "b", 1, 4), ("b", "c", 1, 4)]
    instance = small_instance(links, [("a", "c", 1, {"earliest": 8})], early_cost=1)
    assert solve(instance, "sequential").plans[0].routes[0].nodes == ["a", "b", "c"]


def test_a_cycle_of_no_cost_and_no_time_ends():
    links = [("a", "b", 0, 0), ("b", "c", 0, 0), ("c", "a", 0, 0), ("c", "d", 5, 0)]
    instance = small_instance(links, [("a", "d", 1, {"earliest": 9})], two_way=True, early_cost=1)
    assert solve(instance).plans[0].cost == 14


def test_a_window_far_too_late_gives_a_long_route_and_no_claim_of_proof():
    medium = benchmark("medium")
    late = replace(medium, tasks=(medium.tasks[0]._replace(earliest=1e5, latest=None),))
    assert solve(late, "sequential").plans[0].routes[0].arrival > 200
    outcome = solve(late, seconds=1)
    assert outcome.status == "feasible"
    assert outcome.bound < outcome.plans[0].cost


@pytest.mark.parametrize(
    ("last", "settings"),
    [
        ({"opens": 9}, {"waiting_cost": 1}),
        (
            {},
            {
                "congestion": [
                    {"mode": "road", "time": at, "factor": 9 if at == 1 else 1} for at in (0, 1, 2)
                ],
                "late_cost": 1,
            },
        ),
    ],
)
def test_a_later_and_dearer_way_to_a_node_can_be_the_better(last, settings):
    links = [("a", "b", 1, 1), ("a", "b", 2, 3, {"link": "slow"}), ("b", "c", 1, 1, last)]
    instance = small_instance(links, [("a", "c", 1, {"latest": 0})], **settings)
    assert solve(instance, "sequential").plans[0].routes[0].links[0] == "slow"


def test_a_sooner_and_cheaper_way_that_arrives_too_early_does_not_dominate():
    links = [("a", "b", 1, 1), ("a", "b", 2, 7, {"link": "slow"}), ("b", "c", 1, 1)]
    instance = small_instance(links, [("a", "c", 1, {"earliest": 8})], early_cost=1)
    assert solve(instance, "sequential").plans[0].cost == 3


def test_a_way_that_has_used_up_a_node_does_not_dominate_one_that_needs_it():
    """The only terminal t lies on a spur from j. The dearer road to it leaves j for the train."""
    rail = {"mode": "rail"}
    links = [("a", "j", 1, 1), ("j", "t", 1, 1), ("a", "t", 5, 5), ("t", "j", 1, 1, rail)]
    instance = small_instance(
        [*links, ("j", "b", 1, 1, rail)],
        [("a", "b", 1)],
        nodes=[{"node": node, "terminal": node == "t"} for node in "ajtb"],
        transfers=[{"from": "road", "to": "rail"}],
    )
    assert solve(instance).bound == 7


@njit
def _least_to_come(net, work, effort, state, clock):
    prepare_bounds(net, work, np.int64(0))
    grid = tabulate(net, work, Query(0, np.inf, np.inf, effort, 0.0, 1))
    return least_to_come(net, work, 0, grid, state, clock, clock) if grid.buckets else np.nan


RUSH = [{"mode": "road", "time": at, "factor": 1 + 8 * (at != 4.5)} for at in (0, 4.3, 4.5, 4.7)]


@pytest.mark.parametrize(
    ("last", "task", "settings"),
    [
        ({}, {"earliest": 6}, {"early_cost": 50}),
        ({}, {"latest": 0}, {"late_cost": 5, "congestion": RUSH}),
        (
            {},
            {},
            {
                "waiting_cost": 9,
                "timetables": [{"node": "b", "mode": "road", "departures": "0:30 4:30"}],
            },
        ),
    ],
)
def test_the_table_of_bounds_lies_below_the_true_cost_at_every_time(last, task, settings):
    """The task is at b at some time within one of the table's coarse steps."""
    links = [("a", "b", 0, 9), ("b", "c", 1, 1, last)]
    instance = small_instance(links, [("a", "c", 1, task)], **settings)
    net, (whole,) = IndexedInstance(instance).network, instance.tasks
    (work := new_workspace(net)).reweigh((1.0, 0.0, 0.0))
    for clock in np.arange(0.25, 7, 0.25):
        bound = _least_to_come(
            net, work, 60 * len(work.metric.heap), int(net.links["state"][0]), clock
        )
        rest = oracle.travel(instance, whole._replace(release=clock), instance.links[1:])
        assert bound <= rest.money + 1e-9, clock
