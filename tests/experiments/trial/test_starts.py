import json
from pathlib import Path

import numpy as np
import pytest
from pymoo.optimize import minimize

from experiments import run, solve
from experiments.algorithms.built_in import BUILT_IN
from experiments.algorithms.ledger import Ledger
from experiments.running.best_known import best_known
from experiments.trial.starts import read_starts
from mmproblem import InputError, InputWarning, RoutingProblem, load_instance
from operators import CAGA, Memetic, Moves

SEARCHES = [
    *(name for name in BUILT_IN if name not in ("exact", "sequential")),
    "pymoo.algorithms.soo.nonconvex.pso.PSO",
    "niapy.algorithms.basic.GreyWolfOptimizer",
    "niapy.algorithms.basic.DifferentialEvolution",
]


@pytest.fixture(scope="module")
def optimum():
    return best_known(load_instance("suite-05")).plans[0]


@pytest.mark.parametrize("name", SEARCHES)
def test_every_search_is_handed_the_plan_and_ends_no_worse(name, optimum, monkeypatch):
    assert solve("suite-05", name, start=optimum, evaluations=1).plans[0].cost == optimum.cost
    paid, enter = [], Ledger.enter

    def noting(self, routes, values, feasible, free=False):
        paid.extend([] if free else values[:, 0])
        enter(self, routes, values, feasible, free)

    monkeypatch.setattr(Ledger, "enter", noting)
    outcome = solve("suite-05", name, start=optimum, evaluations=150)
    assert (outcome.plans[0].cost, outcome.evaluations) == (optimum.cost, 150)
    assert (min(paid) == pytest.approx(optimum.cost)) == (name != "random")


def test_a_front_is_kept_whole(east_china):
    both = {"objectives": ["cost", "emissions"]}
    front = solve(east_china, **both)
    for name, budget in (("nsga2", {"evaluations": 200}), ("exact", {"seconds": 1e-3})):
        found = solve(east_china, name, start=front, **both, **budget).plans
        assert [plan.cost for plan in found] == pytest.approx([plan.cost for plan in front.plans])


@pytest.mark.parametrize("kind", [CAGA, Memetic])
def test_in_pymoo_itself(kind, optimum):
    instance = load_instance("suite-05")
    problem = RoutingProblem(instance)
    X = Moves().sampling(problem, 10, np.random.default_rng(0))
    X[0] = problem.encode(optimum)
    for own, options in (
        (problem, {"sampling": X}),
        (RoutingProblem(instance, starts=[optimum]), {}),
    ):
        result = minimize(own, kind(10, **options), ("n_eval", 100), seed=1)
        assert result.F[0] == pytest.approx(optimum.cost)


def test_the_command_and_its_refusals(command, optimum):
    Path("plan.json").write_text(json.dumps(optimum.to_dict()))
    line = "--start", "plan.json", "--evaluations", 5, "--algorithm"
    found = json.loads(command("solve", "suite-05", *line, "caga", "--json").out)
    assert found["plans"][0]["cost"] == optimum.cost
    for instance, name, message in (
        ("east-china", "caga", "plan.json is not a plan for east-china"),
        ("suite-05", "sequential", "does not search"),
    ):
        ran = command("solve", instance, *line, name)
        assert (ran.status, message in ran.err) == (2, True)
    with pytest.warns(InputWarning, match="the start plan is not feasible"):
        tight = load_instance("suite-05", {"links.capacity.scale": 0.3})
        assert solve(tight, "ga", start=optimum, evaluations=100).plans[0].feasible


def test_in_a_config(tmp_path, optimum):
    (path := tmp_path / "plan.json").write_text(json.dumps(optimum.to_dict()))
    config = {
        "instances": ["suite-01", "suite-05"],
        "algorithms": ["caga", "sequential", {"name": "cold", "algorithm": "caga", "start": None}],
        "start": {"suite-05": path},
        "trials": 1,
        "budget": {"evaluations": 20},
    }
    trials = run(config, tmp_path, workers=1, report=False).trials
    assert (trials["gap"][3:] < 1e-9).tolist() == [True, False, False]
    assert trials["cost"][0] == trials["cost"][2]
    for start, message in (
        ({"suite-5": path}, "did you mean 'suite-05'"),
        (path, "suite-01"),
        (3, "JSON"),
        ({"plans": []}, "holds no plan"),
    ):
        with pytest.raises(InputError, match=message):
            run(config | {"start": start}, tmp_path)


def test_a_plan_keeps_the_routes_that_still_fit(optimum):
    stale = optimum.to_dict()
    stale["routes"][0]["task"], stale["routes"][1]["nodes"][1] = "gone", "closed"
    with pytest.warns(InputWarning, match=r"unknown task 'gone'.*\(and 1 more like this\)"):
        (start,) = read_starts(stale, load_instance("suite-05"))
    assert [bool(route["nodes"]) for route in start["routes"][:4]] == [False, False, True, True]


def test_a_start_whose_only_route_passes_a_removed_node(optimum):
    route = optimum.to_dict()["routes"][0]
    route["nodes"] = [route["nodes"][0], "removed", route["nodes"][-1]]
    route |= {"modes": ["road", "road"], "links": None}
    with pytest.warns(InputWarning, match="without this route: .*unknown node 'removed'"):
        outcome = solve(load_instance("suite-05"), "sa", start={"routes": [route]}, evaluations=20)
    assert outcome.evaluations == 20
