"""Formulas, functions and edited tables, from the config to the report."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import algorithm, load_results, run
from mmproblem import InputWarning, objective
from operators import Moves
from tests.instances import OPTIMUM, benchmark, small_instance

QUICK = {"trials": 2, "budget": {"evaluations": 60}}
# Two tasks, a cheap slow train for one of them, and a dear quick lorry.
TINY = small_instance(
    [
        ("a", "b", 5, 1, {"distance": 9}),
        ("a", "b", 3, 2, {"mode": "rail", "capacity": 3, "distance": 9}),
    ],
    [("a", "b", 1), ("a", "b", 3)],
)


@pytest.mark.slow
def test_a_notebooks_objects_run_resume_and_keep_their_sign(tmp_path):
    @objective(maximise=True)
    def profit(plans, fee):
        return fee - plans.cost

    @algorithm
    def once(problem, rng):
        by_road = [{"task": task, "nodes": ["a", "b"], "modes": ["road"]} for task in ("t0", "t1")]
        problem.evaluate(Moves().repair(problem, problem.encode({"routes": by_road})[None], rng))

    sweep = {"profit.fee": np.linspace(20, 30, 2), "random.population": range(5, 6)}
    config = {
        "instances": TINY,
        "objectives": profit,
        "algorithms": [once, "random"],
        "sweep": sweep,
    }
    results = run(config | QUICK, tmp_path, workers=1)
    summary = results.summary
    assert summary["median"].tolist() == [20, 26, 40, 46]
    assert summary["gap"].tolist() == pytest.approx([6 / 26, 0, 6 / 46, 0])
    assert (summary["hits"].tolist(), set(summary["reference"])) == ([0, 2, 0, 2], {"optimum"})
    assert results.trials["profit"].tolist() == [20, 20, 26, 26, 40, 40, 46, 46]
    assert json.loads(results.trials["history"][2])[-1][2] == 26
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "maximising profit" in page and "No algorithm beat all others" in page
    journal = (tmp_path / "journal.jsonl").read_text()
    run(config | QUICK, tmp_path, report=False)
    assert (tmp_path / "journal.jsonl").read_text() == journal
    pd.testing.assert_frame_equal(load_results(tmp_path).summary, summary)


def test_a_sweep_shows_where_the_plan_changes(tmp_path):
    config = {
        "instances": TINY,
        "algorithms": "sequential",
        "objectives": {"name": "blend", "formula": "cost + w*time", "w": 0},
        "constraints": "time <= 9",
        "sweep": {"blend.w": [9, 0, 1], "links.rail.capacity.scale": [1, 2]},
        "trials": 1,
    }
    table = run(config, tmp_path, workers=1, report=False).sensitivity
    rows = table[(table["swept"] == "blend.w") & (table["links.rail.capacity.scale"] == 1)]
    assert rows["blend.w"].tolist() == [0, 1, 9]
    assert rows["objective.blend"].tolist() == [14, 17, 38]
    assert rows["share.rail"].tolist() == [0.75, 0.75, 0]
    assert (rows["rerouted"].tolist(), set(rows["status"])) == (["", "", "t1"], {"optimal"})
    assert table[(table["swept"] != "blend.w") & (table["blend.w"] == 0)]["cost"].tolist() == [
        14,
        12,
    ]


@pytest.mark.slow
def test_a_constraint_is_not_measured_against_the_suites_stored_optimum(tmp_path):
    config = {"instances": "suite-01", "algorithms": "exact", "constraints": "transfers <= 0"}
    config["constraints"] = [config["constraints"], "time <= 25"]
    assert run(config | QUICK, tmp_path, report=False).trials["gap"].tolist() == [0, 0]


@pytest.mark.slow
def test_past_the_limit_on_routes_a_run_says_so_and_uses_the_best_known(tmp_path):
    config = {"instances": benchmark("small"), "objectives": objective(lambda plans: plans.time**2)}
    with pytest.warns(
        InputWarning, match="best known, because no proof is possible: there are too many"
    ):
        results = run(
            config | QUICK | {"algorithms": "ga", "reference_seconds": 10},
            tmp_path,
            workers=1,
            report=False,
        )
    assert results.summary["reference"].tolist() == ["best known"]


def test_solve_marks_and_saves_a_compromise(command):
    line = ["solve", "east-china", "--objectives", "cost,time", "--constraints", "cost <= 53000"]
    ran = command(*line, "--weights", "1,0", "--out", "front", "--json")
    found, front = json.loads(ran.out), pd.read_csv("front/tables/front.csv")
    assert found == json.loads(Path("front/plan.json").read_text())
    assert (found["compromise"], front["compromise"].idxmax(), len(front)) == (
        0,
        0,
        len(found["plans"]),
    )
    assert pd.read_csv("front/tables/routes.csv")["cost"].sum() == pytest.approx(OPTIMUM)
    assert {path.stem for path in Path("front/figures").iterdir()} == {
        "map",
        "timeline",
        "costs",
        "costs-time",
        "front",
    }
    assert command("evaluate", "east-china", "front/plan.json").status == 0
    assert command(*line).out.count("<- knee") == 1
