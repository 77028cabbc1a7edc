"""The oracle's own runs and lots against the instance's, and its rules on cases worked by hand."""

from dataclasses import replace

import pytest

from mmproblem.instance import Scenario
from tests import oracle
from tests.instances import sharing_instance, small_instance
from tests.scenario_oracle import brute_force


def line(*legs, **more):
    """The legs of one service, each of which costs 1 and takes 2 h."""
    return [(*ends, 1, 2, {"service": "s"} | (more if ends == legs[0] else {})) for ends in legs]


def optimum(links, tasks, **settings):
    return brute_force(small_instance(links, tasks, format=3, **settings)).optimum


def test_runs_and_lots_are_those_of_the_instance():
    for instance in map(sharing_instance, range(300)):
        runs = [run.legs for run in oracle.runs_of(instance)]
        assert tuple(leg for legs in runs for leg in legs) == instance.directed_links
        assert tuple(legs for legs in runs if legs[0].service) == instance.service_runs
        assert tuple(oracle.tasks_of(instance)) == instance.routed_tasks


def test_a_run_is_paid_once_and_vehicles_on_each_leg():
    links = line("ab", "bc", fixed_cost=100, vehicle_size=4, vehicle_cost=10)
    assert optimum(links, [("b", "c", 3)]) == 3 + 100
    assert optimum(links, [("a", "c", 3), ("a", "b", 1)]) == 7 + 100 + 10
    assert optimum(links, [("a", "c", 3), ("a", "b", 2)]) == 8 + 100 + 20


def test_staying_aboard_is_no_transfer_even_round_a_loop():
    transfers = [{"from": "road", "to": "road", "cost": 50}]
    assert optimum(line("ab", "bc", "ca"), [("c", "b", 1)], transfers=transfers) == 2
    timed = line("ab", "bc", "ca", opens=0)
    assert optimum(timed, [("c", "b", 1)], transfers=transfers) == 52


def test_a_group_has_one_run():
    tasks = [("a", "b", 1), ("a", "b", 1)]
    for group, cost in (({}, 2), ({"group": "g"}, 10)):
        links = [("a", "b", 1, 1, {"departures": [1, 2], "capacity": 1} | group), ("a", "b", 9, 1)]
        assert optimum(links, tasks, horizon=24) == cost


def test_a_node_charges_and_limits_waiting_but_not_aboard():
    legs = [("a", "b", 0, 1, {"opens": 2}), ("b", "c", 0, 1, {"opens": 8})]
    aboard = [(*leg[:4], leg[4] | {"service": "s"}) for leg in legs]

    def cost(links, **rules):
        nodes = [{"node": "a"}, {"node": "b"} | rules, {"node": "c"}]
        return optimum([*links, ("a", "c", 99, 1)], [("a", "c", 1)], nodes=nodes, waiting_cost=1)

    assert [cost(legs, waiting_cost=3, max_wait=5), cost(legs, max_wait=4)] == [2 + 15, 99]
    assert cost(aboard, waiting_cost=3, max_wait=0) == 2


def test_lots_are_rejected_one_by_one_and_share_a_quota():
    links = [("a", "b", 1, 1, {"capacity": 6, "emissions": 1})]
    tasks = [("a", "b", 9, {"lot": 4, "rejection_cost": 10})]
    assert optimum(links, tasks, carbon={"price": 1, "quota": 20}) == 5 + 40 + (5 - 20)


def test_vehicles_follow_the_demand_that_capacities_are_charged():
    links = [("a", "b", 0, 1, {"vehicle_size": 1, "vehicle_cost": 10})]
    scenarios = Scenario("low", 0.5, 1), Scenario("high", 0.5, 2)
    instance = replace(small_instance(links, [("a", "b", 1.5)], format=3), scenarios=scenarios)
    brute = brute_force(instance)
    assert (brute.costs.tolist(), brute.optima.tolist()) == ([[30, 30]], [20, 30])
    assert brute_force(replace(instance, confidence=0.5)).optimum == pytest.approx(20)
