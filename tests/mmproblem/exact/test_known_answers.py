import numpy as np
import pytest

from experiments import solve
from mmproblem import price_ranges, with_settings
from tests.instances import EAST_CHINA, OPTIMUM, benchmark, small_instance


def test_the_papers_case(east_china):
    listed = with_settings(east_china, {"service_order": "listed"})
    for instance, sequential in ((east_china, OPTIMUM), (listed, 52_651.99)):
        outcome = solve(instance)
        assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(OPTIMUM, abs=1e-4))
        assert solve(instance, "sequential").plans[0].cost == pytest.approx(sequential, abs=0.005)
    assert price_ranges(east_china)[1][0].high == pytest.approx(2.1079, abs=5e-5)


def test_the_papers_front(east_china):
    outcome = solve(east_china, objectives=["cost", "emissions"], seconds=600)
    expected = np.loadtxt(EAST_CHINA / "front.csv", delimiter=",", skiprows=1)
    assert outcome.status == "optimal"
    np.testing.assert_allclose([(p.cost, p.emissions) for p in outcome.plans], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "sequential", "optimum"),
    [("small", 87_673.93, 84_995.0532), ("medium", 604_715.06, 562_690.7757)],
)
def test_reference_values(name, sequential, optimum):
    outcome = solve(benchmark(name), seconds=600)
    assert (outcome.status, outcome.plans[0].cost) == ("optimal", pytest.approx(optimum, abs=1e-4))
    assert solve(benchmark(name), "sequential").plans[0].cost == pytest.approx(
        sequential, abs=0.005
    )


@pytest.mark.slow
def test_cut_short_it_claims_no_proof():
    outcome = solve(benchmark("large"), seconds=3)
    assert outcome.status in ("feasible", "unknown")
    assert (outcome.bound or 0) < 1_708_423.06  # the cost of a known plan


def test_it_does_not_need_sequential_to_succeed():
    links = [("a", "b", 1, 1, {"capacity": 2}), ("a", "b", 5, 1, {"capacity": 1, "mode": "rail"})]
    instance = small_instance(links, [("a", "b", 1), ("a", "b", 2)])
    assert solve(instance, "sequential").status == "unknown"
    assert (
        solve(instance).plans[0].cost
        == solve(instance, "memetic", evaluations=99).plans[0].cost
        == 7
    )


def test_infeasibility_that_only_indivisible_volumes_cause(either_way):
    links = [("a", "b", 1, 1, {"capacity": 3, "link": name}) for name in "xy"]
    assert solve(small_instance(links, [("a", "b", 2)] * 3)).status == "infeasible"


def test_it_names_the_task_that_has_no_route_alone():
    outcome = solve(
        small_instance([("a", "b", 1, 5)], [("a", "b", 1), ("a", "b", 1, {"deadline": 4})])
    )
    assert outcome.status == "infeasible"
    assert outcome.note.startswith("task t1 has no route from a to b")


@pytest.mark.parametrize("scale", [1e-6, 1, 1e8])
def test_units_and_near_misses_do_not_fool_the_tolerances(scale, either_way):
    links = [
        ("a", "b", scale, 1, {"capacity": 2 - 1e-8}),
        ("a", "b", 5 * scale, 1, {"mode": "rail"}),
    ]
    outcome = solve(small_instance(links, [("a", "b", 1)] * 2))
    assert (outcome.status, outcome.plans[0].cost) == ("optimal", pytest.approx(6 * scale))


@pytest.mark.parametrize("road", [50, 1e9])
def test_links_that_are_exactly_full_do_not_spoil_the_proof(road, either_way):
    links = [
        ("a", "b", 11, 1, {"capacity": 14}),
        ("a", "b", 13, 1, {"capacity": 6, "mode": "rail"}),
    ]
    tasks = [("a", "b", volume) for volume in (6, 8, 6, 11)]
    outcome = solve(small_instance([*links, ("a", "b", road, 1, {"mode": "air"})], tasks))
    assert (outcome.status, outcome.bound) == ("optimal", 14 * 11 + 6 * 13 + 11 * road)


@pytest.mark.parametrize(
    ("terminal", "deadline", "cause"),
    [
        ("yes", None, "only by passing node j twice"),
        ("yes", 3, "its deadline"),
        ("no", None, "a change from road to rail, which is not allowed"),
    ],
)
def test_it_gives_the_real_cause_where_the_only_terminal_lies_on_a_spur(terminal, deadline, cause):
    rail = {"mode": "rail"}
    instance = small_instance(
        [("a", "j", 1, 1), ("j", "t", 1, 1), ("t", "j", 1, 1, rail), ("j", "b", 1, 1, rail)],
        [("a", "b", 1, {"deadline": deadline})],
        nodes=[{"node": node, "terminal": terminal if node == "t" else "no"} for node in "ajtb"],
        transfers=[{"from": "road", "to": "rail"}],
    )
    assert cause in solve(instance).note
