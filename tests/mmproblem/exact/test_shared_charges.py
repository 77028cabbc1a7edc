"""Shared charges, services, lots and rejection, against brute force on random tiny instances."""

from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import milp

from experiments import solve
from experiments.algorithms.built_in import BUILT_IN
from mmproblem import RoutingProblem, constraint, evaluate_plan, objective, with_settings
from mmproblem.clock import Clock
from mmproblem.exact.formulation.charges import linking_rows
from mmproblem.exact.formulation.goal import Goal, ScaledForms
from mmproblem.exact.formulation.rows import Duals, Rows
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.settings import tuned
from mmproblem.exact.solver import Solver
from mmproblem.exact.tree.branching import branch
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import describe_plan
from mmproblem.objectives.built_in import cost_at
from mmproblem.objectives.forms import Form
from mmproblem.objectives.formulas import parse_objective
from operators import KeyProblem
from operators.genetic.moves import Moves
from operators.local_search.annealing import Annealer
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
    outcome = solve(brute.instance, seconds=120, **options)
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


def test_charges_of_any_size_are_proven(sweep):
    for seed in sweep(range(0, CASES, 2)):
        instance, rng = sharing_instance(seed), np.random.default_rng(seed)

        def scaled(value, sizes=(1, 1, 1, 1e-9, 1e6, 1e12), rng=rng):
            return value and value * float(rng.choice(sizes))

        links = [
            link._replace(
                fixed_cost=scaled(link.fixed_cost),
                vehicle_cost=scaled(link.vehicle_cost),
                vehicle_size=scaled(link.vehicle_size, (1, 1, 1e-4, 1e12)),
            )
            for link in instance.links
        ]
        tasks = [own._replace(rejection_cost=scaled(own.rejection_cost)) for own in instance.tasks]
        if brute := brute_force(replace(instance, links=tuple(links), tasks=tuple(tasks)), 4000):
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
def test_every_algorithm_reports_what_its_plan_costs(long_sweep, algorithm):
    is_for_fronts, found = algorithm in ("nsga3", "moead", "deap-nsga2"), []
    for brute in cases(long_sweep):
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
    outcome = solve(train_or_trucks(), objectives=objective(lambda plans: plans.cost), seconds=0.5)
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


def test_the_work_does_not_grow_with_the_lots():
    def routes_priced(lot):
        indexed = index_instance(train_or_trucks(lot=lot))
        best = (solver := Solver(indexed)).minimise(cost_at(indexed), Clock(60))
        assert (best.status, best.value) == ("optimal", pytest.approx(80))
        return solver.source.statistics.searches

    assert routes_priced(0.01) <= 2 * routes_priced(1)


@pytest.mark.parametrize("lots", [1, 3])
def test_branching_and_cuts_agree_with_an_arc_flow_mip(sweep, lots):
    """Too large for brute force. Lists of routes are kept short, so that the tree must prove it."""
    short = {"short_list": 0, "first_routes": 10, "first_routes_per_task": 2}
    for seed in sweep(range(24)):
        instance = design(seed, lots)
        with tuned(enumeration=short, branching={"few_tasks": 0}, diving={"is_on": False}):
            indexed = index_instance(instance)
            best = Solver(indexed).minimise(cost_at(indexed), Clock(120))
        assert (best.status, best.value) == ("optimal", pytest.approx(arc_flow(instance))), seed


def design(seed, lots):
    rng = np.random.default_rng(seed)
    links = [
        (one, other, rng.integers(1, 9), 1, {"fixed_cost": rng.integers(60)} | more)
        for one, other in permutations("abcde", 2)
        for more in [{"capacity": rng.integers(9, 20)}]
        if rng.random() < 0.8 or ord(other) - ord(one) in (1, -4)
    ]
    for link in links[::3]:
        link[4].update(vehicle_size=rng.integers(4, 9), vehicle_cost=rng.integers(5, 25))
    tasks = [
        (*rng.choice([*"abcde"], 2, replace=False), 3 * size, {"rejection_cost": 40} | more)
        for size in rng.integers(1, 4, 7)
        for more in [{"lot": size} if lots > 1 else {}]
    ]
    return small_instance(links, tasks, format=3)


def arc_flow(instance):
    """By task: a flow of lots on each link, and its rejected lots. Then each link's units."""
    links, nodes, tasks = instance.links, [node.id for node in instance.nodes], instance.tasks
    counts, sizes = np.array([(own.n_lots, own.volume / own.n_lots) for own in tasks]).T
    net = np.array([[(own.source == at) - (own.target == at) for own in links] for at in nodes])
    ends = np.array(
        [[(own.origin == at) - (own.destination == at) for at in nodes] for own in tasks]
    )
    balance = block_diag(*(np.column_stack([net, own]) for own in ends))
    eye, loads = np.eye(len(links)), np.kron(sizes, np.eye(len(links), len(links) + 1))
    holds = [[own.capacity for own in links], [own.vehicle_size or 1e3 for own in links]]
    matrix = np.block(
        [
            [balance, np.zeros((len(balance), 2 * len(links)))],
            [loads, -eye * holds[0], 0 * eye],
            [loads, 0 * eye, -eye * holds[1]],
        ]
    )
    supply, none = (ends * counts[:, None]).ravel(), np.zeros(2 * len(links))
    costs = np.kron(sizes, [*(own.cost for own in links), 40])
    costs = [*costs, *(own.fixed_cost for own in links), *(own.vehicle_cost or 0 for own in links)]
    most = [*counts.repeat(len(links) + 1), *[1] * len(links), *[99] * len(links)]
    rows = matrix, [*supply, *none - np.inf], [*supply, *none]
    found = milp(
        costs, integrality=1, bounds=(0, most), constraints=rows, options={"mip_rel_gap": 0}
    )
    assert found.success
    return found.fun


