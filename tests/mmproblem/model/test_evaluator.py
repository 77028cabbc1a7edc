import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mmproblem import Plans, evaluate_plan, with_settings
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import pad
from mmproblem.model.plan import describe_plan
from tests import oracle
from tests.instances import EAST_CHINA, mixed_instance, small_instance

# Per task: cost, hours and emissions.
RECOMPUTED = {
    "table7": [(11296.22, 48.10, 7490.60), (32958.06, 31.80, 11554.20), (9781.37, 55.13, 5895.60)],
    "table8-no-priority": [
        (9905.42, 46.90, 6478.40),
        (37801.52, 39.80, 11907),
        (9279.77, 55.13, 5527.68),
    ],
    "table9-fixed-price": [
        (10678.43, 46.90, 7045.40),
        (32958.06, 31.80, 11554.20),
        (8549.86, 55.13, 4301.40),
    ],
}


@pytest.mark.parametrize("table", RECOMPUTED)
def test_the_papers_plans_cost_what_a_separate_implementation_says(east_china, table):
    plan = evaluate_plan(
        east_china, json.loads((EAST_CHINA / f"published/{table}.json").read_text())
    )
    found = [(route.cost, route.arrival, route.emissions) for route in plan.routes]
    assert plan.feasible
    np.testing.assert_allclose(found, RECOMPUTED[table], atol=0.005)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.randoms(use_true_random=False))
def test_it_equals_the_slow_obvious_version(seed, random):
    instance = mixed_instance(seed)
    options = [oracle.trips_of(instance, task) for task in instance.tasks]
    assume(all(options))
    trips, indexed = [random.choice(choices) for choices in options], IndexedInstance(instance)
    routes = pad([[indexed.links.index(link) for link in trip.links] for trip in trips])
    # Twice, as no load may carry over from one plan to the next.
    plans = Plans(indexed, np.stack([routes, routes]))
    terms = plans.transport_cost, plans.time_cost, plans.value_cost, plans.emissions, plans.arrival
    np.testing.assert_allclose(np.array(terms)[:, 1].T, [trip[1:6] for trip in trips], atol=1e-7)
    money, emissions, _ = oracle.totals(trips)
    expected = oracle.cost_at(instance, money, emissions, instance.carbon.price)
    assert plans.cost[1].sum() == pytest.approx(expected)
    overload, overdue, broken = plans.violations[1]
    assert overload == pytest.approx(oracle.overload(instance, trips))
    assert (overdue == 0) == all(trip.punctual for trip in trips)
    assert broken == sum(not trip.allowed for trip in trips)
    assert describe_plan(indexed, routes).feasible == oracle.is_feasible(instance, trips)


def changing_at_b(hours):
    return small_instance(
        [("a", "b", 1, hours), ("b", "c", 1, 2, {"mode": "rail"})],
        [("a", "c", 2)],
        transfers=[{"from": "road", "to": "rail", "hours": 0.5}],
        timetables=[{"node": "b", "mode": "rail", "departures": [4, 10]}],
    )


@pytest.mark.parametrize(
    ("hours", "timing", "wait", "departure"),
    [
        (3.5, "wait_then_transfer", 0.5, 5),
        (3.5, "transfer_then_wait", 5.5, 10),
        (4 + 5e-10, "wait_then_transfer", 0, 5),
        (4 + 5e-9, "wait_then_transfer", 6, 11),
        (11, "wait_then_transfer", 17, 29),
    ],
)
def test_a_leg_waits_and_transfers_in_the_chosen_order(hours, timing, wait, departure):
    route = {"task": "t0", "nodes": ["a", "b", "c"], "modes": ["road", "rail"]}
    plan = evaluate_plan(
        with_settings(changing_at_b(hours), {"timing": timing}), {"routes": [route]}
    )
    leg = plan.routes[0].legs[1]
    assert (leg.wait, leg.departure, leg.arrival) == pytest.approx((wait, departure, departure + 2))


def test_rounding_does_not_overload_a_link():
    instance = small_instance(
        [("a", "b", 1, 1, {"capacity": 0.3})], [("a", "b", 0.1), ("a", "b", 0.2)]
    )
    routes = [{"task": task, "nodes": ["a", "b"], "modes": ["road"]} for task in ("t0", "t1")]
    assert evaluate_plan(instance, {"routes": routes}).feasible


def test_equal_urgencies_are_served_as_listed():
    goods = [{"value": 30_000, "decay": 0.00001}, {"value": 100_000, "decay": 0.000003}]
    for listed in (goods, goods[::-1]):
        instance = small_instance([("a", "b", 1, 1)], [("a", "b", 1, good) for good in listed])
        assert instance.tasks[0].loss != instance.tasks[1].loss
        assert IndexedInstance(instance).network.service_order.tolist() == [0, 1]


def test_loading_waiting_and_congestion_by_hand():
    instance = small_instance(
        [("a", "b", 1, 2, {"departures": "7:00"})],
        [("a", "b", 10, {"release": 4})],
        modes=[{"mode": "road", "loading_cost": 3, "loading_emissions": 1, "loading_hours": 1}],
        congestion=[{"time": 6, "factor": 1}, {"time": 10, "factor": 3}],
        waiting_cost=0.5,
        horizon=24,
    )
    route = {"task": "t0", "nodes": ["a", "b"], "modes": ["road"]}
    for timing, expected in {
        "wait_then_transfer": (70, 15, 20, 8 + 2 * 2 + 1),
        "transfer_then_wait": (70, 10, 20, 7 + 2 * 1.5 + 1),
    }.items():
        (own,) = evaluate_plan(
            with_settings(instance, {"timing": timing}), {"routes": [route]}
        ).routes
        assert (own.transport_cost, own.time_cost, own.emissions, own.arrival) == expected
