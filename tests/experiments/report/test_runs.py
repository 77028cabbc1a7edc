"""What users see and store of plans with runs, lots and rejection."""

import json
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import draw_figures, solve
from experiments.report import write_outcome
from experiments.report.figures.plans.time_space import time_space
from experiments.report.run_tables import plan_rows
from experiments.running.best_known import best_known
from mmproblem import evaluate_plan, from_frames, load_instance, simulate
from mmproblem.model.lots import lot_names
from mmproblem.scorer import Scorer
from tests.experiments.analysis.made_up import run_here
from tests.instances import ROOT

RIVER = load_instance("river-services")
SAMPLES = ROOT / "tests" / "data" / "format-3"


@pytest.fixture(scope="module")
def plan():
    return best_known(RIVER).plans[0]


def one_link(tasks, link=(), **settings):
    links = [{"from": "A", "to": "B", "mode": "road", "cost": 1, "hours": 1, **dict(link)}]
    tasks = [{"origin": "A", "destination": "B", **task} for task in tasks]
    return from_frames(links=links, tasks=tasks, format=3, **settings)


def test_a_run_without_a_schedule_has_no_times():
    instance = one_link([{"volume": 1}, {"volume": 1, "release": 30}], {"fixed_cost": 5})
    (row,) = plan_rows(instance, solve(instance).plans[0])["runs"]
    assert (row["departure"], row["arrival"], row["load"], row["charges"]) == (None, None, 2, 5)


@pytest.mark.parametrize("name", ["river-services", "container-depots", "island-loops"])
def test_the_stored_optima_hold_and_need_consolidation(name):
    known, proven = best_known(load_instance(name)), solve(name, seconds=200)
    assert (known.status, proven.status, known.plans[0].feasible) == ("optimal", "optimal", True)
    assert [known.bound, known.plans[0].cost] == pytest.approx([proven.plans[0].cost] * 2)
    assert (in_turn := solve(name, "sequential").plans[0].cost) > 1.05 * known.bound
    page = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    assert f"| {known.bound:,.2f} | {in_turn:,.2f} |" in page


def test_the_manual_shows_what_is_printed(command):
    def lines(text):  # equal lots may swap their routes
        return {re.sub(r"grain/[-,\d]+ *", "grain/", own).rstrip() for own in text.splitlines()}

    page = (ROOT / "docs" / "guides" / "network.md").read_text("utf-8")
    shown = page.split("```text\n")[2].split("```")[0]
    printed = lines(command("solve", RIVER.name).out)
    assert lines(shown) <= printed
    total = next(line for line in printed if line.startswith("total")).replace(",", "").split()
    assert [*map(float, total[1:-1])] == [3303, 5600, 600, 9503]


def test_only_lots_are_named_by_ranges():
    tasks = [{"task": name, "volume": 1} for name in ("b/1", "b/2")]
    instance = one_link([{"task": "a/x", "volume": 20, "lot": 1}, *tasks])
    names = ["a/x/10", "b/1", "a/x/9", "b/2", "a/x/1"]
    assert lot_names(instance, names) == ["a/x/1,9-10", "b/1", "b/2"]
    odd = [f"a/x/{number}" for number in (1, 3, 5, 7)]
    assert lot_names(instance, odd) == ["a/x/1,... (4 lots)"]
    assert lot_names(instance, odd, in_full=True) == ["a/x/1,3,5,7"]


def test_equal_lots_share_their_violations():
    instance = one_link([{"task": "a", "volume": 900, "lot": 1, "deadline": 2}], {"capacity": 5})
    routes = [{"task": f"a/{n}", "nodes": ["A", "B"], "modes": ["road"]} for n in range(1, 801)]
    missing, overload = evaluate_plan(instance, {"routes": routes}).violations
    assert missing.startswith("task a/801-900: no route")
    assert overload.endswith("(a/1-800)")


def test_the_saved_tables_add_up_to_the_plans_cost(tmp_path):
    instance = load_instance("container-depots")
    write_outcome(outcome := best_known(instance), instance, tmp_path)
    runs, routes = (pd.read_csv(tmp_path / "tables" / f"{own}.csv") for own in ("runs", "routes"))
    assert runs.charges.sum() == pytest.approx(routes.shared_cost.sum())
    assert routes.filter(like="_cost").sum().sum() == pytest.approx(outcome.plans[0].cost)
    assert runs.full.tolist() == pytest.approx([*runs.load / (runs.vehicles * runs.vehicle_size)])
    assert (tmp_path / "figures" / "runs.pdf").exists()