def test_annealing_opens_a_run_that_pays_only_when_shared_and_closes_one_that_does_not():
    for fixed, start, best in ((1, 0, 80), (2, 1, 100)):
        instance = with_settings(train_or_trucks(), {"links.fixed_cost.scale": fixed})
        indexed = index_instance(instance)
        by_mode = np.argsort([link.mode == "rail" for link in indexed.links])
        annealer = Annealer(indexed, 1, np.random.default_rng(0))
        annealer.start((1.0, 0.0, 0.0), np.full((2, 1), by_mode[start], np.int32))
        annealer.run(200, 1.0, Clock())
        assert describe_plan(indexed, annealer.plan.best_routes).cost == best


def test_repair_keeps_to_one_run_of_a_group_and_chromosomes_can_reject():
    barge = {"mode": "water", "group": "barge", "departures": "1:00 2:00 3:00", "capacity": 2}
    tasks = [("a", "b", 1, {"rejection_cost": 9})] * 3
    problem = RoutingProblem(small_instance([("a", "b", 1, 1, barge)], tasks, format=3, horizon=24))
    X = Moves().sampling(problem, 30, rng := np.random.default_rng(0))
    assert any("only one run" in str(problem.decode(genes).violations) for genes in X)
    for genes in Moves().repair(problem, X, rng):
        plan = problem.decode(genes)
        assert plan.feasible and any(route.rejected for route in plan.routes)
        assert (problem.encode(plan) == genes).all()
        assert (keys := KeyProblem(problem)).decode(keys.encode(plan)) == plan


def quick_and_slow(cost_of_slow):
    return [("a", "b", 1, 0.5, {"link": "quick"}), ("a", "b", cost_of_slow, 3.5, {"link": "slow"})]


def test_the_sooner_way_is_not_the_better_one_where_waiting_is_limited():
    links = [*quick_and_slow(2), ("b", "c", 1, 1, {"opens": 4})]
    nodes = [{"node": "b", "max_wait": 1}]
    assert solve(small_instance(links, [("a", "c", 1)], format=3, nodes=nodes)).bound == 3


def test_nor_where_a_timetable_widens_its_lead_before_a_dear_stop():
    links = [*quick_and_slow(32), ("b", "c", 0, 1), ("c", "d", 0, 1, {"opens": 21})]
    settings = {
        "timetables": [{"node": "b", "mode": "road", "departures": [1, 20]}],
        "nodes": [{"node": "c", "waiting_cost": 10}],
    }
    assert solve(small_instance(links, [("a", "d", 1)], format=3, **settings)).bound == 32


def test_a_run_of_many_legs_is_counted_once_when_routes_are_listed():
    legs = [(*pair, 0, 1, {"service": "s", "fixed_cost": 10}) for pair in pairwise("abcd")]
    net = index_instance(small_instance(legs, [("a", "d", 1)], format=3)).network
    duals = Duals.free(net, Form((1.0, 0.0, 0.0))).charged(net, np.eye(3)[0]).for_listing(net)
    assert duals.tolls(net, 0)[net.links["resource"]].sum() == pytest.approx(30)


def test_a_batch_is_never_banned_from_a_link_as_a_whole():
    """Its best plan splits it, which neither a ban nor a reservation would cover."""
    links = [("a", "b", cost, 1, {"link": cost, "capacity": 2}) for cost in (1, 2)]
    source = SearchedRoutes.of(
        index_instance(small_instance(links, [("a", "b", 3, {"lot": 1})], format=3))
    )
    columns, goal = source.columns([(0, (0,)), (0, (1,))]), Goal((Form((1.0, 0.0, 0.0)),))
    rows = Rows.contested(source.net, columns)
    master = RestrictedMaster(source, ScaledForms.of(goal, columns), columns, rows)
    master.solve(9)
    assert master.amounts == pytest.approx([2 / 3, 1 / 3], abs=0.01)
    assert branch(source.net, master, 1.0)[0] == []


def test_a_run_that_earns_more_than_it_costs_lowers_the_bound():
    source = SearchedRoutes.of(index_instance(train_or_trucks()))
    net, train = source.net, int(source.net.links["resource"].argmax())
    rows = linking_rows(net, source.columns([(0, (train,)), (1, (train,))]))
    duals = Duals.free(net, Form((1.0, 0.0, 0.0)))._replace(rows=rows, prices=np.full(2, 40.0))
    priced = source.price(duals.charged(net, source.money), np.full(2, np.inf), Clock())
    assert priced.bound == pytest.approx(50 + 50 + (60 - 80))


@pytest.mark.parametrize(("cutoff", "most"), [(81, 1), (79, 0)])
def test_a_run_is_closed_only_if_its_cost_is_more_than_the_gap(cutoff, most):
    source = SearchedRoutes.of(index_instance(train_or_trucks()))
    duals = Duals.free(source.net, Form((1.0, 0.0, 0.0))).charged(source.net, source.money)
    priced = source.price(duals, np.full(2, np.inf), Clock())
    assert priced.bound == pytest.approx(20)
    assert priced.decisions_below(source.net, cutoff).most_units.max() == most


def test_the_dearest_plan_opens_the_train_and_no_run_that_nobody_can_take():
    train = {"mode": "rail", "fixed_cost": 60, "group": "train"}
    links = [
        ("a", "b", 5, 1),
        ("a", "b", 1, 1, train),
        ("b", "a", 1, 1, train | {"fixed_cost": 99}),
    ]
    outcome = solve(small_instance(links, [("a", "b", 10)] * 2, format=3), objectives="-cost")
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(-120))
