"""Each test reaches a check on which a proof rests, where the random sweeps seldom do."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from numba import njit

from experiments import solve
from mmproblem import InputWarning, generate_instance, objective, price_ranges
from mmproblem.clock import Clock
from mmproblem.exact.cuts import fenchel
from mmproblem.exact.cuts.packing import Packing, heaviest_set
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.goal import Goal, ScaledForms
from mmproblem.exact.formulation.joint_terms import Terms
from mmproblem.exact.formulation.rows import Duals, Rows
from mmproblem.exact.front.route_pool import RoutePool
from mmproblem.exact.front.tracing import trace_front
from mmproblem.exact.front.zones import Zones
from mmproblem.exact.incumbent import Incumbent
from mmproblem.exact.integer.recombination import recombine
from mmproblem.exact.integer.route_mip import RouteMip
from mmproblem.exact.master import restricted_master
from mmproblem.exact.master.first_order import advance
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.pricing.source import NoProofError, Priced
from mmproblem.exact.settings import tuned
from mmproblem.exact.solver import Solver
from mmproblem.exact.tree.route_enumeration import enumerate_routes
from mmproblem.exact.tree.tree import Tree
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import pad
from mmproblem.model.resources import counting_only
from mmproblem.objectives.built_in import NO_BASELINE
from mmproblem.objectives.forms import Form
from mmproblem.scorer import Scorer
from tests.guards import GUARDS, ROOT
from tests.instances import small_instance

MONEY, EMISSIONS = (Form((1.0, 0.0, 0.0)),), (Form((0.0, 1.0, 0.0)),)
NEVER_CLOSED = {
    "branching": {"most_bytes": 0.0},
    "diving": {"is_on": False},
    "cuts": {"on_single_capacities": False},
}


def parallel(links, volumes):
    """Links from a to b as (cost, capacity[, emissions]). Link n is the route `[n]`."""
    rows = [
        ("a", "b", cost, 1, {"link": f"l{at}", "capacity": capacity, "emissions": sum(more)})
        for at, (cost, capacity, *more) in enumerate(links)
    ]
    return IndexedInstance(small_instance(rows, [("a", "b", volume) for volume in volumes]))


# Served in order, the tasks cost 2 + 3 * 5 = 17. The optimum is 13, and alone they cost 5.
TRAP = [(1, 3), (5, None)], [2, 3]
GREEDY = [[0], [1]]


def sources(indexed):
    return SearchedRoutes.of(indexed), Scorer(indexed).listed_routes(Clock(), keep_dominated=True)


def free_pricing(source, mode="exact", clock=None, to_beat=np.inf):
    duals, count = Duals.free(source.net, MONEY[0]), len(source.net.tasks)
    return source.price(duals, np.full(count, to_beat), clock or Clock(), mode)


def enumerated(indexed, start=None, limits=(), most=1000, steps=0, clock=None):
    """The bound and the best plan's value after one route enumeration at the root."""
    source, goal = SearchedRoutes.of(indexed), Goal(MONEY, limits)
    incumbent, priced = Incumbent(source, goal), free_pricing(source)
    alone = source.columns(priced.best.values())
    root = RestrictedMaster(source, ScaledForms.of(goal, alone), alone, Rows.none(source.net))
    incumbent.size = root.scaled.unit * alone.size
    assert start is None or incumbent.offer(pad(start))
    with tuned(enumeration={"backtracking_steps": steps}):
        bound = enumerate_routes(incumbent, root, priced, most, clock or Clock())
    return bound, incumbent.best.value


@pytest.mark.parametrize("start", [None, GREEDY])
@pytest.mark.parametrize("steps", [0, 1, 1000])
def test_enumeration_finds_and_proves_the_optimum(start, steps):
    assert enumerated(parallel(*TRAP), start, steps=steps) == (13, 13)


@pytest.mark.parametrize("start", [None, GREEDY])
@pytest.mark.parametrize("status", [highspy.HighsStatus.kError, highspy.HighsStatus.kWarning])
@pytest.mark.parametrize(
    "call", ["setOptionValue", "addRows", "addCols", "changeColsIntegrality", "run"]
)
def test_a_call_that_highs_refuses_proves_nothing(monkeypatch, call, status, start):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: status)
    indexed = parallel(*TRAP)
    assert enumerated(indexed, start) == (pytest.approx(5), 17 if start else np.inf)
    plans = [pad(GREEDY), pad([[1], [0]])]
    assert recombine(indexed, MONEY[0].weights, plans, Clock()) is plans[0]