def test_the_figures_join_lots_and_show_all_the_cost():
    figures = draw_figures(replace(best_known(RIVER), scorer=Scorer(RIVER)))
    axes = {name: figure.axes[0] for name, figure in figures.items()}
    costs, times = (
        [own.get_text() for own in axes[at].get_yticklabels()] for at in ("costs", "timeline")
    )
    assert (costs[:2], costs) == (["grain/1", "grain/2-4"], [*times, "scrap"])
    bars = (path.vertices for own in axes["costs"].collections for path in own.get_paths())
    assert sum(corners[1, 0] - corners[0, 0] for corners in bars) == pytest.approx(9503)
    (legs,) = axes["runs"].collections
    rows = [own.get_text() for own in axes["runs"].get_yticklabels()]
    ends = [(hour, rows[int(row)]) for hour, row in legs.get_segments()[0]]
    assert ends == [(10, "Port"), (14, "Lock")]
    assert np.argsort(legs.get_linewidths()).tolist() == [3, 2, 0, 1]
    assert {own.get_text() for own in axes["runs"].texts} == {"55/60", "60/60", "38/50", "33/50"}


def test_labels_of_runs_never_overlap(plan):
    figure = time_space(RIVER, replace(plan, runs=plan.runs * 12))
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 8
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_plan_that_rejects_all_is_stored_resumed_and_reported(tmp_path):
    instance = one_link([{"task": "=<b>a", "volume": 3, "lot": 1, "rejection_cost": 0.5}])
    config = {"instances": [instance], "algorithms": ["caga"], "trials": 1}
    config |= {"budget": {"evaluations": 100}, "start": solve(instance), "figures": {"dpi": 30}}
    run_here(config, tmp_path)
    (stored,) = run_here(config, tmp_path, report=True).trials.plan
    assert evaluate_plan(instance, json.loads(stored)).cost == 1.5
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "=&lt;b&gt;a/1-3" in page
    assert "<b>" not in page
    assert ",'=<b>a/1-3,A,B,3.0,1.5" in (tmp_path / "tables" / "rejected.csv").read_text()


def test_a_start_keeps_its_rejections(plan):
    assert solve(RIVER, "random", evaluations=1, start=plan).plans[0].cost == pytest.approx(9503)


def test_a_sweep_over_lots_names_the_tasks_that_move(tmp_path):
    config = {"instances": [RIVER.name], "algorithms": ["sequential"], "trials": 1}
    config["sweep"] = {"tasks.grain.lot": [1, 5, 10]}
    frame = run_here(config, tmp_path).sensitivity
    assert frame.rerouted.tolist() == ["", "", "grain"]


def test_simulation_shows_rejections_and_hires_the_instances_vehicles():
    tasks = [{"task": "a", "volume": 10}, {"task": "b", "volume": 1, "rejection_cost": 0}]
    scenarios = [{"scenario": "calm", "probability": 0.999}]
    scenarios += [{"scenario": "rare", "probability": 0.001, "demand": 2}]
    instance = one_link(tasks, {"vehicle_size": 10, "vehicle_cost": 100}, scenarios=scenarios)
    simulation = simulate(instance, solve(instance).plans[0], samples=5)
    assert simulation.costs.tolist() == [210] * 5
    rows = simulation.to_dict()["tasks"]
    assert [(row["rejected"], row["on_time"]["value"]) for row in rows] == [(False, 1), (True, 0)]


def test_a_function_or_a_number_may_still_be_named_rejected(command):
    Path("own.py").write_text(
        "from mmproblem import objective\n@objective\ndef rejected(plans): return plans.emissions\n"
    )
    ran = command("solve", "suite-01", "--plugin", "own.py", "--objectives", "2*rejected", "--json")
    found = json.loads(ran.out)["plans"][0]
    assert found["objectives"] == {"2*rejected": pytest.approx(2 * found["emissions"])}
    blend = {"name": "blend", "formula": "rejected*cost", "rejected": 3}
    (found,) = solve(RIVER, "sequential", objectives=[blend]).plans
    assert found.objectives["blend"] == pytest.approx(3 * found.cost)


def test_the_samples_of_format_3_open_whole(command):
    written = json.loads((SAMPLES / "plan.json").read_text())["plans"][0]
    ran = command("evaluate", SAMPLES, SAMPLES / "plan.json", "--json")
    evaluated = json.loads(ran.out)["plans"][0]
    assert evaluated["cost"] == pytest.approx(written["cost"])
    assert [own["links"] for own in evaluated["runs"]] == [own["links"] for own in written["runs"]]
    assert command("report", SAMPLES / "results", "--out", "copy").status == 0
    assert "salt" in Path("copy/tables/rejected.csv").read_text()
    assert pd.read_csv("copy/tables/runs.csv").charges.sum() == pytest.approx(
        sum(own["charges"] for own in written["runs"])
    )
