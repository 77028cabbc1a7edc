from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import algorithm, run, solve
from experiments.algorithms.built_in import BUILT_IN
from experiments.algorithms.generation_log import diversity
from experiments.storage.records import GENERATION_COLUMNS
from mmproblem import RoutingProblem
from operators import Moves

SEARCHES = [name for name in BUILT_IN if name not in ("exact", "sequential")]


def log_of(outcome):
    return pd.DataFrame(outcome.generations, columns=GENERATION_COLUMNS)


@pytest.mark.parametrize("name", [*SEARCHES, "niapy.algorithms.basic.GreyWolfOptimizer"])
def test_the_log_changes_nothing_and_ends_at_the_result(name):
    plain, logged = (
        solve("suite-03", name, evaluations=400, log_generations=on) for on in (False, True)
    )
    log = log_of(logged)
    assert (plain.plans, plain.generations) == (logged.plans, None)
    assert log["generation"].tolist() == list(range(1, len(log) + 1))
    assert 3 <= len(log) <= 100
    assert (log["evaluations"].iloc[-1], log["best"].iloc[-1]) == (
        400,
        pytest.approx(plain.plans[0].cost),
    )
    assert (log["best"].diff()[1:] <= 0).all()
    assert (log["mean"] >= log["best"] * (1 - 1e-12)).all()
    assert log["diversity"].between(0, 1).all()


@pytest.mark.parametrize("name", ["caga", "deap-caga", "nsga2", "deap-nsga2"])
def test_a_catastrophe_is_marked_where_its_newcomers_were_evaluated(east_china, name):
    parameters = {"population": 20, "catastrophe": True, "patience": 2}
    outcome = solve(east_china, name, evaluations=600, parameters=parameters, log_generations=True)
    log = log_of(outcome)[1:-1]
    spent = log_of(outcome)["evaluations"].diff()[1:-1]
    assert log["catastrophe"].any()
    assert (log["catastrophe"] == (spent > 20)).all()


def test_the_figures_of_a_users_population(east_china):
    problem = RoutingProblem(east_china)
    X = Moves().sampling(problem, 9, np.random.default_rng(0))[[0, 0, *range(9)]]
    plans = [problem.decode(x) for x in X]

    @algorithm
    def once(problem, rng):
        problem.evaluate(X)
        problem.log_generation(X, catastrophe=True)

    costs = [plan.cost for plan in plans if plan.feasible]
    pairs = (zip(a.routes, b.routes, strict=True) for a, b in combinations(plans, 2))
    differing = np.mean([[one.links != other.links for one, other in pair] for pair in pairs])
    (row,) = solve(east_china, once, log_generations=True).generations
    assert row == pytest.approx([1, 11, min(costs), np.mean(costs), differing, True])
    assert diversity(problem.to_routes(X[:2])) == 0


@pytest.mark.slow
def test_a_run_logs_on_request_and_draws_the_log(command):
    config = {"instances": "east-china", "algorithms": ["caga", "exact"], "trials": 2}
    config |= {"budget": {"evaluations": 400}}
    plain = run(config, "out", workers=1, report=False)
    logged = run(config | {"log_generations": True}, "out", workers=1)
    assert plain.generations.empty
    assert logged.trials["cost"].equals(plain.trials["cost"])
    assert len(pd.read_csv("out/tables/generations.csv")) == len(logged.generations) == 10
    assert Path("out/figures/generations-caga-east-china.png").exists()
    line = "--algorithm", "sa", "--evaluations", 300, "--log-generations", "--out", "one"
    assert command("solve", "east-china", *line).status == 0
    assert Path("one/figures/generations.pdf").exists()