@pytest.mark.parametrize("status", ["kInfeasible", "kModelEmpty", "kSolveError", "kUnknown"])
def test_a_verdict_against_a_known_plan_or_of_no_meaning_proves_nothing(monkeypatch, status):
    verdict = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: verdict)
    assert enumerated(parallel(*TRAP), GREEDY) == (pytest.approx(5), 17)


def test_a_mip_that_is_cut_short_gives_its_bound_less_its_tolerance(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kTimeLimit
    )
    bound, value = enumerated(parallel(*TRAP), GREEDY)
    assert 13 - 1e-4 < bound < value - 1e-7


@pytest.mark.parametrize("order", [1, -1])
def test_the_mips_optimum_is_no_proof_where_costs_were_lowered_for_it(order):
    """Beside the cheap link, the dear ones all look alike to it."""
    dear = [(1e9 * at, None) for at in range(1, 6)][::order]
    bound, value = enumerated(parallel([(1, 1), *dear], [1, 1, 1]))
    assert 3 < bound < 2e9 + 1 <= value


@pytest.mark.parametrize("order", [1, -1])
def test_nor_where_it_was_scaled_for_a_far_dearer_plan(order):
    cheap = [(at, 1) for at in range(1, 6)][::order]
    bound, value = enumerated(parallel([(1e15, None), *cheap], [1, 1]), [[0], [1]])
    assert bound < 3 <= value <= 9


@pytest.mark.parametrize("weight", [1.0, -1.0])
def test_a_huge_value_that_a_task_cannot_avoid_stays_in_the_mips_bound(weight):
    source = SearchedRoutes.of(parallel([(1, None, 1e15), (2, None, 1e15)], [1]))
    net = source.net
    columns, goal = Columns.of(net, [(0, (0,)), (0, (1,))]), Goal((Form((1.0, weight, 0.0)),))
    bound = RouteMip(source, goal, 1.0, columns, Rows.none(net)).solve(9, Clock()).bound
    assert weight * 1e15 - 1e4 < bound <= weight * 1e15 + 1


def test_a_plan_that_fits_only_within_highs_tolerance_is_excluded():
    assert enumerated(parallel([(1, 2 - 1e-9), (5, None)], [1, 1])) == (6, 6)


def test_routes_that_were_not_listed_keep_the_bound_down():
    indexed = parallel([(1, 3), *[(5 + at, 2) for at in range(30)], (50, None)], [2, 3, 2, 2])
    for steps in (0, 1000):
        bound, _ = enumerated(indexed, [[0], [31], [1], [2]], most=3, steps=steps)
        assert bound <= 3 + 2 * (5 + 6 + 7)


def test_without_time_enumeration_adds_nothing():
    assert enumerated(parallel(*TRAP), GREEDY, steps=1000, clock=Clock(0)) == (pytest.approx(5), 17)


@pytest.mark.parametrize("steps", [0, 1000])
def test_a_plan_exactly_on_a_limit_survives_another_order_of_adding(steps):
    """0.1 + 0.2 + 0.3 is 0.6 from the right, and a little more from the left."""
    links = [
        (f"a{at}", f"b{at}", 1, 1, {"emissions": own}) for at, own in enumerate([0.3, 0.2, 0.1])
    ]
    indexed = IndexedInstance(small_instance(links, [(*link[:2], 1) for link in links]))
    assert enumerated(indexed, limits=(Form((0.0, 1.0, 0.0), -0.6),), steps=steps) == (3, 3)


def test_a_node_that_is_given_up_still_holds_the_bound_down():
    with tuned(**NEVER_CLOSED):
        found = Solver(parallel(*TRAP)).minimise(MONEY, Clock())
    assert found.status == "feasible" and found.bound < 13


def test_enumerating_the_root_ends_the_search_only_if_it_closes_the_gap():
    indexed = parallel([(1, 3), *[(5 + at, 2) for at in range(30)], (50, None)], [2, 3, 2, 2])
    few = {"first_routes": 1, "first_routes_per_task": 0}
    bounds, branching = [], {"most_idle_branchings": 0.9, "most_rounds": 1}
    with tuned(enumeration=few, branching=branching, diving={"is_on": False}):
        (solver := Solver(indexed)).watch = lambda own: bounds.append(own.bound)
        assert solver.minimise(MONEY, Clock(60)).value == 39 >= max(bounds)


