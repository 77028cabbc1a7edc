"""Shared charges, services, lots and rejection, against brute force on random tiny instances."""

from functools import cache

import numpy as np
import pytest

from experiments import solve
from experiments.algorithms.built_in import BUILT_IN
from mmproblem import RoutingProblem, constraint, evaluate_plan, objective, with_settings
from mmproblem.exact.settings import tuned
from mmproblem.objectives.formulas import parse_objective
from operators.genetic.moves import Moves
from tests import oracle
from tests.instances import sharing_instance, small_instance
from tests.scenario_oracle import brute_force, judge

pytestmark = pytest.mark.filterwarnings("ignore::mmproblem.InputWarning")
CASES = 440
AS_IF_LARGE = {"branching": {"few_tasks": 0, "least_gain": -1.0, "most_rounds": 2, "small_gap": 0}}


@cache
def case(seed):
    return brute_force(sharing_instance(seed), most=4000)


def cases(sweep, step=1):
    return [found for found in map(case, sweep(range(0, CASES, step))) if found]


def assert_proven(brute, values, **options):
    outcome = solve(brute.instance, seconds=20, **options)
    assert outcome.status == ("optimal" if len(values) else "infeasible"), brute.instance.name
    for plan in outcome.plans:
        best = pytest.approx(min(values), rel=1e-7, abs=1e-7)
        assert [*plan.objectives.values(), outcome.bound] == [best, best], brute.instance.name
        assert judge(brute.instance, plan).feasible


@pytest.mark.slow
def test_the_sweeps_have_300_instances_with_a_plan():
    assert sum(bool(own and len(own.costs)) for own in map(case, range(CASES))) >= 300


def test_random_plans_cost_what_the_oracle_says(sweep):
    for seed in sweep(range(CASES)):
        problem = RoutingProblem(instance := sharing_instance(seed))
        X = Moves().sampling(problem, 6, np.random.default_rng(seed))
        for genes, (cost,), excesses in zip(X, *problem.evaluate(X), strict=True):
            plan = problem.decode(genes)
            if all(route.legs or route.rejected for route in plan.routes):
                verdict = judge(instance, plan)
                assert [plan.cost, cost] == pytest.approx([verdict.cost] * 2), seed
                assert plan.feasible == verdict.feasible == (excesses.max() <= 0), seed
                shared = sum(route.shared_cost for route in plan.routes)
                charges = sum(run.charges for run in plan.runs or ())
                assert [shared, charges] == pytest.approx([verdict.shared] * 2), seed
                assert evaluate_plan(instance, plan.to_dict()).cost == plan.cost


@pytest.mark.parametrize("tuning", [{}, AS_IF_LARGE], ids=["as it is", "as if large"])
def test_the_least_cost_is_proven(sweep, tuning):
    for brute in cases(sweep):
        with tuned(**tuning):
            assert_proven(brute, brute.costs @ brute.probabilities)


def test_formulas_and_limits_are_proven(sweep):
    for brute in cases(sweep, 2):
        cost, (_, emissions, time) = brute.costs @ brute.probabilities, brute.means.T
        assert_proven(brute, cost + 9 * time, objectives="cost + 9*time")
        if len(cost):
            most = np.median(cost) + 1e-3
            assert_proven(
                brute, time[cost <= most], objectives="time", constraints=f"cost <= {most}"
            )
            most = np.median(emissions) + 1e-3
            assert_proven(brute, cost[emissions <= most], constraints=f"emissions <= {most}")


def test_a_goal_that_rewards_cost_gets_no_empty_runs(sweep):
    for brute in cases(sweep, 3):
        if brute.instance.carbon.policy != "offset" and len(brute.costs):
            cost, time = brute.costs @ brute.probabilities, brute.means[:, 2]
            assert_proven(brute, -cost, objectives="-cost")
            least = np.median(cost) - 1e-3
            assert_proven(
                brute, time[cost >= least], objectives="time", constraints=f"cost >= {least}"
            )


def test_risks_over_scenarios_are_proven(sweep):
    for brute in cases(sweep):
        if brute.instance.has_scenarios:
            assert_proven(brute, brute.costs.max(axis=1), objectives="worst_case_cost")
            if np.isfinite(brute.optima).all():
                assert_proven(brute, (brute.costs - brute.optima).max(axis=1), objectives="regret")


def test_fronts_are_complete(sweep):
    for brute in cases(sweep, 5):
        if len(brute.costs):
            points = zip(brute.costs @ brute.probabilities, brute.means[:, 1], strict=True)
            outcome = solve(brute.instance, objectives=["cost", "emissions"])
            found = [(plan.cost, plan.emissions) for plan in outcome.plans]
            assert outcome.status == "optimal", brute.instance.name
            assert np.array(found) == pytest.approx(np.array(oracle.front(points)), abs=1e-5)


@objective
def twice_the_time(plans):
    return 2 * plans.time


def test_a_function_of_each_route_is_proven_beside_the_charges(sweep):
    formula = parse_objective("cost + extra", {"extra": twice_the_time})
    for brute in cases(sweep, 2):
        values = brute.costs @ brute.probabilities + 2 * brute.means[:, 2]
        assert_proven(brute, values, objectives=[formula])


@pytest.mark.parametrize("algorithm", sorted(set(BUILT_IN) - {"exact"}))
def test_every_algorithm_reports_what_its_plan_costs(sweep, algorithm):
    is_for_fronts, found = algorithm in ("nsga3", "moead", "deap-nsga2"), []
    for brute in cases(sweep):
        objectives = ["cost", "emissions"][: 1 + is_for_fronts]
        plans = solve(brute.instance, algorithm, objectives=objectives, evaluations=170).plans
        found += [bool(plans)] * bool(len(brute.costs))
        for plan in plans:
            verdict = judge(brute.instance, plan)
            assert verdict.feasible, brute.instance.name
            assert [plan.cost, plan.objectives["cost"]] == pytest.approx([verdict.cost] * 2)
    assert np.mean(found) > 0.85


def train_or_trucks(**task):
    """A train that pays only if both tasks take it."""
    links = [("a", "b", 5, 1), ("a", "b", 1, 1, {"mode": "rail", "fixed_cost": 60})]
    return small_instance(links, [("a", "b", 10, task)] * 2, format=3)


def test_a_dearer_route_is_kept_where_it_shares_a_run():
    """Listed routes are weeded out by dominance, which must not drop the train or the trucks."""
    anything = constraint(lambda plans: -plans.time)
    assert solve(train_or_trucks(), constraints=anything).bound == pytest.approx(80)
    dear = with_settings(train_or_trucks(), {"links.fixed_cost.scale": 2})
    assert solve(dear, constraints=anything).bound == pytest.approx(100)


def test_a_function_that_reads_a_shared_cost_gets_no_proof():
    outcome = solve(train_or_trucks(), objectives=objective(lambda plans: plans.cost))
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "shared charges" in outcome.note


def test_a_function_may_tell_equal_lots_apart():
    by_turns = objective(lambda plans: plans.transport_cost * np.array([1, -1, 1, -1]))
    outcome = solve(train_or_trucks(lot=5), objectives=by_turns)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(2 * (5 - 25)))


@pytest.mark.parametrize(("most", "cost"), [(20, 40), (12, 12 * 2 + 8 * 5), (0, 80)])
def test_the_rejected_volume_can_be_limited(most, cost):
    outcome = solve(train_or_trucks(lot=2, rejection_cost=2), constraints=f"rejected <= {most}")
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(cost))
