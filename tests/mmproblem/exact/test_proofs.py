"""Cuts, branching and dives on crowded instances, where brute force can still check them."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

from experiments import solve
from mmproblem import generate_instance
from mmproblem.clock import Clock
from mmproblem.exact import solver
from mmproblem.exact.cuts.single_capacity import separate
from mmproblem.exact.formulation.columns import Shares
from mmproblem.exact.settings import tuned
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.built_in import cap_of, forms_of
from mmproblem.scorer import Scorer
from tests import oracle
from tests.instances import crowded_instance, mixed_instance, small_instance


def services(capacities, volumes, **settings):
    links = [
        ("a", "b", at + 1, 1, {"capacity": own, "link": f"s{at}"})
        for at, own in enumerate(capacities)
    ]
    return small_instance(links, [("a", "b", volume) for volume in volumes], **settings)


@cache
def crowded(seed):
    """An instance with the totals of all its feasible plans."""
    instance = crowded_instance(seed)
    return instance, np.reshape(oracle.feasible_totals(instance, 10**6), (-1, 3))


@pytest.mark.parametrize("aim", ["cost", "worst_case_cost", "cost under a limit"])
@pytest.mark.parametrize("has_help", [True, False])
def test_no_bound_passes_the_optimum_with_branching_forced_on(sweep, as_if_large, aim, has_help):
    # Without help from dives and cuts, branching must do it all.
    alone = {
        "cuts": {"on_single_capacities": False, "least_joint_gap": np.inf},
        "diving": {"is_on": False},
    }
    seeds, nodes = sweep(range(120)), 0
    for instance, plans in map(crowded, seeds):
        indexed, (money, emissions, _) = IndexedInstance(instance), plans.T
        prices = (0, 2) if aim == "worst_case_cost" else (1,)
        values = np.max([oracle.cost_at(instance, money, emissions, own) for own in prices], axis=0)
        limit = np.quantile([*emissions, 0], 0.1) + 0.5 if "limit" in aim else np.inf
        limits = (forms_of(indexed, "emissions")[0]._replace(constant=-limit),) * ("limit" in aim)
        best, bounds = values[emissions <= limit].min(initial=np.inf), []
        proving = solver.Solver(indexed)
        proving.watch = lambda own, bounds=bounds: bounds.append(own.bound)
        with tuned(**{} if has_help else alone):
            found = proving.minimise(Scorer(indexed, aim.split()[0]).all_forms, Clock(), limits)
        nodes += max(proving.source.statistics.nodes - 1, 0)
        assert (found.settled, found.value) == (True, pytest.approx(best)), instance.tasks
        assert max(bounds) <= best + 1e-6
    assert has_help or nodes >= len(seeds) // 2


def test_every_rule_holds_with_branching_forced_on(sweep, as_if_large):
    for instance in map(mixed_instance, sweep(range(400))):
        if (plans := oracle.feasible_totals(instance)) is not None:
            money, emissions, _ = np.reshape(plans, (-1, 3)).T
            best = oracle.cost_at(instance, money, emissions, instance.carbon.price).min(
                initial=np.inf
            )
            indexed = IndexedInstance(instance)
            found = solver.Solver(indexed).minimise(
                forms_of(indexed, "cost"), Clock(), cap_of(indexed)
            )
            assert (found.settled, found.value) == (True, pytest.approx(best)), instance.name


def test_a_cut_is_the_most_violated_and_holds_for_every_set_of_tasks_that_fits():
    rng, subsets = np.random.default_rng(1), np.array(list(itertools.product((0, 1), repeat=9)))
    for _ in range(80):
        volumes, uses = rng.uniform(1, 8, 9).round(1), rng.random(6) * rng.random()
        net = IndexedInstance(services([10.05], volumes.tolist())).network
        cuts = separate(net, Shares(np.ones(6, np.int64), np.arange(6), uses), 1e-3)
        fitting = subsets[subsets @ volumes <= 10.05]
        most = -linprog(-uses, fitting[:, :6], np.ones(len(fitting))).fun
        assert cuts.size == (most > 1.001)
        for weights in cuts.weights:
            assert (weights[:6] @ uses, (fitting @ weights).max()) == pytest.approx((most, 1))


@pytest.mark.slow
def test_neither_threads_nor_the_time_limit_change_a_proof():
    instance = generate_instance(40, 24, 5, capacity_tightness=0.8)
    with tuned(pricing={"least_for_threads": 0}):
        runs = [
            solve(instance, seconds=s, parameters={"threads": n}) for s, n in ((200, 1), (9999, 3))
        ]
    assert [own.status for own in runs] == ["optimal"] * 2
    assert runs[0].plans == runs[1].plans


FULL = [100] * 6, [29, 33, 31, 29, 34, 39, 36, 39, 35, 27, 39, 29, 35, 38, 32, 44, 26, 25]


@pytest.mark.parametrize("algorithm", ["exact", "memetic"])
def test_services_that_must_be_exactly_full(algorithm):
    assert solve(services(*FULL), algorithm, evaluations=3000).plans[0].cost == 2100


@pytest.mark.parametrize("algorithm", ["exact", "sequential", "memetic", "caga", "de"])
def test_without_a_plan_the_closest_says_what_it_overloads(algorithm):
    outcome = solve(services([15, 9], [10, 10, 9]), algorithm, evaluations=200)
    closest = outcome.to_dict()["closest"]
    assert (outcome.plans, closest["feasible"]) == ([], False)
    assert "(s0) carries 20, over its capacity 15 (t0, t1)" in closest["violations"][0] or (
        algorithm != "exact" and "over its capacity" in closest["violations"][0]
    )
    assert algorithm == "exact" or closest["violations"][0] in outcome.note


def test_a_conflict_names_only_what_clashes():
    links = [("a", "b", 1, 1, {"capacity": 15}), ("b", "c", 1, 1, {"capacity": 99})]
    links += [("c", "d", 1, 1, {"capacity": 30})]
    tasks = [("b", "d", 20), ("a", "c", 10), ("a", "b", 1), ("a", "d", 10)]
    outcome = solve(small_instance(links, tasks))
    assert outcome.status == "infeasible"
    assert outcome.note.startswith(
        "the tasks t1 (10) and t3 (10), with a total of 20, cannot avoid the road link a -> b "
        "(capacity 15), and"
    )


def test_more_tasks_than_alike_services_are_refuted():
    assert solve(services([15] * 9, [10] * 10), seconds=100).status == "infeasible"


def test_a_limit_out_of_reach_is_named_with_its_distance(east_china):
    least = solve(east_china, objectives="emissions").bound
    outcome = solve(east_china, constraints=["time <= 900", "emissions <= 1000"])
    assert outcome.note.startswith("no plan meets emissions <= 1000: each misses it by at least")
    assert float(outcome.note.split()[-1]) == pytest.approx(least - 1000)
    assert outcome.closest.emissions == pytest.approx(least)


@pytest.mark.parametrize(("excess", "status"), [(-1.0, "infeasible"), (0.01, "optimal")])
def test_a_limit_at_the_edge_of_what_is_possible_is_settled(excess, status):
    instance = generate_instance(16, 12, 2, capacity_tightness=0.8)
    limit = solve(instance, objectives="emissions").bound + excess
    assert solve(instance, constraints=f"emissions <= {limit}").status == status
