"""Functions, risks of formulas and fronts, by route search alone, against brute force."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from experiments import solve
from mmproblem import (
    InputError,
    RoutingProblem,
    constraint,
    evaluate_plan,
    generate_instance,
    objective,
    with_settings,
)
from mmproblem.exact.settings import tuned
from mmproblem.exact.solver import Solver
from tests import oracle, scenario_oracle
from tests.instances import mixed_instance, small_instance, with_scenarios, with_sharing

pytestmark = pytest.mark.filterwarnings("ignore::mmproblem.InputWarning")
SEEDS = range(2000, 2280)


@objective(bound=0.5)
def spoilage(plans):
    return 0.5 + 3 * np.sin(plans.time) ** 2 + plans.transfers


@objective(bound=9, maximise=True, per_route=True)
def comfort(route):
    return 9 - (len(route.modes) - 2) ** 2


@constraint
def roundabout(plans):
    """It rules out most of the cheapest routes."""
    return np.where(plans.has_leg.sum(axis=2) == 1, plans.time - 2, -1)


class Table(NamedTuple):
    """Terms by plan and scenario; those of functions are also taken at the expected figures."""

    instance: object
    chances: np.ndarray
    by_scenario: dict
    expected: dict
    is_feasible: np.ndarray
    cost_alone: np.ndarray  # by plan and scenario, where that is certain; infinite if infeasible
    is_roundabout: np.ndarray


@cache
def table(seed):
    instance = mixed_instance(seed, most_nodes=5, most_tasks=3)
    instance = with_scenarios(instance, seed) if seed % 4 else instance
    instance = with_sharing(instance, seed) if seed % 3 == 0 else instance
    worlds = scenario_oracle.worlds(instance)

    def options_of(task):
        every = (scenario_oracle.travel(instance, task, way) for way in oracle.ways(instance, task))
        return [trips for trips in every if any(t.allowed and t.punctual for t in trips)]

    if not (plans := list(oracle.plans(instance, options_of, 700) or ())):
        return None
    chances = np.array([world.probability for world in worlds])
    verdicts = [scenario_oracle.weigh(instance, plan) for plan in plans]
    hours, emissions, legs, changes = np.moveaxis(
        [[[figures(trip) for trip in trips] for trips in plan] for plan in plans], 3, 0
    )
    alone = [
        [
            scenario_oracle.cost_alone(instance, *pair)
            if oracle.keeps_groups(instance, pair[1])
            else np.inf
            for pair in zip(worlds, zip(*plan, strict=True), strict=True)
        ]
        for plan in plans
    ]
    by_scenario = {
        "cost": np.array([own.costs for own in verdicts]),
        "time": hours.sum(axis=1),
        "emissions": emissions.sum(axis=1),
        "transfers": changes.sum(axis=1),
        "comfort": (9 - (legs - 2) ** 2).sum(axis=1),
        "spoilage": (0.5 + 3 * np.sin(hours) ** 2 + changes).sum(axis=1),
    }
    expected = {name: own @ chances for name, own in by_scenario.items()}
    expected["spoilage"] = (0.5 + 3 * np.sin(hours @ chances) ** 2 + changes[..., 0]).sum(axis=1)
    is_roundabout = ((legs[..., 0] != 1) | (hours @ chances <= 2)).all(axis=1)
    is_feasible = np.array([own.feasible for own in verdicts])
    if (np.abs(hours @ chances - 2) < 1e-9).any() and len(chances) > 1:
        return None  # on the edge of `roundabout`, rounding decides
    found = by_scenario, expected, is_feasible, np.array(alone), is_roundabout
    return Table(instance, chances, *found)


def figures(trip):
    changes = sum(one.mode != other.mode for one, other in pairwise(trip.links))
    return trip.hours, trip.emissions, len(trip.links), changes


@pytest.fixture
def tables(sweep, without_listing):
    found = [own for own in map(table, sweep(SEEDS)) if own]
    assert sum(own.is_feasible.any() for own in found) > 10
    return found


def written(formula):
    return {"name": "mine", "formula": formula, "spoilage": spoilage, "comfort": comfort}


def check(own, outcome, values, allowed):
    name = own.instance.name
    assert outcome.status == ("optimal" if allowed.any() else "infeasible"), name
    for plan in outcome.plans:
        best = pytest.approx(values[allowed].min(), rel=1e-7, abs=1e-6)
        assert plan.objectives["mine"] == best == outcome.bound, name
        assert scenario_oracle.judge(own.instance, plan).feasible, name


@pytest.mark.parametrize("path", [None, "as_if_large"])
def test_a_condition_and_bounded_functions_are_proven(tables, request, path):
    if path:
        request.getfixturevalue(path)
    for own in tables:
        terms, allowed = own.expected, own.is_feasible & own.is_roundabout
        outcome = solve(own.instance, objectives=written("cost"), constraints=roundabout)
        check(own, outcome, terms["cost"], allowed)
        values = terms["cost"] + 4 * terms["spoilage"] - 2 * terms["comfort"]
        outcome = solve(own.instance, objectives=written("cost + 4*spoilage - 2*comfort"))
        check(own, outcome, values, own.is_feasible)


def test_a_function_alone_and_a_limit_on_one(tables):
    for own in tables:
        terms, most = own.expected, np.median(own.expected["spoilage"]) + 1e-4
        outcome = solve(own.instance, objectives=written("1*spoilage"))
        check(own, outcome, terms["spoilage"], own.is_feasible)
        limit = {"formula": f"spoilage <= {most}", "spoilage": spoilage}
        outcome = solve(own.instance, objectives=written("emissions"), constraints=limit)
        check(own, outcome, terms["emissions"], own.is_feasible & (terms["spoilage"] <= most))


def inner(terms):
    return (
        2 * terms["cost"]
        + 3 * terms["spoilage"]
        + terms["time"]
        + terms["emissions"] / 2
        + terms["transfers"]
        + 7
    )


INNER = "2*cost + 3*spoilage + time + emissions/2 + transfers + 7"


@pytest.mark.parametrize("is_listed", [False, True], ids=["searched", "listed"])
@pytest.mark.parametrize("risk", ["worst_case_cost", "cvar_cost", "regret", "relative_regret"])
def test_a_risk_ranges_over_a_formula(tables, risk, is_listed):
    for own in (own for own in tables if own.instance.has_scenarios):
        values = inner(own.by_scenario)
        optima = inner(own.by_scenario | {"cost": own.cost_alone}).min(axis=0)
        if risk == "cvar_cost":  # as Rockafellar and Uryasev (2000) give it
            beyond = np.maximum(values[:, None] - values[:, :, None], 0) @ own.chances
            values = (values + beyond / (1 - own.instance.carbon.level)).min(axis=1)
        elif risk == "worst_case_cost":
            values = values.max(axis=1)
        elif np.isfinite(optima).all():
            values = ((values - optima) / (1 if risk == "regret" else np.abs(optima))).max(axis=1)
        else:
            continue
        with tuned(pricing={"most_listed": 10_000 * is_listed}):
            outcome = solve(own.instance, objectives=written(f"{risk}({INNER})"))
        check(own, outcome, values, own.is_feasible)


@pytest.mark.parametrize("risk", ["worst_case_cost", "regret"])
def test_over_carbon_prices_only_the_cost_of_a_formula_varies(tables, risk):
    for own in tables:
        carbon, terms = own.instance.carbon, own.expected
        if own.instance.has_scenarios or not own.is_feasible.any():
            continue
        costs = [
            oracle.cost_at(own.instance, 0, terms["emissions"], carbon.price + shift)
            for shift in np.array([0, -1, 1]) * carbon.conservativeness * carbon.deviation
        ]
        values = np.array([inner(terms | {"cost": terms["cost"] + at - costs[0]}) for at in costs])
        optima = values[:, own.is_feasible].min(axis=1, keepdims=True) * (risk == "regret")
        outcome = solve(own.instance, objectives=written(f"{risk}({INNER})"))
        check(own, outcome, (values - optima).max(axis=0), own.is_feasible)


def non_dominated(points):
    points = np.unique(np.round(points, 6), axis=0)
    beats = (points[:, None] <= points + 2e-6).all(axis=2)
    return points[
        [
            not (beats[:, at] & (~beats[at] | (np.arange(len(points)) < at))).any()
            for at in range(len(points))
        ]
    ]


def assert_same_points(found, expected, name):
    assert len(found) == len(expected), name
    assert np.isclose(found[:, None], expected, 1e-6, 1e-5).all(axis=2).any(axis=0).all(), name


@pytest.mark.parametrize(
    ("names", "pool"),
    [
        (["cost", "time", "emissions"], 5000),
        (["transfers", "emissions", "cost"], 4),
        (["time", "spoilage", "cost", "transfers"], 10),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")  # as from dividing by a flat zone's width
def test_a_front_of_three_or_four_objectives_is_complete(long_sweep, without_listing, names, pool):
    tables = [own for own in map(table, long_sweep(SEEDS)) if own]
    for own in (own for own in tables[::2] if own.is_feasible.any()):
        chosen = [spoilage if name == "spoilage" else name for name in names]
        with tuned(enumeration={"pool_routes": pool}):
            outcome = solve(own.instance, objectives=chosen)
        points = np.column_stack([own.expected[name] for name in names])[own.is_feasible]
        found = np.array([[*plan.objectives.values()] for plan in outcome.plans])
        assert outcome.status == "optimal", own.instance.name
        assert_same_points(found, non_dominated(points), own.instance.name)


THREE = ["cost", "time", "emissions"]


def points_of(outcome):
    return np.array([[*plan.objectives.values()] for plan in outcome.plans])


@pytest.fixture(scope="module")
def two_way():
    return generate_instance(12, 2, 5)


@pytest.fixture(scope="module")
def whole_front(two_way):
    with tuned(enumeration={"backtracking_steps": 0}):  # so that no pool serves
        return solve(two_way, objectives=THREE)


@pytest.mark.parametrize("pool", [20, 300])
def test_pools_of_any_size_give_the_front_of_single_solves(two_way, whole_front, pool):
    with tuned(enumeration={"pool_routes": pool}):
        outcome = solve(two_way, objectives=THREE)
    assert (outcome.status, whole_front.status, len(outcome.plans) > 20) == (
        "optimal",
        "optimal",
        True,
    )
    assert_same_points(points_of(outcome), points_of(whole_front), "")


@pytest.mark.parametrize("solves", [6, 30])
def test_a_front_that_is_cut_short_has_only_proven_points(
    two_way, whole_front, monkeypatch, solves
):
    minimise, calls = Solver.minimise, []

    def counted(solver, objective, clock, *rest):
        calls.append(found := minimise(solver, objective, clock, *rest))
        if len(calls) == solves:
            clock.stop()
        return found

    monkeypatch.setattr(Solver, "minimise", counted)
    with tuned(enumeration={"pool_routes": 20}):
        outcome = solve(two_way, objectives=THREE)
    assert (outcome.status, "This is a part of it" in outcome.note) == ("feasible", True)
    assert outcome.note.endswith("{0} of these {0}".format(len(outcome.plans)))
    is_on_it = (
        np.isclose(points_of(outcome)[:, None], points_of(whole_front)).all(axis=2).any(axis=1)
    )
    assert is_on_it.all()
    assert 0 < len(outcome.plans) < len(whole_front.plans)


@pytest.mark.parametrize("algorithm", ["exact", "caga"])
def test_a_route_that_beats_the_declared_bound_is_an_error(two_way, algorithm):
    wrong = objective(lambda plans: plans.transfers - 1.0, bound=0, name="changes")
    with pytest.raises(InputError, match=r"'changes' gave a route the value -1, .* bound=0"):
        solve(two_way, algorithm, objectives=wrong)


def test_a_bound_is_checked_on_routes_that_only_the_search_meets(two_way):
    (best,) = solve(two_way).plans
    arrival = best.routes[0].arrival
    rare = objective(lambda plans: -1.0 * (plans.arrival == arrival), bound=0)
    with pytest.raises(InputError, match="better than its declared bound"):
        solve(two_way, objectives={"formula": "cost + rare", "rare": rare})


@pytest.mark.parametrize("bound", ["0", np.nan, np.inf, True])
def test_a_bound_must_be_a_number(bound):
    with pytest.raises(InputError, match="give a finite number"):
        objective(bound=bound)


def test_turning_a_function_round_drops_its_bound(two_way, without_listing):
    outcome = solve(two_way, objectives={"objective": spoilage, "maximise": True}, seconds=0.3)
    assert (outcome.status, outcome.bound) == ("feasible", None)


def test_without_a_bound_the_note_asks_for_one(two_way, without_listing):
    plain = objective(lambda plans: plans.time**2, name="squared")
    outcome = solve(two_way, objectives={"formula": "cost + plain", "plain": plain}, seconds=0.5)
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "A bound on squared would allow a proof" in outcome.note


TRAIN = [("a", "b", 1, 5, {"fixed_cost": 10, "mode": "rail"}), ("a", "b", 9, 1)]


@pytest.mark.parametrize(("most", "status", "cost"), [(7, "optimal", 12), (5.5, "unknown", None)])
def test_a_function_of_shared_costs_gets_the_bound_of_the_problem_without_it(most, status, cost):
    instance = small_instance(TRAIN, [("a", "b", 1)] * 2, format=3)
    outcome = solve(instance, constraints=constraint(lambda plans: plans.cost - most), seconds=0.5)
    assert (outcome.status, outcome.bound) == (status, 12)
    assert [plan.cost for plan in outcome.plans] == [cost] * bool(cost)


def test_the_fallback_counts_a_function_at_its_bound_for_each_task():
    instance = small_instance(TRAIN, [("a", "b", 1)] * 2, format=3)
    own = objective(lambda plans: 2 + (plans.cost < 7) * 9.0, bound=2)
    outcome = solve(instance, objectives={"formula": "cost + own", "own": own}, seconds=0.5)
    assert (outcome.status, outcome.bound, outcome.plans[0].cost) == ("feasible", 16, 18)


def test_a_function_may_tell_equal_lots_apart(without_listing):
    links = [("a", "b", 1, 5), ("a", "b", 3, 1, {"mode": "rail"})]
    instance = small_instance(links, [("a", "b", 3, {"lot": 1})], format=3)
    urgent = constraint(lambda plans: plans.time - [9, 2, 9])
    outcome = solve(instance, constraints=urgent)
    assert (outcome.status, outcome.bound) == ("optimal", 5)


def test_a_problem_and_a_plan_take_a_risk_of_a_formula(two_way):
    instance = with_settings(two_way, {"modes.time_cv": 0.2, "uncertainty.samples": 5})
    chosen = {"formula": "cvar_cost(cost + w*spoilage)", "w": 30, "spoilage": spoilage}
    (plan,) = solve(instance, objectives=chosen).plans
    problem, (value,) = RoutingProblem(instance, chosen), plan.objectives.values()
    assert problem.evaluate(problem.encode(plan))[0] == pytest.approx([value])
    assert evaluate_plan(instance, plan, chosen).objectives == pytest.approx(plan.objectives)


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        ("cvar_cost(cost, 0.9)", "takes one formula"),
        ("regret()", "takes one formula"),
        ("cvar_cost(regret + time)", "cannot be used inside"),
        ("-worst_case_cost(time)", "can only be minimised"),
        ("cvar_cost(time - cost)", "cost cannot be subtracted"),
        ("cvar_cost(5)", "has no term"),
    ],
)
def test_a_risk_of_a_formula_that_makes_no_sense_is_refused(two_way, formula, fault):
    with pytest.raises(InputError, match=fault):
        solve(two_way, objectives=formula)


def test_a_bound_helps_only_on_its_own_side(two_way, without_listing):
    outcome = solve(two_way, objectives=written("cost - spoilage"), seconds=0.3)
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "a sign in the formula" in outcome.note


def test_routes_that_the_search_cannot_reach_leave_a_gap(two_way, without_listing):
    chosen = written("cost + 3000*spoilage")
    optimum = solve(two_way, objectives=chosen).bound
    with tuned(pricing={"most_close": 1, "most_effort": 0}, enumeration={"most_routes": 1}):
        outcome = solve(two_way, objectives=chosen, seconds=1)
    assert (outcome.status, outcome.bound < optimum) == ("feasible", True)


def test_a_front_keeps_the_plans_that_only_memetic_finds(two_way, without_listing):
    by_road = constraint(lambda plans: plans.distance - plans.link_sum("distance", "road") - 1)
    with tuned(pricing={"most_close": 1, "most_effort": 0}):
        outcome = solve(two_way, objectives=["cost", "emissions"], constraints=by_road, seconds=3)
    assert {mode for plan in outcome.plans for own in plan.routes for mode in own.modes} == {"road"}
