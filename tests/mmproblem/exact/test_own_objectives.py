"""Formulas and users' functions, against brute force and against reference values."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from experiments import solve
from mmproblem import constraint, objective
from mmproblem.exact.settings import tuned
from tests import oracle
from tests.instances import benchmark, random_instance, small_instance

pytestmark = pytest.mark.filterwarnings("ignore::mmproblem.InputWarning")


@cache
def case(seed):
    """An instance with columns of its own, and each term by feasible plan and task."""
    instance, rng = random_instance(seed), random.Random(seed)

    def marked(rows):
        return tuple(row._replace(extra=(("risk", rng.choice([0, 1, 2.5, 7])),)) for row in rows)

    tables = {name: marked(getattr(instance, name)) for name in ("links", "nodes", "transfers")}
    instance = replace(instance, **tables)
    options = [
        [trip for trip in oracle.trips_of(instance, task) if trip.allowed and trip.punctual]
        for task in instance.tasks
    ]
    if not instance.transfers or math.prod(map(len, options)) > 5000:
        return None
    known = [
        {trip: terms(instance, task, trip) for trip in own}
        for task, own in zip(instance.tasks, options, strict=True)
    ]
    plans = [plan for plan in itertools.product(*options) if not oracle.overload(instance, plan)]
    values = [[own[trip] for own, trip in zip(known, plan, strict=True)] for plan in plans]
    by_term = np.reshape(values, (len(plans), len(options), 8)).transpose(2, 0, 1)
    return (instance, dict(zip(TERMS, by_term, strict=True))) if plans else None


TERMS = [
    "cost",
    "emissions",
    "time",
    "distance",
    "transfers",
    "links.risk",
    "nodes.risk",
    "transfers.risk",
]


def terms(instance, task, trip):
    links, changes = trip.links, list(itertools.pairwise(link.mode for link in trip.links))
    rows = [
        links,
        [node for node in instance.nodes if node.id in {link.source for link in links[1:]}],
        filter(None, (oracle.transfer(instance, *pair) for pair in changes)),
    ]
    carbon, volume = instance.carbon, sum(task.volume for task in instance.tasks)
    quota = carbon.quota * (1 if carbon.quota_scope == "task" else task.volume / volume)
    return (
        trip.money + carbon.price * (trip.emissions - quota),
        trip.emissions,
        trip.hours,
        sum(link.distance for link in links),
        sum(before != after for before, after in changes),
        *(task.volume * sum(row.extra[0][1] for row in own) for own in rows),
    )


@pytest.fixture
def cases(sweep, either_way):
    found = [own for own in map(case, sweep(range(1000, 1360))) if own]
    assert len(found) > 20
    return found


def random_formula(rng, table, signs):
    parts = {name: rng.choice(signs) * rng.choice([0.1, 1, 30]) for name in rng.sample(TERMS, 2)}
    text = " + ".join(f"{factor}*{name}" for name, factor in parts.items())
    return text, sum(factor * table[name].sum(axis=1) for name, factor in parts.items())


def check(instance, outcome, values, allowed, sign=1):
    assert outcome.status == ("optimal" if allowed.any() else "infeasible"), instance.name
    if allowed.any():
        best = pytest.approx(sign * (sign * values[allowed]).min(), rel=1e-7, abs=1e-6)
        assert next(iter(outcome.plans[0].objectives.values())) == best == outcome.bound, (
            instance.name
        )
        assert oracle.is_feasible(instance, oracle.trips_in(instance, outcome.plans[0]))


def check_front(instance, outcome, first, second):
    found = [list(plan.objectives.values()) for plan in outcome.plans]
    found = found * np.where(np.isin(list(outcome.plans[0].objectives), outcome.maximised), -1, 1)
    assert outcome.status == "optimal", instance.name
    expected = oracle.front(zip(first, second, strict=True))
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-5, err_msg=instance.name)


@pytest.mark.parametrize("signs", [[1], [1, -1]], ids=["searched", "listed"])
def test_formulas_under_limits(cases, signs):
    for instance, table in cases:
        rng = random.Random(instance.name)
        (text, values), limits, allowed = random_formula(rng, table, signs), [], True
        for _ in range(2):
            limit, used = random_formula(rng, table, signs)
            most = np.quantile(used, rng.choice([0, 0.2, 0.6, 1])) + 1e-4
            limits, allowed = [*limits, f"{limit} <= {most}"], allowed & (used <= most)
        check(instance, solve(instance, objectives=text, constraints=limits), values, allowed)
        for plan in solve(instance, "sequential", objectives=text, constraints=limits).plans:
            assert np.isclose(values[allowed], plan.objectives[text]).any(), instance.name


def test_the_search_is_right_where_steps_gain_and_routes_cannot_be_listed(cases, without_listing):
    for instance, table in cases:
        values = (table["cost"] - 20 * table["links.risk"]).sum(axis=1)
        check(instance, solve(instance, objectives="cost - 20*links.risk"), values, values < np.inf)


def test_a_sum_of_risks(cases):
    for instance, table in cases:
        carbon, cost = instance.carbon, table["cost"].sum(axis=1)
        swing = carbon.deviation * np.abs(
            oracle.cost_at(instance, 0, table["emissions"].sum(axis=1), 1)
        )
        worst, cvar = cost + carbon.conservativeness * swing, cost + carbon.level * swing
        outcome = solve(instance, objectives="worst_case_cost + 2*cvar_cost + transfers")
        check(instance, outcome, worst + 2 * cvar + table["transfers"].sum(axis=1), cost < np.inf)


@objective(maximise=True)
def freshness(plans, rate=0.1):
    return 100 * np.exp(-rate * plans.time) - np.sin(plans.link_sum("risk")) ** 2 * plans.transfers


def freshness_in(instance, table):
    risk = table["links.risk"] / [task.volume for task in instance.tasks]
    return (100 * np.exp(-0.1 * table["time"]) - np.sin(risk) ** 2 * table["transfers"]).sum(axis=1)


@constraint(per_route=True)
def direct(route):
    return route.transfers - (route.task.volume > 1.7)


def test_functions_that_are_not_linear(cases):
    for instance, table in cases:
        allowed = (table["transfers"] <= [task.volume > 1.7 for task in instance.tasks]).all(axis=1)
        most = np.median(table["emissions"].sum(axis=1)) + 1e-4
        allowed &= table["emissions"].sum(axis=1) <= most
        outcome = solve(
            instance, objectives=freshness, constraints=[direct, f"emissions <= {most}"]
        )
        check(instance, outcome, freshness_in(instance, table), allowed, sign=-1)


def test_fronts(cases):
    for instance, table in cases[::5]:
        sums = {name: values.sum(axis=1) for name, values in table.items()}
        outcome = solve(instance, objectives=[freshness, "cost"])
        check_front(instance, outcome, -freshness_in(instance, table), sums["cost"])
        most = np.median(sums["time"]) + 1e-4
        outcome = solve(
            instance, objectives=["transfers", "links.risk"], constraints=f"time <= {most}"
        )
        allowed = sums["time"] <= most
        check_front(instance, outcome, sums["transfers"][allowed], sums["links.risk"][allowed])


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_a_functions_unit_does_not_fool_the_tolerances(scale):
    links = [("a", "b", cost, 1, {"capacity": 3, "link": f"l{cost}"}) for cost in (0, 2, 3, 4)]
    own = objective(lambda plans: scale * plans.cost)
    outcome = solve(small_instance(links, [("a", "b", v) for v in (2, 2, 1, 1, 3)]), objectives=own)
    assert (outcome.status, outcome.plans[0].cost) == ("optimal", 15)


def test_with_one_task_any_function_is_proven(east_china):
    alone = replace(east_china, tasks=east_china.tasks[:1])
    outcome = solve(alone, objectives=objective(lambda plans: (plans.cost.sum(axis=1) - 1) ** 2))
    assert (outcome.status, outcome.plans[0].cost) == ("optimal", solve(alone).plans[0].cost)


@pytest.mark.parametrize(
    ("objectives", "constraints", "optimum"),
    [
        ("cost", "emissions <= 21000", 56_997.2857),
        ("cost + 50*time", (), 58_435.1462),
        ("cost", constraint(lambda plans: plans.transfers - 1), 52_243.4795),
    ],
)
def test_reference_values_on_the_papers_case(east_china, objectives, constraints, optimum):
    chosen = {"objectives": objectives, "constraints": constraints}
    outcome = solve(east_china, **chosen)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(optimum, abs=1e-4))
    assert outcome.plans[0].objectives[objectives] == outcome.bound
    found = solve(east_china, "memetic", evaluations=3000, **chosen).plans[0]
    assert optimum - 1e-4 < found.objectives[objectives] < 1.02 * optimum


@pytest.mark.parametrize("name", ["exact", "sequential", "memetic"])
def test_a_column_is_followed_as_emissions_are(name):
    small = benchmark("small")
    rates = {mode.name: mode.emissions for mode in small.modes}
    instance = replace(
        small,
        links=tuple(
            own._replace(extra=(("x", own.distance * rates[own.mode]),)) for own in small.links
        ),
        transfers=tuple(own._replace(extra=(("x", own.emissions),)) for own in small.transfers),
    )
    with pytest.warns(match="no objective or constraint reads"):
        plain = solve(instance, name, objectives="emissions", evaluations=3000)
    own = solve(instance, name, objectives="links.x + transfers.x", evaluations=3000)
    assert (own.status, own.plans[0].emissions) == (
        plain.status,
        pytest.approx(plain.plans[0].emissions),
    )


@pytest.mark.parametrize(
    "chosen", ["-time", objective(lambda plans: plans.time**2)], ids=["sign", "own"]
)
def test_past_the_limit_on_routes_it_says_so_and_gives_the_best_known(chosen):
    with tuned(pricing={"most_listed": 1000}):
        outcome = solve(benchmark("medium"), objectives=chosen, seconds=1)
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "too many routes" in outcome.note
    assert ("longest-path" in outcome.note) == (chosen == "-time")


def test_a_condition_that_no_route_meets_is_named(east_china):
    outcome = solve(east_china, constraints=constraint(lambda p: p.time - 1, name="hurry"))
    assert (outcome.status, outcome.note) == (
        "infeasible",
        "no route of task auto parts meets hurry",
    )
