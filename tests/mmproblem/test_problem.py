import pickle

import numpy as np
import pytest

from experiments import solve
from mmproblem import (
    InputError,
    InputWarning,
    Plans,
    RoutingProblem,
    constraint,
    objective,
    with_settings,
)
from operators import Moves
from tests.instances import EAST_CHINA, OPTIMUM, random_instance, small_instance


def sampled(problem, count=10):
    return Moves().sampling(problem, count, np.random.default_rng(1))


def test_encode_is_the_inverse_of_decode_also_with_parallel_services():
    services = 0
    for seed in range(40):
        problem = RoutingProblem(random_instance(seed))
        for x in sampled(problem):
            assert (problem.encode(problem.decode(x)) == x).all()
            services += (
                x.reshape(-1, 2, problem.max_legs)[:, 1] >= len(problem.instance.modes)
            ).any()
    assert services > 20


def test_any_numbers_evaluate_as_broken_routes(east_china):
    problem = RoutingProblem(east_china)
    F, G = problem.evaluate(np.random.default_rng(1).uniform(-50, 50, (20, problem.n_var)))
    assert np.isfinite(F).all()
    assert (G[:, 2] == 3).all()


def test_a_seed_guides_the_search_by_sampled_prices_and_plans_stay_exact(east_china):
    exact, seeded = RoutingProblem(east_china), RoutingProblem(east_china, seed=1)
    X = sampled(exact, 1)
    plan = seeded.decode(X[0])
    each = plan.cost + (seeded.price_sample - 0.03) * (plan.emissions - 3 * 4500)
    assert exact.evaluate(X)[0] == pytest.approx(plan.cost, rel=1e-12)
    assert seeded.evaluate(X)[0] == pytest.approx(each.mean(), rel=1e-12) != plan.cost
    assert seeded.evaluate(X)[0] == pickle.loads(pickle.dumps(seeded)).evaluate(X)[0]


def test_resample_draws_anew_for_each_generation(east_china):
    problem = RoutingProblem(with_settings(east_china, {"carbon.resample": True}), seed=1)
    X = sampled(problem, 1)
    assert problem.evaluate(X)[0] != problem.evaluate(X)[0]


def test_users_functions_see_their_own_columns():
    links = [("a", "b", 1, 1, {"risk": 2}), ("b", "c", 1, 1, {"risk": 3}), ("c", "d", 1, 1)]
    instance = small_instance(links, [("a", "d", 10), ("b", "c", 1)])

    @objective
    def risk(plans):
        return plans.link_sum("risk") @ plans.task_column("volume")

    @constraint
    def hurry(plans):
        return plans.time.max(axis=1) - 2

    problem = RoutingProblem(instance, [risk], [hurry])
    plan = problem.decode(sampled(problem)[0])
    assert plan.objectives == {"risk": 53}
    assert plan.violations == ("the constraint hurry is exceeded by 1",)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda plans: plans.cost.T, r"'<lambda>' returned shape \(3, 10\)"),
        (lambda plans: np.full(len(plans), np.nan), "'<lambda>' returned NaN"),
        (lambda plans: None, "returned nothing"),
        (lambda plans: "cheap", "returned a str"),
        (lambda plans: plans.link_sum("distanse"), "did you mean 'distance'"),
        (lambda plans: plans.link_sum("mode"), "holds the text"),
    ],
)
def test_a_faulty_objective_is_explained(east_china, function, message):
    problem = RoutingProblem(east_china, [objective(function)])
    with pytest.raises(InputError, match=message):
        problem.evaluate(sampled(problem))


def test_mistakes_in_using_it_are_explained(east_china):
    with pytest.raises(InputError, match="did you mean 'emissions'"):
        RoutingProblem(east_china, ["emisions"])
    with pytest.raises(InputError, match="None if no plan was feasible"):
        RoutingProblem(east_china).decode(None)
    with pytest.raises(InputError, match="pass max_legs=5"):
        RoutingProblem(east_china, max_legs=4).encode(solve(east_china).plans[0])


def test_a_true_or_false_constraint_is_refused_and_not_inverted(east_china):
    problem = RoutingProblem(east_china, constraints=[constraint(lambda p: p.cost[:, 0] < 1e9)])
    with pytest.raises(InputError, match="returned true or false"):
        problem.evaluate(sampled(problem))


def test_columns_hold_the_values_that_the_model_uses():
    instance = small_instance(
        [("a", "b", None, None, {"distance": 160}), ("b", "c", 7, 1, {"emissions": 1})],
        [("a", "c", 1, {"late_cost": 9, "latest": 5}), ("a", "b", 1)],
        modes=[{"mode": "road", "cost": 0.5, "emissions": 0.1, "speed": 80}],
        late_cost=4,
    )
    problem = RoutingProblem(instance)
    plans = Plans(problem.indexed, problem.to_routes(sampled(problem, 1)))
    sums = [plans.link_sum(column)[0].tolist() for column in ("hours", "cost", "emissions")]
    assert sums == [[3, 2], [87, 80], [17, 16]]
    assert plans.task_column("late_cost").tolist() == [9, 4]
    assert plans.task_column("latest", blank=np.inf).tolist() == [5, np.inf]
    with pytest.warns(InputWarning, match="blank cells of 'latest' in tasks count as 0"):
        assert plans.task_column("latest").tolist() == [5, 0]


@objective
def last_arrival(plans):
    return plans.arrival.max(axis=1)


def test_a_problem_with_a_users_functions_pickles(east_china):
    problem = RoutingProblem(east_china, [last_arrival], [constraint(lambda p: p.time[:, 0] - 40)])
    again, X = pickle.loads(pickle.dumps(problem)), sampled(problem)
    np.testing.assert_array_equal(np.hstack(again.evaluate(X)), np.hstack(problem.evaluate(X)))


def test_the_pareto_front_is_the_exact_one_or_none(east_china):
    expected = np.loadtxt(EAST_CHINA / "front.csv", delimiter=",", skiprows=1)
    front = RoutingProblem(east_china, ["cost", "emissions"]).pareto_front(seconds=600)
    np.testing.assert_allclose(front, expected, atol=1e-4)
    seeded = RoutingProblem(east_china, seed=1)
    best = seeded.evaluate(seeded.encode(solve(east_china).plans[0]))[0]
    assert seeded.pareto_front()[0] == pytest.approx(best) != OPTIMUM
    assert RoutingProblem(east_china, [last_arrival]).pareto_front() is None
