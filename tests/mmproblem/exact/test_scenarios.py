"""Every objective over scenarios, against brute force on random tiny instances."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from experiments import solve
from mmproblem import InputError, constraint, evaluate_plan, objective, with_settings
from mmproblem.model.indexed_instance import IndexedInstance
from tests import oracle
from tests.instances import mixed_instance, with_scenarios
from tests.scenario_oracle import brute_force

pytestmark = pytest.mark.filterwarnings("ignore::mmproblem.InputWarning")


@cache
def case(seed):
    instance = with_scenarios(mixed_instance(seed, most_nodes=5, most_tasks=3), seed)
    count = math.prod(len(oracle.ways(instance, task)) for task in instance.tasks)
    return brute_force(instance) if count <= 1500 else None


def cases(sweep, count=420):
    return [found for found in map(case, sweep(range(count))) if found]


def values(name, brute):
    instance, chances, costs, means, optima = brute
    if name == "cvar_cost":  # as Rockafellar and Uryasev (2000) give it
        beyond = np.maximum(costs[:, None] - costs[:, :, None], 0) @ chances
        return (costs + beyond / (1 - instance.carbon.level)).min(axis=1)
    if name.endswith("regret"):
        return ((costs - optima) / (1 if name == "regret" else np.abs(optima))).max(axis=1)
    named = {"cost": costs @ chances, "worst_case_cost": costs.max(axis=1)}
    return (named | {"emissions": means[:, 1], "time": means[:, 2]})[name]


def has_regret(brute):
    return np.isfinite(brute.optima).all() and brute.optima.all()


@pytest.mark.parametrize(
    "name",
    ["cost", "emissions", "time", "worst_case_cost", "cvar_cost", "regret", "relative_regret"],
)
def test_each_objective_is_proven(long_sweep, name):
    for brute in cases(long_sweep):
        if name.endswith("regret") and np.isinf(brute.optima).any():
            with pytest.raises(InputError, match="has no plan"):
                solve(brute.instance, objectives=name)
        elif name != "relative_regret" or has_regret(brute):
            outcome = solve(brute.instance, objectives=name)
            status = "optimal" if len(brute.costs) else "infeasible"
            assert outcome.status == status, brute.instance.name
            for plan in outcome.plans:
                best = pytest.approx(values(name, brute).min(), rel=1e-7, abs=1e-6)
                again = evaluate_plan(brute.instance, plan, name)
                assert plan.objectives[name] == best == outcome.bound, brute.instance.name
                assert (again.feasible, again.objectives[name]) == (True, best)
                assert np.isclose(values("cost", brute), plan.cost).any()


@pytest.mark.parametrize("limited", ["relative_regret", "cvar_cost", "worst_case_cost"])
def test_a_bound_on_a_risk_is_met_at_least_cost(sweep, limited):
    for brute in cases(sweep):
        if len(brute.costs) > 1 and has_regret(brute):
            risks = values(limited, brute)
            for limit in (np.quantile(risks, 0.1, method="lower") + 1e-4, risks.min() - 1e-2):
                outcome = solve(brute.instance, constraints=f"{limited} <= {limit}")
                allowed = values("cost", brute)[risks <= limit]
                assert outcome.status == ("optimal" if len(allowed) else "infeasible")
                for plan in outcome.plans:
                    assert plan.cost == pytest.approx(allowed.min(), abs=1e-6), brute.instance.name


@pytest.mark.parametrize("names", [("cost", "cvar_cost"), ("worst_case_cost", "emissions")])
def test_the_front_is_complete(sweep, names):
    for brute in cases(sweep, 200):
        if len(brute.costs):
            outcome = solve(brute.instance, objectives=names)
            expected = oracle.front(zip(*(values(name, brute) for name in names), strict=True))
            found = [list(plan.objectives.values()) for plan in outcome.plans]
            assert outcome.status == "optimal", brute.instance.name
            np.testing.assert_allclose(found, expected, 1e-7, 1e-5, err_msg=brute.instance.name)


@pytest.mark.parametrize(
    "algorithm", ["caga", "deap-caga", "sequential", "memetic", "de", "aco", "sa"]
)
@pytest.mark.parametrize("name", ["cost", "cvar_cost"])
def test_heuristics_report_true_values(long_sweep, algorithm, name):
    found = expected = 0
    for brute in cases(long_sweep, 150):
        outcome = solve(brute.instance, algorithm, objectives=name, evaluations=200)
        expected += len(brute.costs) > 0
        for plan in outcome.plans:
            assert np.isclose(values(name, brute), plan.objectives[name]).any(), brute.instance.name
            found += 1
    assert found >= 0.8 * expected


def test_a_function_sees_each_scenario(sweep):
    @objective
    def expected_cost(plans):
        return plans.by_scenario("cost") @ plans.probabilities

    @constraint(per_route=True)
    def agrees(route):
        return abs(np.dot(route.by_scenario("time"), route.probabilities) - route.time) - 1e-6

    for brute in cases(sweep, 90):
        # Under `offset` there is no proof, and the search goes on until the time is up.
        seconds = 1 if brute.instance.carbon.policy == "offset" else 60
        for plan in solve(
            brute.instance, objectives=expected_cost, constraints=agrees, seconds=seconds
        ).plans:
            assert plan.objectives["expected_cost"] == pytest.approx(values("cost", brute).min())


@pytest.mark.parametrize("algorithm", ["exact", "caga", "memetic", "sequential"])
def test_certainty_in_disguise_changes_nothing(east_china, algorithm):
    plain = solve(east_china, algorithm, evaluations=400).plans[0]
    one = with_settings(
        east_china, {"scenarios": [{"scenario": "only", "probability": 1, "rail": 1}]}
    )
    crisp = [t._replace(volume_low=t.volume, volume_high=t.volume) for t in east_china.tasks]
    for instance in (one, replace(east_china, tasks=tuple(crisp), confidence=0.7)):
        assert solve(instance, algorithm, evaluations=400).plans[0].routes == plain.routes


def test_sampled_times_have_the_mean_and_the_spread_that_were_asked_for(east_china):
    settings = {"modes.rail.time_cv": 0.5, "uncertainty.samples": 2000}
    certain, sampled = (
        IndexedInstance(own) for own in (east_china, with_settings(east_china, settings))
    )
    hours = sampled.network.links["hours"][:, None] * sampled.network.stretch
    factors = hours / certain.network.links["hours"][:, None]
    is_rail = np.array([link.mode == "rail" for link in certain.links])
    assert factors[~is_rail] == pytest.approx(1)
    assert (factors[is_rail].mean(), factors[is_rail].std()) == pytest.approx((1, 0.5), abs=0.01)
    assert np.median(factors[is_rail]) == pytest.approx(1.25**-0.5, abs=0.01)
    assert np.abs(np.corrcoef(factors[is_rail]) - np.eye(is_rail.sum())).max() < 0.12
