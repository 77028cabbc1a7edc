"""Cuts across capacities, and route searches under their prices, against brute force."""

import itertools
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from mmproblem.clock import Clock
from mmproblem.exact.cuts import joint_capacities
from mmproblem.exact.cuts.joint_capacities import separate_jointly
from mmproblem.exact.cuts.packing import ITEM
from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.formulation.decisions import Decisions
from mmproblem.exact.formulation.joint_terms import Terms
from mmproblem.exact.formulation.rows import Duals, Rows
from mmproblem.exact.master import restricted_master
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.settings import tuned
from mmproblem.exact.solver import Solver
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.forms import Form
from mmproblem.scorer import Scorer
from tests import oracle
from tests.instances import mixed_instance, small_instance

MONEY = (Form((1.0, 0.0, 0.0)),)


def ring(seed):
    """Tasks that each need two or three of five narrow links, or else a dear road."""
    rng, nodes = random.Random(seed), "abcde" * 2
    links = [(*nodes[at : at + 2], 1, 1, {"capacity": rng.randint(8, 11)}) for at in range(5)]
    tasks = []
    for number in range(9):
        at = number % 5
        ends = f"from{number}", f"to{number}"
        links += [(ends[0], nodes[at], 0, 1), (*ends, rng.randint(9, 10), 1)]
        links += [(nodes[at + rng.choice([2, 2, 2, 2, 3])], ends[1], 0, 1)]
        tasks.append((*ends, rng.randint(4, 8)))
    return small_instance(links, tasks)


def chain(seed):
    """Three links from each node to the next, so that many ways meet and must be compared."""
    rng = random.Random(seed)
    links = [
        (one, other, rng.randint(5, 7), 1, {"capacity": 9, "link": name})
        for one, other in itertools.pairwise("abcde")
        for name in "xyz"
    ]
    return small_instance(links, [("a", "e", 1)])


def every_column(indexed):
    instance = indexed.instance
    return Columns.of(
        indexed.network,
        [
            (at, tuple(map(indexed.links.index, trip.links)))
            for at, task in enumerate(instance.tasks)
            for trip in oracle.trips_of(instance, task)
            if oracle.is_feasible(replace(instance, tasks=(task,)), [trip])
        ],
    )


def coefficients(cuts, columns):
    """By row and column, straight from the definition."""
    found = np.zeros((cuts.size, columns.size))
    for task, row, resources, weight in zip(*cuts.terms, strict=True):
        for column in np.flatnonzero(columns.task == task):
            if set(resources) <= {0, *columns.uses[column]}:
                found[row, column] = max(found[row, column], weight)
    return found


def feasible_plans(net, columns):
    spans = itertools.pairwise(columns.starts(len(net.tasks)))
    plans = np.array([*itertools.product(*itertools.starmap(range, spans))])
    uses = (columns.uses[:, :, None] == np.arange(len(net.capacity))).any(axis=1)
    loads = net.tasks["load"] @ uses[plans]
    return plans[(loads <= net.capacity).all(axis=1)]


def random_cuts(net, rng, count):
    size, limited = 4 * count, np.arange(1, len(net.capacity))
    resources = np.zeros((size, 3), np.int64)
    for own in resources:
        length = min(rng.integers(1, 4), len(limited))
        own[:length] = rng.choice(limited, length, replace=False)
    tasks, rows = rng.integers(len(net.tasks), size=size), rng.integers(count, size=size)
    terms = Terms(tasks, rows, resources, rng.random(size)).sorted()
    return Rows.of_terms(net, terms, np.ones(count))


