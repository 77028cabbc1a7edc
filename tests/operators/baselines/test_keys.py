import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

from experiments import solve
from mmproblem import InputError, RoutingProblem, load_instance, with_settings
from operators import KeyProblem, Moves
from operators.baselines.steering import Signposts, link_order, steer
from tests import oracle
from tests.instances import random_instance, small_instance

RAIL, WATER = {"mode": "rail"}, {"mode": "water"}


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_any_keys_give_valid_routes_and_any_feasible_plan_has_keys(seed):
    instance, rng = random_instance(seed, most_nodes=7), np.random.default_rng(seed)
    valid = oracle.valid_routes(instance)
    assume(all(valid))
    keys = KeyProblem(instance)
    odd = np.repeat([[0.0], [1.0], [-7], [np.inf], [np.nan]], keys.n_var, axis=1)
    for x in np.vstack([rng.random((5, keys.n_var)), odd]):
        trips = oracle.trips_in(instance, keys.decode(x))
        assert all(trip.links in routes for trip, routes in zip(trips, valid, strict=True))
    for plan in map(keys.routing.decode, Moves().sampling(keys.routing, 6, rng)):
        assert not plan.feasible or keys.decode(keys.encode(plan)) == plan


def test_on_a_large_network_nodes_share_keys_and_every_plan_still_has_its_own():
    instance = load_instance("suite-09")
    keys, (plan,) = KeyProblem(instance), solve(instance, "sequential").plans
    assert keys.n_var < len(instance.tasks) * len(instance.nodes) / 2
    assert keys.decode(keys.encode(plan)) == plan


def test_the_service_order_decides_who_keeps_a_contested_link():
    links = [("a", "b", 1, 1, RAIL | {"capacity": 1}), ("a", "b", 5, 1)]
    instance = with_settings(
        small_instance(links, [("a", "b", 1)] * 2), {"service_order": "listed"}
    )
    both_want_rail = KeyProblem(instance).encode(
        {
            "routes": [
                {"task": t.name, "nodes": ["a", "b"], "modes": ["rail"]} for t in instance.tasks
            ]
        }
    )
    for tasks in (instance.tasks, instance.tasks[::-1]):
        plan = KeyProblem(replace(instance, tasks=tasks)).decode(both_want_rail)
        by_rail = [route.task for route in plan.routes if list(route.modes) == ["rail"]]
        assert (plan.feasible, by_rail) == (True, [tasks[0].name])


def test_a_plan_depends_on_its_own_keys_alone():
    keys = KeyProblem(load_instance("suite-05"))
    X = np.random.default_rng(0).random((20, keys.n_var))
    assert (keys.to_chromosomes(X)[::-1] == keys.to_chromosomes(X[::-1])).all()


def test_random_keys_draw_the_open_links_in_proportion_to_their_weights():
    links = [("a", "b", 1, 1), ("a", "b", 2, 1, RAIL | {"capacity": 1}), ("a", "b", 3, 1, WATER)]
    problem = RoutingProblem(small_instance(links, [("a", "b", 2)]))
    net = problem.indexed.network
    weights = np.array(
        [[{1: 1.0, 2: 6.0, 3: 3.0}[net.links["cost"][at]] for at in link_order(net)]]
    )
    signposts = Signposts.of(net, link_order(net), np.zeros(1, int), weights)
    routes = steer(problem, signposts, np.random.default_rng(0).random((4000, 1, 2)))
    costs = net.links["cost"][routes[:, 0, 0]]
    assert [(costs == own).mean() for own in (1, 2, 3)] == pytest.approx([0.25, 0, 0.75], abs=0.02)


def test_it_is_a_pymoo_problem_that_pickles(east_china):
    keys = pickle.loads(pickle.dumps(KeyProblem(RoutingProblem(east_china, "emissions"))))
    result = minimize(keys, DE(20), ("n_gen", 5), seed=1, save_history=True)
    assert keys.decode(result.X).emissions == pytest.approx(result.F[0])
    with pytest.raises(InputError, match=r"a row of 51 keys .* not shape \(3,\)"):
        keys.decode(np.zeros(3))


def test_the_penalty_ranks_every_infeasible_plan_last(east_china):
    keys = KeyProblem(RoutingProblem(east_china, constraints="emissions <= 28000"))
    X = np.random.default_rng(0).random((200, keys.n_var))
    (F, G), values = keys.evaluate(X), keys.penalised(X)
    violation = G.clip(0).sum(axis=1)
    assert 0 < (violation > 0).sum() < len(X)
    assert (np.diff(values[np.lexsort([F[:, 0], violation])]) >= 0).all()
    assert keys.penalised(X[0]) == values[0]


def test_a_long_chain_has_keys_beside_a_direct_link():
    chain = [(str(at), str(at + 1), 1, 1) for at in range(25)]
    instance = small_instance([*chain, ("0", "25", 1000, 1)], [("0", "25", 1)])
    keys = KeyProblem(instance)
    assert keys.decode(keys.encode(solve(instance).plans[0])).cost == 25