def test_reserved_room_is_open_to_its_task_and_counts_once():
    net = parallel(*TRAP).network
    decisions, columns = (
        Decisions.none(net).reserving(net, 1, 1),
        Columns.of(net, [(0, (0,)), (1, (0,))]),
    )
    assert [decisions.closed_to(net, task)[1] for task in (0, 1)] == [True, False]
    assert decisions.allow(net, columns).tolist() == [False, True]
    row = Rows.capacities(net, np.array([1])).reserving(decisions.reserved)
    assert (row.weights[0, 1], row.room[0]) == pytest.approx((0, 0), abs=1e-9)
    banned = Decisions.none(net).banning(1, 1)
    assert [banned.closed_to(net, task)[1] for task in (0, 1)] == [False, True]
    assert banned.allow(net, columns).tolist() == [True, False]


def test_a_way_that_lacks_a_resource_may_yet_pay_more_than_one_that_has_paid_its_toll():
    """A cut charges 5 for the link x or for z, and once only. So x is best, though y is cheaper."""
    links = [("a", "b", 1, 1, {"capacity": 9, "link": "x"}), ("a", "b", 2, 1, {"link": "y"})]
    links += [("b", "c", 1, 1, {"capacity": 9, "link": "z"})]
    source = SearchedRoutes.of(IndexedInstance(small_instance(links, [("a", "c", 1)])))
    index = np.zeros(2, np.int64)
    terms = Terms(index, index, np.array([[1, 0, 0], [2, 0, 0]]), np.ones(2))
    cut = Rows.of_terms(source.net, terms, np.ones(1))
    duals = Duals.free(source.net, MONEY[0])._replace(rows=cut, prices=np.array([5.0]))
    priced = source.price(duals, np.array([np.inf]), Clock())
    assert (priced.best[0], priced.floors[0]) == ((0, (0, 2)), 7)


def test_only_exact_pricing_that_had_time_gives_a_bound():
    source = SearchedRoutes.of(parallel(*TRAP))
    assert free_pricing(source).bound == pytest.approx(5)
    assert (
        free_pricing(source, "heuristic").bound
        == free_pricing(source, clock=Clock(0)).bound
        == -np.inf
    )


def test_a_task_without_a_better_route_is_not_one_without_any():
    for source in sources(parallel(*TRAP)):
        assert free_pricing(source, to_beat=1.0).bound == pytest.approx(2)


@pytest.mark.parametrize("seconds", [np.inf, 0])
@pytest.mark.parametrize(("n_links", "n_tasks"), [(40, 1), (10, 2)])
def test_a_list_that_is_cut_short_says_how_far_it_reaches(n_links, n_tasks, seconds):
    for source in sources(parallel([(at + 1, None) for at in range(n_links)], [1] * n_tasks)):
        choices, reach = source.close_to_best(free_pricing(source), 100.0, 2, Clock(seconds))
        within = [at for at in range(n_links) if at < reach]
        assert {(task, (at,)) for task in range(n_tasks) for at in within} <= set(choices)


def test_listing_does_not_go_by_the_distances_of_other_duals():
    links = [("a", "b", 1, 1), ("b", "c", 1, 1)]
    source = SearchedRoutes.of(IndexedInstance(small_instance(links, [("a", "c", 1)])))
    priced = free_pricing(source)
    source.price(Duals.free(source.net, Form((9.0, 0.0, 0.0))), np.array([np.inf]), Clock())
    assert source.close_to_best(priced, 0.5, 9, Clock()) == ([(0, (0, 1))], 0.5)


def test_nor_pricing_by_those_of_a_network_with_less_room():
    links = [("a", "b", 1, 1), ("b", "c", 1, 1, {"capacity": 1}), ("a", "c", 7, 1)]
    source = SearchedRoutes.of(
        IndexedInstance(small_instance(links, [("a", "c", 2, {"deadline": 9})]))
    )
    assert free_pricing(source).bound == pytest.approx(14)
    nothing = np.empty(0, int)
    assert free_pricing(
        source.on(counting_only(source.net, nothing, nothing))
    ).bound == pytest.approx(4)


def test_rounding_in_huge_duals_does_not_raise_the_bound():
    """In exact arithmetic the bound is 0."""
    net = parallel(*TRAP).network
    rows = Rows.on(np.ones(1, np.int64), np.ones((1, 2)), 0.3)
    duals = Duals.free(net, MONEY[0])._replace(rows=rows, prices=np.array([2.0**70]))
    assert Priced(duals, {}, np.zeros(2), 2.0**70 * np.array([0.1, 0.2]), np.ones(2)).bound <= 0