@pytest.mark.parametrize("make", [chain, partial(mixed_instance, most_nodes=7, most_tasks=2)])
@pytest.mark.parametrize("is_listed", [False, True])
def test_searches_find_the_best_routes_under_joint_prices(sweep, is_listed, make):
    rng, moved, seeds = np.random.default_rng(0), 0, sweep(range(320))
    for seed in seeds:
        indexed = IndexedInstance(make(seed))
        net, columns = indexed.network, every_column(indexed)
        if len(net.capacity) < 2 or len(set(columns.task)) < len(net.tasks):
            continue
        cuts, money = random_cuts(net, rng, 8), columns.totals[:, 0]
        prices = rng.random(8) * np.ptp(money) / 2
        duals = Duals(np.array([1.0, 0, 0, 0]), cuts, prices, Decisions.none(net))
        values = money + prices @ coefficients(cuts, columns)
        assert duals.values(net, columns) == pytest.approx(values)
        source = SearchedRoutes.of(indexed)
        if is_listed:
            source = Scorer(indexed).listed_routes(Clock(), keep_dominated=True)
        firsts = columns.starts(len(net.tasks))[:-1]
        least = np.minimum.reduceat(values, firsts)
        priced = source.price(duals, np.full(len(least), np.inf), Clock())
        assert priced.values == pytest.approx(least) == priced.floors, seed
        near, reach = source.close_to_best(priced, margin := prices.max() + 0.01, 10**4, Clock())
        assert (set(near), reach) == (
            set(columns.choices[values < least[columns.task] + margin]),
            margin,
        )
        moved += (least > np.minimum.reduceat(money, firsts)).any()
    assert moved >= len(seeds) // 8


@pytest.mark.parametrize("has_other_cuts", [True, False])
def test_no_cut_or_bound_passes_a_plan_with_joint_cuts_forced_on(
    sweep, as_if_large, monkeypatch, has_other_cuts
):
    made, spanning = [], 0

    def watched(*given):
        made.append(found := separate_jointly(*given))
        return found

    monkeypatch.setattr(restricted_master, "separate_jointly", watched)
    for instance in map(ring, seeds := sweep(range(48))):
        best = min(money for money, _, _ in oracle.feasible_totals(instance, 10**6))
        solver, bounds = Solver(indexed := IndexedInstance(instance)), []
        solver.watch = lambda own, bounds=bounds: bounds.append(own.bound)
        with tuned(cuts={"on_single_capacities": has_other_cuts}):
            found = solver.minimise(MONEY, Clock())
        assert (found.status, found.value) == ("optimal", pytest.approx(best))
        assert max(bounds) <= best + 1e-6
        plans = feasible_plans(indexed.network, columns := every_column(indexed))
        for cuts, _ in made:
            assert (coefficients(cuts, columns)[:, plans].sum(axis=2) <= 1 + 1e-12).all()
        spanning += any(cuts.terms.resources[:, 1].any() for cuts, _ in made)
        made.clear()
    assert spanning >= len(seeds) // 4


def test_joint_cuts_hold_for_every_plan_whatever_point_they_cut_off(sweep):
    """Each task takes a random mix of its ways over a chain with a narrow link on each section."""
    made = 0
    for seed in sweep(range(160)):
        rng = np.random.default_rng(seed)
        links = [
            (one, other, 1, 1, {"capacity": capacity, "link": name})
            for one, other in itertools.pairwise("abcdef")
            for name, capacity in (("narrow", int(rng.integers(8, 13))), ("wide", None))
        ]
        tasks = [("a", "f", int(rng.integers(4, 9))) for _ in range(3)]
        indexed = IndexedInstance(small_instance(links, tasks))
        net, columns = indexed.network, every_column(indexed)
        amounts = np.zeros(columns.size)
        for start, end in itertools.pairwise(columns.starts(3)):
            amounts[rng.choice(np.arange(start, end), 2, replace=False)] = 0.5
        cuts, _ = separate_jointly(net, columns, amounts, np.arange(1, 6), 0.01, rng)
        by_plan = coefficients(cuts, columns)[:, feasible_plans(net, columns)].sum(axis=2)
        assert (by_plan <= 1 + 1e-12).all(), seed
        made += cuts.terms.resources[:, 1].any()
    assert made >= 3


def test_a_term_on_too_many_resources_is_dropped_and_not_cut_down():
    """With fewer resources, routes would match it that it was never checked for."""
    items = np.array([[(0.0, 0, 0b1111), (0.0, 1, 0b0011)]], ITEM)
    net = IndexedInstance(ring(0)).network
    cut = joint_capacities._cuts(net, np.array([[4, 3, 2, 1]]), items, np.ones((1, 2)))
    assert (cut.terms.task.tolist(), cut.terms.resources.tolist()) == ([1], [[4, 3, 0]])
