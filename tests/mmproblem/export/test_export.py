"""An exported file must have the optimum of `solve`, in every solver and in both formats."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import solve
from mmproblem import InputError, generate_instance, save_instance, with_settings
from mmproblem.exact.solver import Solver
from mmproblem.reading import from_document, to_document
from tests.instances import OPTIMUM, sharing_instance, small_instance, with_scenarios
from tests.mmproblem.exact.magnitudes import case
from tests.mmproblem.export import solvers
from tests.scenario_oracle import brute_force

pytestmark = pytest.mark.filterwarnings("ignore:.*no objective or constraint reads")
PLUGIN = """
from mmproblem import objective

@objective(maximise=True)
def slack(plans):
    return 100 - plans.time - plans.cost / 1000
"""


@pytest.fixture
def optima(command):
    """Exports both formats. Gives each solver's optimum of each, read as the message says."""
    numbers = itertools.count()

    def find(instance, objective="cost", limits=(), *options):
        stem, found = f"model{next(numbers)}", {}
        if not isinstance(instance, str):
            save_instance(instance, instance := f"{stem}.yaml")
        options += tuple(word for limit in limits for word in ("--constraints", limit))
        for suffix in ("lp", "mps"):
            path = f"{stem}.{suffix}"
            ran = command("export", instance, path, "--objectives", objective, *options)
            assert ran.status == 0, ran.err
            factor = re.search(r"Multiply the solver's optimum by (\S+),", ran.err)
            for name, solver in solvers.INSTALLED.items():
                value = solver(path)
                found[name, suffix] = value and value * (float(factor[1]) if factor else 1)
        return found

    return find


def everywhere(optimum, **tolerances):
    """What `optima` should give."""
    keys = itertools.product(solvers.INSTALLED, ("lp", "mps"))
    return dict.fromkeys(keys, None if optimum is None else pytest.approx(optimum, **tolerances))


@pytest.mark.parametrize("name", ["cbc", "glpk", "scip"])
def test_the_other_tests_use_this_solver(name):
    if name not in solvers.INSTALLED:
        pytest.skip(f"{name} is not installed")


@pytest.mark.parametrize(
    ("limits", "optimum"),
    [
        ([], OPTIMUM),
        (["1e-14 * emissions <= 2.1e-10", "0 * time <= 5"], 56_997.2857),
    ],
)
def test_the_papers_case(optima, limits, optimum):
    assert optima("east-china", "cost", limits) == everywhere(optimum, abs=1e-3)


def test_a_maximised_objective_under_a_limit(optima):
    Path("own.py").write_text(PLUGIN)
    instance = generate_instance(6, 5, 2, capacity_tightness=1)
    limit = f"emissions <= {1.1 * solve(instance, objectives='emissions').bound}"
    best, free = (
        solve(instance, objectives="slack", constraints=own, plugins=["own.py"]).bound
        for own in (limit, ())
    )
    assert best < free
    assert optima(instance, "slack", [limit], "--plugin", "own.py") == everywhere(best)
    assert "Maximize" in Path("model0.lp").read_text()
    assert "* Multiply the objective's value by -1." in Path("model0.mps").read_text()


def one_link():
    return small_instance([("a", "b", 1, 1)], [("a", "b", 1)])


def test_an_objective_without_terms(optima):
    assert optima(one_link(), "emissions") == everywhere(0, abs=0)


@pytest.mark.parametrize("limit", ["0 * time <= -5", "cost <= 0.5"])
def test_a_limit_that_no_plan_meets(optima, limit):
    assert optima(one_link(), "cost", [limit]) == everywhere(None)


def test_whole_routes_are_not_relaxed(optima):
    links = [("a", "b", 1, 1, {"capacity": 3}), ("a", "b", 5, 1, {"mode": "rail"})]
    assert optima(small_instance(links, [("a", "b", 2)] * 2)) == everywhere(12)


@pytest.mark.parametrize("options", [(), ("--all-routes",)])
@pytest.mark.parametrize("risk", [1e9, 1e13, 1e15])
def test_a_limit_with_a_huge_coefficient_holds(optima, risk, options):
    links = [
        ("a", "b", cost, 1, {"link": f"l{cost}", "risk": own})
        for cost, own in ((1, risk), (2, 0.003), (7, 0.001))
    ]
    instance = small_instance(links, [("a", "b", volume) for volume in (1000, 2000, 3000)])
    assert optima(instance, "cost", ["links.risk <= 10"], *options) == everywhere(32_000)