def test_the_duals_of_an_objectives_forms_make_a_mean_of_them():
    goal = Goal((*MONEY, *EMISSIONS), (Form((0.0, 0.0, 1.0), -5.0),))
    scaled = ScaledForms.of(goal, Columns.of(parallel([(1, None, 7)], [1]).network, [(0, (0,))]))
    assert scaled.lagrangian(np.array([1e9, 0.0]), True) == pytest.approx([0, 1, 0, 0])
    assert scaled.lagrangian(np.array([1.0, 0.0]), False) == pytest.approx([0, 0, 0, 0])


def test_duals_that_overflow_are_not_used(monkeypatch):
    def overflowing(program, amounts, duals, sizes, cycles, steps):
        return advance(program, amounts, duals + (np.inf if cycles else 0), sizes, 0, 0)

    monkeypatch.setattr(restricted_master, "advance", overflowing)
    source = SearchedRoutes.of(parallel(*TRAP))
    alone = source.columns(free_pricing(source).best.values())
    rows = Rows.capacities(source.net, np.array([1]))
    root = RestrictedMaster(source, ScaledForms.of(Goal(MONEY), alone), alone, rows)
    root.solve()
    assert root.price(Clock())[0].bound == pytest.approx(5)


def test_a_link_over_a_limit_stays_where_other_links_make_up_for_it():
    links = [("a", "b", 1, 1, {"emissions": 50}), ("a", "b", 9, 1, {"mode": "rail"})]
    links += [("c", "d", 100, 1, {"credit": 45})]
    instance = small_instance(links, [("a", "b", 1), ("c", "d", 1)])
    for most, least_cost in ((10, 101), (-41, 109)):
        scorer = Scorer(instance, "cost", f"emissions - links.credit <= {most}")
        for source in SearchedRoutes.of(scorer.indexed), scorer.listed_routes(Clock()):
            source.restrict(scorer.limits)
            duals = Duals.free(source.net, scorer.forms["cost"][0])
            bound = source.price(duals, np.full(2, np.inf), Clock()).bound
            assert bound == pytest.approx(least_cost)


def test_what_one_solve_bans_is_open_to_the_next():
    indexed = parallel([(1, None, 99), (5, None, 0)], [1])
    for source in sources(indexed):
        solver = Solver(indexed, source=source)
        assert solver.minimise(MONEY, Clock(), (Form((0.0, 1.0, 0.0), -9.0),)).value == 5
        assert solver.minimise(MONEY, Clock()).value == 1


def test_a_dearer_route_that_needs_less_contested_room_is_not_dominated():
    assert (
        solve(parallel(*TRAP).instance, objectives=objective(lambda plans: plans.cost)).bound == 13
    )


@njit
def _heaviest(packing, weights):
    return heaviest_set(packing, weights, len(weights), np.int64(-1))[0]


def test_a_packing_that_takes_too_long_weighs_infinitely_much():
    packing = Packing.of_at_most(22, 1)
    packing.items["task"], packing.items["subset"], packing.items["size"] = range(22), 1, 1
    packing.room[0] = 11
    assert _heaviest(packing, np.ones(22)) == np.inf


def test_the_tolerance_goes_by_the_plan_and_not_by_a_term_that_it_lacks():
    banned = (Form((1.0, 1e15, 0.0)),)
    found = Solver(parallel([*TRAP[0], (0, None, 1)], TRAP[1])).minimise(banned, Clock())
    assert (found.status, found.value) == ("optimal", 13)


def test_a_front_is_complete_only_if_every_point_is_proven_and_none_may_hide():
    indexed = parallel([(1, None, 9), (2, None, 5), (7, None, 1)], [1, 2])
    solver, solved, clock = Solver(indexed), [], Clock()
    status, front, _ = trace_front(solver, (MONEY, EMISSIONS), (), clock)
    assert (status, len(front) > 2) == ("optimal", True)
    minimise = solver.minimise

    def spoilt(*given):
        solved.append(found := minimise(*given))
        return replace(found, bound=-np.inf) if len(solved) == weak else found

    solver.minimise = spoilt
    with tuned(enumeration={"pool_routes": 0}):
        weak = 0
        trace_front(solver, (MONEY, EMISSIONS), (), clock)
        for weak in (1, 2, len(solved)):  # noqa: B007
            solved.clear()
            assert trace_front(solver, (MONEY, EMISSIONS), (), clock)[0] == "feasible"
    solver.minimise = lambda forms, _, *rest: minimise(forms, Clock(), *rest)
    assert trace_front(solver, (MONEY, EMISSIONS), (), Clock(0))[0] == "feasible"


