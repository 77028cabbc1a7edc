"""A solver has a plan before its slow parts begin, and goes on for as long as it has none."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from experiments import solve
from experiments.algorithms.budget import BudgetedProblem, BudgetSpent
from experiments.algorithms.ledger import Ledger
from experiments.trial.jobs import Interrupted
from mmproblem import RoutingProblem
from mmproblem.clock import Clock
from mmproblem.exact.settings import tuned
from mmproblem.exact.solver import Solver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END, widen
from mmproblem.model.plan import describe_plan
from mmproblem.objectives.built_in import cost_at
from mmproblem.scorer import Scorer
from mmproblem.search.serving.relief import relieve
from mmproblem.search.serving.sequential import serve_in_order
from mmproblem.search.workspace import new_workspace
from operators import Moves, RouteSampling
from tests.instances import small_instance


def tight_grid(side, n_tasks, least_capacity):
    """Each capacity is 2% above the load of a planted plan, or else the least one."""
    rng, load, tasks = random.Random(1), Counter(), []
    while len(tasks) < n_tasks:
        here = tuple(min(side - 1, max(0, round(rng.gauss(side / 2, side / 4)))) for _ in "xy")
        end = tuple(at + rng.randint(-5, 5) for at in here)
        if here != end and all(0 <= at < side for at in end):
            tasks.append((str(here), str(end), min(1500, round(20 * rng.paretovariate(1.3)))))
            while here != end:
                axis = rng.choice([own for own in (0, 1) if here[own] != end[own]])
                step = tuple(
                    at + (own == axis) * np.sign(end[own] - at).item()
                    for own, at in enumerate(here)
                )
                load[here, step], here = load[here, step] + tasks[-1][2], step
    cells = [(x, y) for x in range(side) for y in range(side)]
    links = [
        (
            str(a),
            str(b),
            rng.randint(5, 15),
            1,
            {"capacity": max(least_capacity, math.ceil(1.02 * load[a, b]))},
        )
        for a in cells
        for b in cells
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    return small_instance(links, tasks)


@pytest.fixture(scope="module")
def small_grid():
    return IndexedInstance(tight_grid(10, 600, 800))


def test_relief_makes_room_for_the_tasks_that_serving_in_order_leaves_out(small_grid):
    net = small_grid.network
    (work := new_workspace(net)).reweigh((1.0, 0.0, 0.0))
    served = widen(serve_in_order(net, [work], Clock()), 60)
    assert (served[:, 0] == END).any()
    routes, _ = relieve(net, work, served, Clock())
    assert describe_plan(small_grid, routes).feasible
    assert relieve(net, work, served, Clock(), 50)[1] == 50


def test_relief_ends_where_no_plan_fits():
    net = IndexedInstance(
        small_instance([("a", "b", 1, 1, {"capacity": 3})], [("a", "b", 2)] * 2)
    ).network
    routes, _ = relieve(net, new_workspace(net), np.array([[0], [END]], np.int32), Clock())
    assert routes.tolist() == [[0], [0]]


def test_on_a_large_network_exact_has_a_plan_before_it_has_a_bound(small_grid):
    solver, clock, bounds = Solver(small_grid), Clock(), []

    def watch(best):
        if best.routes is not None:
            bounds.append(best.bound)
            clock.stop()

    solver.watch = watch
    with tuned(pricing={"least_for_early_plan": 0}):
        assert solver.minimise(cost_at(small_grid), clock).status == "feasible"
    assert bounds[0] == -np.inf


def test_memetic_has_the_greedy_plan_before_it_samples(monkeypatch):
    def stop(*_, **__):
        raise BudgetSpent

    monkeypatch.setattr(RouteSampling, "_do", stop)
    greedy = solve("suite-04", "sequential").plans[0]
    assert solve("suite-04", "memetic").plans[0].cost == pytest.approx(greedy.cost)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "least_capacity"), [("exact", 1500), ("memetic", 1500), ("memetic", 10**6)]
)
def test_ten_thousand_tasks_on_a_tight_or_a_roomy_grid_get_a_plan(algorithm, least_capacity):
    def stop_at_a_plan(progress):
        if len(progress.front):
            raise KeyboardInterrupt

    instance = tight_grid(30, 10_000, least_capacity)
    assert RoutingProblem(instance).max_legs < 100
    with pytest.raises(Interrupted) as stopped:
        solve(instance, algorithm, seconds=200, watch=stop_at_a_plan)
    assert stopped.value.outcome.plans[0].feasible


def test_without_a_plan_a_slow_first_batch_does_not_end_the_search():
    class Stepping(Clock):
        elapsed = 0.0

    links = [("a", "b", 1, 1, {"capacity": 3})]
    for volume, goes_on in ((2, True), (1, False)):
        scorer, clock = Scorer(small_instance(links, [("a", "b", volume)] * 2)), Stepping(10)
        problem = BudgetedProblem(scorer, 1, Ledger(scorer.signs, clock, np.inf))
        X, clock.elapsed = Moves().sampling(problem, 2, np.random.default_rng(0)), 7.0
        if goes_on:
            problem.evaluate(X)
            continue
        with pytest.raises(BudgetSpent):
            problem.evaluate(X)
        clock.elapsed = 9.5  # but time that route searches took is not that of a batch
        problem.charge(100)
        problem.evaluate(X)


@pytest.mark.parametrize("algorithm", ["exact", "memetic", "sequential", "caga"])
def test_ctrl_c_before_the_first_plan_says_so(algorithm):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stopped:
        solve("suite-10", algorithm, watch=interrupt)
    assert stopped.value.outcome.note == "stopped by Ctrl-C before any plan was found"
