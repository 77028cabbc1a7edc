import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mmproblem import InputError, RoutingProblem, with_settings
from operators import Moves, RuinRecreate, operator
from tests import oracle
from tests.instances import benchmark, random_instance, small_instance

MOVES = Moves()


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_every_move_returns_valid_routes(seed):
    instance, rng = random_instance(seed, most_nodes=7), np.random.default_rng(seed)
    valid = oracle.valid_routes(instance)
    assume(all(valid))
    problem = RoutingProblem(instance)
    X = MOVES.sampling(problem, 8, rng)
    before = X.copy()
    results = [
        X,
        *MOVES.crossover(problem, X[:4], X[4:], rng),
        MOVES.mutation(problem, X, rng),
        MOVES.repair(problem, X, rng),
        MOVES.repair(problem, rng.integers(-1, 7, X.shape), rng),
        RuinRecreate()._do(problem, X[:2], rng),
    ]
    assert (before == X).all()
    for x in np.concatenate(results):
        trips = oracle.trips_in(instance, problem.decode(x))
        assert all(trip.links in routes for trip, routes in zip(trips, valid, strict=True))


def test_sampling_is_valid_and_varied_on_a_thousand_nodes():
    problem = RoutingProblem(benchmark("huge"))
    X = MOVES.sampling(problem, 5, np.random.default_rng(1))
    assert not problem.evaluate(X)[1][:, 2].any()
    routes = problem.to_routes(X)
    assert (routes[0] != routes[1]).any(axis=1).mean() > 0.9


def encode(problem, *ways):
    routes = [
        {"task": f"t{at}", "nodes": list(nodes), "modes": modes.split()}
        for at, (nodes, modes) in enumerate(ways)
    ]
    return np.tile(problem.encode({"routes": routes}), (60, 1))


def ways_of(problem, X):
    plans = [problem.decode(x) for x in X]
    return {tuple(("".join(r.nodes), " ".join(r.modes)) for r in plan.routes) for plan in plans}


def two_modes(sections, tasks, capacity=None, **settings):
    links = [(*ends, 1, 1) for ends in sections.split()]
    links += [(*ends, 1, 1, {"mode": "rail", "capacity": capacity}) for ends in sections.split()]
    return small_instance(links, tasks, transfers=[{"from": "road", "to": "rail"}], **settings)


def test_crossover_exchanges_segments_and_modes():
    problem = RoutingProblem(two_modes("ab bc ax xb", [("a", "c", 1)]))
    parents = encode(problem, ("abc", "road road")), encode(problem, ("axbc", "rail rail rail"))
    children = ways_of(
        problem, np.concatenate(MOVES.crossover(problem, *parents, np.random.default_rng(1)))
    )
    assert {(("abc", "road rail"),), (("axbc", "rail rail road"),)} <= children


def test_crossover_mixes_one_link_routes_and_routes_with_no_shared_inner_node():
    problem = RoutingProblem(two_modes("ab ax xb ay yb", [("a", "b", 1)] * 2))
    mother, father = (("ab", "road"), ("axb", "road road")), (("ab", "rail"), ("ayb", "road road"))
    parents = encode(problem, *mother), encode(problem, *father)
    children = ways_of(
        problem, np.concatenate(MOVES.crossover(problem, *parents, np.random.default_rng(1)))
    )
    assert {(mother[0], father[1]), (father[0], mother[1])} <= children


def test_mutation_changes_a_mode_or_a_node():
    problem = RoutingProblem(two_modes("ax xb ay yb", [("a", "b", 1)]))
    X = MOVES.mutation(problem, encode(problem, ("axb", "road road")), np.random.default_rng(1))
    children = ways_of(problem, X)
    assert {(("axb", "road rail"),), (("ayb", "road road"),)} <= children
    assert (("axb", "road road"),) not in children


@pytest.mark.parametrize(("order", "modes"), [("urgency", "road rail"), ("listed", "rail road")])
def test_repair_leaves_contested_capacity_to_the_first_served(order, modes):
    instance = two_modes("ab", [("a", "b", 1), ("a", "b", 1, {"value": 9, "decay": 0.001})], 1)
    problem = RoutingProblem(with_settings(instance, {"service_order": order}))
    X = MOVES.repair(problem, encode(problem, *[("ab", "rail")] * 2), np.random.default_rng(1))
    assert ways_of(problem, X) == {tuple(("ab", mode) for mode in modes.split())}


def test_repair_meets_a_deadline_and_leaves_what_it_cannot_mend():
    links = [("a", "b", 1, 9), ("a", "b", 1, 1, {"mode": "rail", "capacity": 1})]
    problem = RoutingProblem(small_instance(links, [("a", "b", 1, {"deadline": 2})] * 2))
    X = MOVES.repair(problem, encode(problem, *[("ab", "road")] * 2), np.random.default_rng(1))
    assert ways_of(problem, X) == {(("ab", "rail"), ("ab", "road"))}
    assert problem.evaluate(X)[1][0].tolist() == [0, 7, 0]


def test_a_users_move_of_the_wrong_shape_is_named(east_china):
    @operator("mutation")
    def first_only(problem, X, rng):
        return X[0]

    problem, rng = RoutingProblem(east_china), np.random.default_rng(1)
    with pytest.raises(InputError, match="mutation 'first_only' returned shape"):
        first_only(problem, MOVES.sampling(problem, 2, rng), rng)
