"""The terms of the best plans, and plans that a sweep's cases borrow from each other."""

from dataclasses import replace

import pandas as pd
import pytest

from experiments import algorithm, load_results, solve
from experiments.algorithms.outcome import compact
from experiments.analysis.plans.terms import split_objectives
from experiments.analysis.presentation.result_tables import sensitivity_tables
from experiments.analysis.results import Results
from experiments.storage.records import Record
from mmproblem import evaluate_plan, from_frames, objective, with_settings
from mmproblem.reading.plan_files import whole_routes
from mmproblem.scorer import Scorer
from tests.experiments.analysis.made_up import NO_PLAN, case, results_over, run_here
from tests.instances import ROOT

# One task of volume 2, with a dear and quick way, and a cheap and slow one.
WAYS = from_frames(
    links=[
        {"from": "A", "to": "B", "mode": mode, "cost": cost, "hours": hours, "emissions": kg}
        | {"risk": risk, "capacity": 5}
        for mode, cost, hours, kg, risk in [("road", 10, 1, 4, 3), ("rail", 6, 5, 1, 7)]
    ],
    tasks=[{"task": "t", "origin": "A", "destination": "B", "volume": 2}],
)


@objective
def squared_hours(plans):
    return plans.time**2


@objective
def latest(plans):
    return plans.arrival.max(axis=1)


@algorithm
def worse_way(problem, seed):
    """Evaluates only the worse of the two ways."""
    scorer = problem.scorer
    plans = [scorer.plan(whole_routes(scorer.indexed, by(mode))) for mode in ("road", "rail")]
    problem.evaluate(problem.encode(min(plans, key=lambda own: own.objectives["profit"]))[None])


def by(mode):
    return {"routes": [{"task": "t", "nodes": ["A", "B"], "modes": [mode]}]}


def terms_of(instance, formula):
    scorer = Scorer(instance, [formula])
    plan = evaluate_plan(instance, by("rail"), [formula])
    (parts,) = split_objectives(plan, scorer).values()
    assert [sum(own.total for own in parts)] == pytest.approx([*plan.objectives.values()])
    return {own.name: own.values for own in parts if own.total}


def test_a_formula_is_split_into_its_terms_with_their_coefficients():
    formula = {"formula": "2*cost + 50*time - links.risk + 3*f + g + 7"}
    assert terms_of(WAYS, formula | {"f": squared_hours, "g": latest}) == {
        "transport_cost": [24],
        "time": [250],
        "links.risk": [-14],
        "squared_hours": [75],
        "latest": 5,
        "constant": 7,
    }


def test_a_risk_is_its_mean_by_task_and_a_rest_for_the_whole_plan():
    instance = with_settings(WAYS, {"carbon.price": 3, "carbon.deviation": 1})
    mean = {"transport_cost": [12], "carbon_cost": [6]}
    assert terms_of(instance, "worst_case_cost") == mean | {"worst_case_cost_excess": 2}
    both = terms_of(instance, "cost + cvar_cost")
    assert both["transport_cost"] == [24] and both["cvar_cost_excess"] == pytest.approx(1.9)
    assert terms_of(instance, "regret + time") == {"time": [5]}


@pytest.mark.parametrize("name", ["river-services", "east-china"])
def test_the_terms_add_up_with_shared_charges_rejections_and_many_tasks(name):
    outcome = solve(name, "sequential", objectives="cost + 9*time + emissions + transfers")
    ((formula, parts),) = split_objectives(plan := outcome.plans[0], outcome.scorer).items()
    assert [own.name for own in parts] == [*plan.cost_terms, "time", "emissions", "transfers"]
    assert sum(own.total for own in parts) == pytest.approx(plan.objectives[formula])


def sweep_of(key, found, objectives=("cost",), constraints=()):
    """From the mode that each value's one trial found."""
    rows = []
    for value, mode in found.items():
        instance = with_settings(WAYS, {key: value})
        plans = [compact(evaluate_plan(instance, by(mode), objectives))] if mode else []
        record = Record("feasible", 10, plans=plans) if mode else NO_PLAN
        own = replace(case(instance=instance, **{key: value}), label=f"net [{key}={value}]")
        rows.append((own, {"a": [record]}))
    alone = results_over(*rows, objectives=objectives)
    shared = Results(alone.experiment, lambda own: Scorer(own.instance, objectives, constraints))
    pd.testing.assert_frame_equal(shared.trials, alone.trials)
    return shared


def test_a_row_takes_a_better_plan_from_another_row():
    results = sweep_of("carbon.price", {0: "road", 1: "rail", 2: None})
    table = results.sensitivity
    assert table["cost"].tolist() == [12, 14, 16]
    assert table["plan_from"].tolist() == ["carbon.price=1", "", "carbon.price=1"]
    assert table["term.cost.carbon_cost"].tolist() == [0, 2, 4]
    assert set(table["status"]) == set(results.summary["reference"]) == {"best known"}
    assert results.summary["gap"].tolist()[:2] == [8 / 12, 0]
    plans, terms = sensitivity_tables(results.sensitivity_series).values()
    assert plans.sections[0].rows[0][-2] == "carbon.price=1"
    assert terms.sections[0].rows[2] == ["2", "16.00", "12.00", "0", "0", "4"]


def test_a_plan_that_is_infeasible_in_a_row_is_not_taken():
    full = sweep_of("links.rail.capacity", {1: "road", 5: "rail"})
    assert full.sensitivity["cost"].tolist() == [20, 12]
    slow = sweep_of("links.rail.hours", {2: "rail", 9: "road"}, constraints=["time <= 3"])
    assert slow.sensitivity["cost"].tolist() == [12, 20]


def test_a_front_gains_the_points_of_other_rows():
    results = sweep_of("carbon.price", {0: "road", 1: "rail"}, ("cost", "time"))
    assert sorted(results.scored_cases[0].target.points.tolist()) == [[12, 5], [20, 1]]
    assert (results.summary["median"] < 1).all()


@pytest.mark.filterwarnings("ignore:.*no objective or constraint reads these columns")
@pytest.mark.parametrize("term", ["time", "f"])
def test_the_folder_alone_gives_the_terms_and_the_borrowed_plans(tmp_path, term):
    other = {"f": squared_hours} if term == "f" else {}
    profit = {"name": "profit", "formula": f"40 - cost - w*{term}", "w": 1, "maximise": True}
    config = {"instances": [WAYS], "objectives": [profit | other], "reference_seconds": 0}
    config |= {"algorithms": worse_way, "trials": 1, "sweep": {"profit.w": [0.1, 5]}}
    fresh = run_here(config, tmp_path).sensitivity
    table = load_results(tmp_path).sensitivity
    pd.testing.assert_frame_equal(table, fresh)
    assert table["plan_from"].tolist() == ["profit.w=5", "profit.w=0.1"]
    lost = [-2.5, -5] if other else [-0.5, -5]
    assert table[f"term.profit.{'squared_hours' if other else term}"].tolist() == lost
    assert table["term.profit.transport_cost"].tolist() == [-12, -20]
    assert table.filter(like="term.").sum(axis=1).tolist() == table["objective.profit"].tolist()


def test_a_stored_folder_gives_its_terms_without_running_its_plugin(monkeypatch):
    monkeypatch.setattr("experiments.trial.plugins.import_plugin", None)
    table = load_results(ROOT / "tests/data/terms-and-figures/results").sensitivity
    assert table["term.blend.delay"].tolist() == [2.5, 5]
    assert table["term.blend.transport_cost"].tolist() == [12, 20]
