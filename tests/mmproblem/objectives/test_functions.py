from functools import partial

import numpy as np
import pytest

from experiments import solve
from mmproblem import InputError, Plans, RoutingProblem, constraint, objective
from operators import Moves
from tests.instances import small_instance


@pytest.fixture(scope="module")
def plans():
    """One plan: a long route by road and rail, and a short one."""
    instance = small_instance(
        [
            ("a", "b", 1, 2, {"distance": 10, "risk": 1}),
            ("b", "c", 1, 3, {"distance": 20, "mode": "rail", "link": "fast", "risk": 2}),
            ("c", "d", 1, 4, {"distance": 40, "mode": "rail"}),
        ],
        [("a", "d", 2), ("c", "d", 1, {"release": 1})],
        nodes=[{"node": node, "theft": 10**at} for at, node in enumerate("abcd")],
        transfers=[{"from": "rail", "to": "road", "hours": 0.25, "damage": 7}],
        timetables=[{"node": "b", "mode": "rail", "departures": [5]}],
    )
    problem = RoutingProblem(instance)
    X = Moves().sampling(problem, 1, np.random.default_rng(0))
    return Plans(problem.indexed, problem.to_routes(X))


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        (lambda p: p.nodes, [list("abcd"), ["c", "d", "", ""]]),
        (lambda p: p.modes, [["road", "rail", "rail"], ["rail", "", ""]]),
        (lambda p: p.links, [["a-b-road", "fast", "c-d-rail"], ["c-d-rail", "", ""]]),
        (lambda p: p.has_leg, [[True] * 3, [True, False, False]]),
        (lambda p: p.leg_wait, [[0, 3, 0], [0, 0, 0]]),
        (lambda p: p.leg_departure, [[0, 5.5, 8.5], [1, 0, 0]]),
        (lambda p: p.leg_hours, [[2, 3, 4], [4, 0, 0]]),
        (lambda p: p.leg_arrival, [[2, 8.5, 12.5], [5, 0, 0]]),
        (lambda p: p.link_values("risk", blank=9), [[1, 2, 9], [9, 0, 0]]),
        (lambda p: p.transfers, [1, 0]),
        (lambda p: p.distance, [70, 40]),
        (lambda p: p.link_sum("distance", "railway"), [60, 40]),
        (lambda p: p.node_sum("theft"), [110, 0]),
        (lambda p: p.transfer_sum("damage"), [7, 0]),
    ],
)
def test_arrays_and_single_routes_show_everything(plans, view, expected):
    assert view(plans)[0].tolist() == expected
    seen = []
    objective(lambda route: seen.append(view(route)) or 0, per_route=True)(plans)
    if isinstance(expected[1], list):
        expected = [expected[0], expected[1][:-2]]
    assert seen == expected


def blend(plans, weight):
    return plans.cost + weight * plans.emissions


class Blend:
    def __call__(self, plans):
        return blend(plans, 2)


def test_partials_callable_objects_and_lambdas_get_names(east_china):
    functions = [partial(blend, weight=2), Blend(), lambda p: blend(p, 2), lambda p: blend(p, 2)]
    chosen = [*map(objective, functions), objective(blend, name="own").with_parameters(weight=2)]
    (plan,) = solve(east_china, "random", objectives=chosen, evaluations=9).plans
    assert list(plan.objectives) == ["blend", "Blend", "<lambda>", "<lambda> 2", "own"]
    assert list(plan.objectives.values()) == pytest.approx([plan.cost + 2 * plan.emissions] * 5)


def test_mistakes_in_parameters_are_explained(east_china):
    with pytest.raises(InputError, match="needs its parameter 'weight'"):
        RoutingProblem(east_china, objective(blend))
    with pytest.raises(InputError, match="did you mean 'weight'"):
        objective(blend).with_parameters(wieght=1)


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda route: route.transfers <= 1, "true or false"), (lambda route: None, "nothing")],
)
def test_a_faulty_function_of_one_route_is_explained(plans, function, message):
    with pytest.raises(InputError, match=f"returned {message}"):
        constraint(function, per_route=True)(plans)


def test_every_entry_of_a_constraint_counts_and_none_makes_up_for_another(east_china):
    problem = RoutingProblem(east_china, constraints=constraint(lambda p: 0 * p.cost + [2, -9, 3]))
    assert problem.evaluate(Moves().sampling(problem, 1, np.random.default_rng(0)))[1][0, -1] == 5


@pytest.mark.parametrize("name", ["exact", "caga"])
@pytest.mark.parametrize(
    "function",
    [
        lambda p: p.cost / p.cost.sum(axis=1, keepdims=True),
        lambda p: p.cost + 1e-3 * (p.arrival.max(axis=1, keepdims=True) - p.arrival),
        lambda p: p.cost[:, ::-1],
    ],
)
def test_a_false_claim_of_independence_is_refused(east_china, name, function):
    with pytest.raises(InputError, match="changes with the other routes"):
        solve(east_china, name, objectives=objective(function))


def test_a_dependence_that_only_good_plans_show_is_refused_too(east_china):
    @objective
    def rebate(plans):
        return plans.cost - 100 * (plans.cost.sum(axis=1, keepdims=True) < 56_000)

    with pytest.raises(InputError, match=r"changes with the other routes|afterwards"):
        solve(east_china, objectives=rebate)