def test_what_rests_on_an_unproven_optimum_is_not_proven():
    instance = parallel(*TRAP).instance
    with tuned(**NEVER_CLOSED):
        assert price_ranges(instance)[0] == "feasible"
        assert not Scorer(instance, "regret", (), NO_BASELINE).find_baseline(Clock()).proven
        with pytest.warns(InputWarning, match="not proven"):
            outcome = solve(instance, objectives="emissions", constraints="regret <= 100")
    assert (outcome.status, outcome.bound) == ("feasible", None)


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_that_is_met_exactly_is_not_refuted(as_if_large, seed):
    indexed = IndexedInstance(generate_instance(10, 9, seed, capacity_tightness=0.9))
    least = Solver(indexed).minimise(EMISSIONS, Clock()).value
    limit = (Form((0.0, 1.0, 0.0), -least * (1 + 1e-13)),)
    assert Solver(indexed).minimise(MONEY, Clock(60), limit).status == "optimal"


def test_the_list_of_guards_matches_the_source():
    for guard in GUARDS:
        assert (ROOT / guard.file).read_text().count(guard.sound) == 1, guard


def test_a_plan_just_over_a_limit_does_not_end_the_enumeration():
    """Backtracking takes it, within its allowance for rounding."""
    indexed = parallel([(1, None, 1 + 1e-13), (5, None, 1)], [1])
    assert enumerated(indexed, limits=(Form((0.0, 1.0, 0.0), -1.0),), steps=99) == (5, 5)


def test_a_network_that_is_exactly_full_is_not_refuted():
    """Served in order, the last task finds no room, so a certificate is looked for."""
    for volumes in ([1, 2, 2, 1], [1, 1, 2, 2], [1, 1, 1, 3]):
        with tuned(diving={"is_on": False}):
            found = Solver(parallel([(1, 3), (2, 3)][::-1], volumes)).minimise(MONEY, Clock())
        assert found.value == 9
    net = (indexed := parallel([(1, 2), (2, 1)], [1, 2])).network
    source = SearchedRoutes.of(indexed)
    alone = source.columns(free_pricing(source).best.values())
    root = RestrictedMaster(source, ScaledForms.of(Goal(MONEY), alone), alone, Rows.none(net))
    root.solve()
    Tree(incumbent := Incumbent(source, Goal(MONEY)), root, free_pricing(source)).advance(Clock())
    assert incumbent.best.bound <= 4


def test_the_bound_reaches_a_huge_cost_that_cannot_be_avoided():
    indexed, bounds = parallel([(1, 5), (1e15, None)], [1] * 10), []
    with tuned(
        enumeration={"most_routes": 0, "backtracking_steps": 0}, branching={"most_bytes": 1e99}
    ):
        (solver := Solver(indexed)).watch = lambda own: bounds.append(
            (own.bound, solver.source.statistics.phase)
        )
        solver.minimise(MONEY, Clock(60))
    assert max(bound for bound, phase in bounds if phase == "pricing") > 4e15


def test_too_many_routes_are_not_taken_for_all():
    with tuned(pricing={"most_listed": 3}), pytest.raises(NoProofError, match="too many"):
        sources(parallel([(at, None) for at in range(9)], [1]))


def in_scenarios(links, task, slowdowns, **settings):
    """The first scenario is the likelier. `slowdowns` are the factors on its roads and rails."""
    rows = [
        {"scenario": f"s{at}", "probability": 0.6 - 0.2 * at, "road": road, "rail": rail}
        for at, (road, rail) in enumerate(slowdowns)
    ]
    return small_instance(links, [("a", "b", 1, task)], scenarios=rows, **settings)


ROAD_AND_RAIL = [("a", "b", 1, 1), ("a", "b", 2, 1, {"mode": "rail"})]


def test_a_route_that_is_dearer_in_the_mean_may_be_best_in_the_worst_scenario():
    instance = in_scenarios(ROAD_AND_RAIL, {"latest": 1}, [(1, 1), (3, 1)], late_cost=1)
    scorer = Scorer(instance, "worst_case_cost")
    for solver in scorer.exact_solver(Clock()), scorer.solver_on(scorer.listed_routes(Clock())):
        assert solver.minimise(scorer.all_forms, Clock()).bound == 2


def test_a_route_may_be_late_in_the_likeliest_scenario():
    instance = in_scenarios(ROAD_AND_RAIL, {"deadline": 2}, [(3, 1), (1, 1)], confidence=0.3)
    assert solve(instance).bound == 1