def test_all_routes_are_exported_without_a_proof(command, monkeypatch):
    """Only a rough optimum is needed, to know which routes are banned."""
    minimise, statuses = Solver.minimise, []

    def watched(*given):
        statuses.append((found := minimise(*given)).status)
        return found

    monkeypatch.setattr(Solver, "minimise", watched)
    save_instance(generate_instance(6, 5, 3, capacity_tightness=1), "tight.yaml")
    for options in (["some.lp"], ["all.lp", "--all-routes"]):
        assert command("export", "tight.yaml", *options).status == 0
    assert statuses[-2:] == ["optimal", "feasible"]


@pytest.mark.parametrize("aim", ["cost", "cvar_cost + time", "worst_case_cost", "0 - distance"])
def test_every_policy_with_scenarios(optima, aim):
    plain = generate_instance(5, 3, 2, capacity_tightness=1, terminals=True)
    for seed, policy in enumerate(["trade", "offset", "cap", "offset"]):
        instance = with_settings(plain, {"carbon.policy": policy, "carbon.quota": 1500})
        instance = with_scenarios(instance, seed) if seed else instance
        ours = solve(instance, objectives=aim, constraints="time <= 90")
        found = optima(instance, aim, ["time <= 90"], *["--all-routes"] * (seed % 2))
        assert found == everywhere(ours.bound, rel=1e-6)


def test_coefficients_of_any_magnitude(optima, sweep):
    for seed in sweep([seed for seed in range(1, 300, 2) if case(seed).is_clear]):
        instance, _, objective, limits, best, _ = case(seed)
        expected = everywhere(None if best == float("inf") else best, rel=1e-6, abs=0)
        assert optima(instance, objective, limits) == expected, seed


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_a_solution_leads_back_to_a_plan(command, name):
    assert command("export", "east-china", name).status == 0
    theirs, routes = solvers.solved_by_highs(name), pd.read_csv(f"{name}.routes.csv")
    amounts = dict(zip(theirs.getLp().col_names_, theirs.getSolution().col_value, strict=True))
    taken = routes[routes.variable.map(amounts) > 0.5]
    assert re.fullmatch(r"task1_route\d+_auto_parts", taken.variable.iloc[0])
    plan = [
        {"task": own.task, "nodes": own.nodes.split(" > "), "modes": own.modes.split(" > ")}
        for own in taken.itertuples()
    ]
    Path("plan.json").write_text(json.dumps({"routes": plan}))
    assert "52,186.36" in command("evaluate", "east-china", "plan.json").out
    assert "exists already" in command("export", "east-china", name).err


def test_no_name_can_break_the_file(optima):
    names = ["汽车配件", "End\nBounds: x <= 1 \\ *", "é" * 300]
    links = [("a b", "上海", 1, 1, {"capacity": 2}), ("a b", "上海", 5, 1, {"mode": "rail"})]
    instance = small_instance(links, [("a b", "上海", 1, {"task": name}) for name in names])
    assert optima(instance) == everywhere(7)


def test_what_cannot_be_exported(command):
    for arguments, message in (
        (["suite-08"], "too many routes"),
        (["east-china", "model.txt"], "end the name in .mps or .lp"),
        (["east-china", "--objectives", "cost,time"], "one objective"),
    ):
        ran = command("export", *arguments)
        assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.filterwarnings("ignore::mmproblem.InputWarning")
def test_shared_charges_lots_and_rejection(optima, sweep):
    checked = 0
    for seed in sweep(range(96)):
        brute = brute_force(instance := sharing_instance(seed), most=1000)
        if brute is None or not len(brute.costs):
            continue
        try:
            from_document(to_document(instance))
        except InputError:  # random instances skip the readers' checks
            continue
        cost, time = brute.costs @ brute.probabilities, brute.means[:, 2]
        most, checked = np.median(cost) + 0.01, checked + 1
        asked = [("cost", (), cost.min()), ("time", [f"cost <= {most}"], time[cost <= most].min())]
        asked += [("-cost", (), -cost.max())] * (instance.carbon.policy != "offset")
        for objective, limits, best in asked:
            found = optima(instance, objective, limits)
            assert found == everywhere(best, rel=1e-6, abs=1e-5), (seed, objective)
    assert checked >= 3
