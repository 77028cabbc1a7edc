"""The informed moves against the oracle, and on small networks whose answers are plain."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from mmproblem import RoutingProblem, generate_instance, objective, with_settings
from operators import (
    CAGA,
    BinaryTournament,
    ByCostRepair,
    ByTaskCrossover,
    Catastrophe,
    CheapRouteSampling,
    Moves,
    RerouteMutation,
    by_cost,
    by_task,
    cheap_routes,
    reroute,
    route_toolbox,
    tournament,
)
from tests import oracle
from tests.instances import (
    OPTIMUM,
    crowded_instance,
    mixed_instance,
    random_instance,
    sharing_instance,
    small_instance,
    with_scenarios,
)

INFORMED = Moves(cheap_routes, by_task, reroute, by_cost)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def every_move(problem, rng):
    X = cheap_routes(problem, 6, rng)
    walked = Moves().sampling(problem, 6, rng)
    before = walked.copy()
    garbage = rng.integers(-1, 7, X.shape)
    results = [X, *by_task(problem, X, walked, rng), reroute(problem, walked, rng)]
    results += [by_cost(problem, walked, rng), by_cost(problem, garbage, rng)]
    assert (before == walked).all()
    return np.concatenate(results)


def cost_of(instance, trips):
    money, emissions, _ = oracle.plan_totals(instance, trips)
    return oracle.cost_at(instance, money, emissions, instance.carbon.price)


def parallel(links, volumes, **settings):
    """Links from a to b, as (cost, more), and a task for each volume."""
    rows = [("a", "b", cost, 1, {"link": str(at)} | more) for at, (cost, more) in enumerate(links)]
    return small_instance(rows, [("a", "b", volume) for volume in volumes], **settings)


def on_links(problem, *links):
    """Many copies of the plan with a task on each of these links."""
    return problem.to_chromosomes(np.tile(np.array(links, np.int32)[:, None], (200, 1, 1)))


def share(problem, X, *links):
    return (problem.to_routes(X)[:, :, 0] == links).all(axis=1).mean()


@pytest.mark.parametrize(
    "make",
    [
        mixed_instance,
        pytest.param(sharing_instance, marks=pytest.mark.slow),  # long to compile
        lambda at: with_scenarios(random_instance(at), at),
    ],
)
def test_every_move_returns_valid_routes(make, sweep):
    for seed in sweep(range(320)):
        instance = make(seed)
        if all(valid := oracle.valid_routes(instance)):
            problem = RoutingProblem(instance, ["cost", "emissions"][: 1 + seed // 8 % 2])
            for x in every_move(problem, np.random.default_rng(seed))[::2]:
                ways = oracle.ways_in(instance, problem.decode(x))
                assert all(way in routes for way, routes in zip(ways, valid, strict=True)), seed


def test_a_lone_task_gets_the_route_that_brute_force_finds(sweep, rng):
    for seed in sweep(range(400)):
        instance = with_settings(random_instance(seed, most_tasks=1), {"carbon.deviation": 0})
        if plans := oracle.feasible_plans(instance):
            problem, best = RoutingProblem(instance), min(cost_of(instance, own) for own in plans)
            broken = np.full((1, problem.n_var), -1)
            assert problem.decode(by_cost(problem, broken, rng)[0]).cost == pytest.approx(best)
            values, violations = problem.evaluate(cheap_routes(problem, 20, rng))
            assert values.min() == pytest.approx(best) and violations.max() <= 0


def test_children_fit_and_have_only_their_parents_routes(rng):
    for seed in range(12):
        problem = RoutingProblem(instance := crowded_instance(seed))
        X = by_cost(problem, Moves().sampling(problem, 40, rng), rng)
        X = X[problem.evaluate(X)[1].max(axis=1) <= 0]
        for children in by_task(problem, X, X[::-1], rng):
            own, first, second = map(problem.to_routes, (children, X, X[::-1]))
            assert ((own == first).all(axis=2) | (own == second).all(axis=2)).all()
            for x in children[:8]:
                assert oracle.fits(instance, oracle.trips_in(instance, problem.decode(x)))


def test_a_child_mostly_takes_each_tasks_cheaper_route(rng):
    problem = RoutingProblem(parallel([(1, {}), (5, {})], [1, 1]))
    for children in by_task(problem, on_links(problem, 0, 1), on_links(problem, 1, 0), rng):
        assert 0.7 < share(problem, children, 0, 0) < 1


def test_the_small_task_makes_way_for_the_large_one(rng):
    problem = RoutingProblem(parallel([(1, {"capacity": 10}), (5, {})], [2, 10]))
    worse, better = on_links(problem, 0, 1), on_links(problem, 1, 0)
    assert share(problem, by_task(problem, worse, better, rng)[0], 1, 0) > 0.7
    assert share(problem, reroute(problem, worse, rng), 1, 0) > 0.7


def test_repair_keeps_the_service_order_and_takes_the_cheapest_that_is_left(rng):
    links = [(1, {"capacity": 10}), (9, {}), (3, {}), (7, {})]
    problem = RoutingProblem(parallel(links, [6, 6], service_order="listed"))
    assert share(problem, by_cost(problem, on_links(problem, 0, 0), rng), 0, 2) == 1
    assert share(problem, by_cost(problem, on_links(problem, 1, 3), rng), 1, 3) == 1


def test_a_run_that_pays_only_when_it_is_shared_is_opened_and_joined(rng):
    problem = RoutingProblem(parallel([(5, {}), (1, {"fixed_cost": 10})], [2, 2], format=3))
    assert share(problem, reroute(problem, on_links(problem, 0, 0), rng), 1, 1) > 0.2
    assert share(problem, by_cost(problem, on_links(problem, 1, -1), rng), 1, 1) == 1
    assert share(problem, by_cost(problem, on_links(problem, 0, -1), rng), 0, 0) == 1
    alone = on_links(problem, 1, 0)
    assert share(problem, by_task(problem, alone, on_links(problem, 0, 0), rng)[0], 0, 0) > 0.7


TRADE_OFF = [(1, {"emissions": 9, "risk": 5}), (9, {"emissions": 1, "risk": 5})]
TRADE_OFF += [(4, {"emissions": 4, "risk": 5}), (20, {"emissions": 20, "risk": 1})]


@pytest.mark.parametrize(
    ("formula", "best"), [("cost", 0), ("emissions", 1), ("cost + emissions", 2), ("links.risk", 3)]
)
def test_they_follow_a_formula(formula, best, rng):
    problem = RoutingProblem(parallel(TRADE_OFF, [1]), formula)
    assert share(problem, cheap_routes(problem, 50, rng), best) > 0.6
    assert share(problem, reroute(problem, on_links(problem, (best + 1) % 4), rng), best) == 1


def test_they_spread_over_a_front(rng):
    problem = RoutingProblem(parallel(TRADE_OFF, [1]), ["cost", "emissions"])
    assert set(problem.to_routes(cheap_routes(problem, 400, rng)).ravel()) == {0, 1, 2}


def test_they_reach_what_only_a_users_function_wants_and_never_call_it(rng):
    calls = []
    dearest = objective(lambda plans: calls.append(1) or -plans.cost.sum(axis=1))
    problem = RoutingProblem(parallel(TRADE_OFF, [1] * 6), dearest)
    every_move(problem, rng)
    assert not calls
    assert minimize(problem, CAGA(20, moves=INFORMED), ("n_gen", 40), seed=1).F == [-120]


@pytest.mark.parametrize("objectives", [["cost"], ["cost", "emissions"]], ids=len)
@pytest.mark.parametrize(
    "settings", [{}, {"modes.time_cv": 0.3, "uncertainty.samples": 8}], ids=len
)
@pytest.mark.parametrize("most_bounds", [10**7, 1])
def test_what_a_problem_has_been_through_changes_no_result(
    objectives, settings, most_bounds, monkeypatch
):
    monkeypatch.setattr("mmproblem.search.workspace._MOST_CACHED_BOUNDS", most_bounds)
    instance = with_settings(generate_instance(20, 12, 5, capacity_tightness=0.9), settings)
    used = RoutingProblem(instance, objectives)
    every_move(used, np.random.default_rng(7))
    problems = RoutingProblem(instance, objectives), used, pickle.loads(pickle.dumps(used))
    results = [every_move(problem, np.random.default_rng(1)) for problem in problems]
    assert all((one == other).all() for one, other in pairwise(results))


@pytest.mark.parametrize("kind", [GA, NSGA2, CAGA])
def test_the_classes_fit_into_pymoo_and_repeat(kind, east_china):
    algorithm = kind(
        pop_size=20,
        sampling=CheapRouteSampling(),
        selection=BinaryTournament(),
        crossover=ByTaskCrossover(),
        mutation=RerouteMutation(),
        repair=ByCostRepair(),
    )
    problem, callback = RoutingProblem(east_china), Catastrophe(patience=2)
    first, again = (
        minimize(problem, algorithm, ("n_gen", 8), seed=1, callback=callback) for _ in range(2)
    )
    assert first.F.min() == pytest.approx(OPTIMUM)
    assert (first.pop.get("X") == again.pop.get("X")).all()


def test_the_moves_fit_into_a_deap_loop(east_china, rng):
    toolbox = route_toolbox(RoutingProblem(east_china), rng, moves=INFORMED, selection=tournament)
    population = toolbox.evaluate(toolbox.first(20))
    for _ in range(5):
        children = toolbox.evaluate(toolbox.vary(population, toolbox.select(population, 20)))
        population = toolbox.select_best(population + children, 20)
    assert population[0].fitness.values[0] == pytest.approx(OPTIMUM)


def test_a_tournament_has_the_odds_of_two_draws(rng):
    drawn = np.bincount(tournament(None, np.array([0.5, 1, 0.1]), 30_000, rng)) / 30_000
    np.testing.assert_allclose(drawn, np.array([3, 5, 1]) / 9, atol=0.01)


def test_a_selection_that_caga_cannot_use_is_refused():
    with pytest.raises(TypeError, match="BinaryTournament"):
        CAGA(selection=GA().mating.selection)