def test_the_route_search_under_scenarios_gives_the_expected_cost():
    instance = in_scenarios(ROAD_AND_RAIL, {"latest": 2.5}, [(3, 1), (1, 1)], late_cost=1)
    assert free_pricing(SearchedRoutes.of(IndexedInstance(instance))).bound == pytest.approx(1.3)


def test_a_function_of_a_cost_that_is_shared_among_tasks_gets_no_proof():
    links = [("a", "b", 1, 1, {"emissions": 9}), ("a", "b", 2, 1, {"mode": "rail"})]
    carbon = {"policy": "offset", "price": 1, "quota": 5}
    indexed = IndexedInstance(small_instance(links, [("a", "b", 1)] * 2, carbon=carbon))
    with pytest.raises(NoProofError, match="shares among tasks"):
        Scorer(indexed, objective(lambda plans: plans.cost)).listed_routes(Clock())


@njit
def _cut_after_an_endless_packing(cover):
    fenchel.begin(cover, 2, 0.01)
    while fenchel.reweigh(cover):
        fenchel.take_heaviest(cover, np.inf, 0)
    return fenchel.is_violated(cover)


@njit
def _cut_after_endless_rounds(cover):
    """Both items fit together, but that set is never given."""
    fenchel.begin(cover, 2, 0.01)
    while fenchel.reweigh(cover):
        fenchel.take_heaviest(cover, cover.weights[0] + cover.weights[1], 1)
    return fenchel.is_violated(cover)


@pytest.mark.parametrize("find", [_cut_after_an_endless_packing, _cut_after_endless_rounds])
def test_no_cut_is_made_from_a_search_that_did_not_end(find):
    (cover := fenchel.Cover.of_at_most(2)).shares[:] = 1.0
    assert not find(cover)


def test_a_service_must_be_caught_in_every_scenario():
    links = [("a", "m", 1, 1), ("m", "b", 1, 1, {"closes": 2}), ("a", "b", 5, 1, {"mode": "rail"})]
    source = SearchedRoutes.of(IndexedInstance(in_scenarios(links, {}, [(1, 1), (3, 1)])))
    assert free_pricing(source).bound == pytest.approx(5)


def test_a_deadline_must_be_met_with_the_confidence():
    instance = in_scenarios(ROAD_AND_RAIL, {"deadline": 2}, [(1, 1), (3, 1)], confidence=0.7)
    assert free_pricing(SearchedRoutes.of(IndexedInstance(instance))).bound == pytest.approx(2)


def test_a_detour_may_be_best_in_the_scenario_that_counts():
    """Its mean running time is long, but not in the dearest scenario."""
    links = [
        ("a", "m", 1, 1, {"mode": "rail"}),
        ("m", "b", 1, 1, {"mode": "rail"}),
        ("a", "b", 1, 4),
    ]
    rows = [
        {"scenario": "slow", "probability": 0.5, "rail": 9},
        {"scenario": "busy", "probability": 0.5, "demand": 20},
    ]
    instance = small_instance(links, [("a", "b", 1, {"latest": 0})], scenarios=rows, late_cost=1)
    assert solve(instance, objectives="worst_case_cost").bound == pytest.approx(80)


def test_a_point_is_proven_only_once_the_zones_beside_it_are_empty():
    zones, values = Zones(2), np.array([5.0, 5.0])
    zones.add_point(reach := values - 0.1)
    zones.close(np.array([4.95, np.inf]), True)
    assert not zones.none_beats(values, reach)
    zones.close(np.array([6, 4.9]), False)
    assert not zones.none_beats(values, reach)
    zones.close(np.array([6, 4.9]), True)
    assert zones.none_beats(values, reach)


def test_a_pool_proves_nothing_beyond_its_reach():
    solver = Solver(parallel([(1, None, 9), (2, None, 9), (5, None, 1), (7, None, 1)], [1]))
    solver.minimise((Form((1.0, 0.01, 0.0)),), Clock())
    with tuned(enumeration={"pool_routes": 1}):
        pool = RoutePool.of(solver.source, solver.root, Clock())
    incumbent = Incumbent(solver.source, Goal(MONEY, (Form((0.0, 1.0, 0.0), -2),)))
    incumbent.offer(np.array([[3]], np.int32))
    assert pool.solve(incumbent, 0.02)
    assert (incumbent.best.value, 1 <= incumbent.best.bound <= 5) == (7, True)
