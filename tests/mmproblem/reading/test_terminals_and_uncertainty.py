"""The tables and columns beyond the paper's model, in each form that users write them."""

import json
import warnings
from datetime import date, datetime
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from experiments import solve
from mmproblem import (
    InputError,
    InputWarning,
    from_frames,
    from_networkx,
    generate_instance,
    load_instance,
    save_instance,
    with_settings,
)
from mmproblem.reading import describe, digest, from_document, to_document
from tests.instances import ROOT

LINK = "from,to,mode,distance,{}\nA,B,road,100,{}\n"
TASK = "origin,destination,volume,{}\nA,B,10,{}\n"
SCENARIOS = "scenario,probability,{}\ncalm,0.5,{}\nstorm,0.5,{}\n"


def link(header, cells):
    return {"links": LINK.format(header, cells)}


def task(header, cells):
    return {"tasks": TASK.format(header, cells)}


@pytest.fixture
def everything():
    made = generate_instance(6, 3, 1, terminals=True, services=True, congestion=True)
    rows = [
        {"scenario": "calm", "probability": "2/3"},
        {"scenario": "storm", "probability": "1/3", "price": 0.2, "ship": "150%", "note": "wind"},
    ]
    changes = {"scenarios": rows, "start": "2026-03-04", "confidence": 0.9, "carbon.policy": "tax"}
    edits = {"modes.road.time_cv": 0.1, "tasks.T1.volume_high": 200, "tasks.T2.waiting_cost": 2}
    return with_settings(made, changes | edits | {"uncertainty.samples": 4})


@pytest.mark.parametrize("target", ["folder", "one.yaml", "book.xlsx"])
def test_saving_keeps_every_rule(everything, tmp_path, target):
    save_instance(everything, tmp_path / target)
    assert load_instance(tmp_path / target) == everything
    assert everything.scenarios[1].extra == (("note", "wind"), ("water", 1.5))


def test_check_shows_every_rule(everything):
    shown = describe(everything)
    for part in ("loading at each end", "total departures", "congestion at 5", "at one node only"):
        assert part in shown
    for part in ("fuzzy volumes", "water times 1 to 1.5", "time_cv 0.1", "2026-03-04", "tax"):
        assert part in shown


def test_only_an_instance_that_needs_format_2_is_written_in_it(everything, east_china):
    assert [to_document(own)["format"] for own in (east_china, everything)] == [1, 2]
    for name, value in {"waiting_cost": 1, "carbon.policy": "tax", "links.speed": 50}.items():
        changed = with_settings(east_china, {name: value})
        assert (to_document(changed)["format"], digest(changed) != digest(east_china)) == (2, True)
    assert digest(with_settings(east_china, {"carbon.policy": "trade"})) == digest(east_china)


def test_a_stored_column_that_the_model_once_ignored_stays_ignored():
    row = {"from": "A", "to": "B", "mode": "road", "distance": 60.0, "speed": "fast"}
    stored = {"modes": [{"mode": "road", "cost": 1.0, "speed": 30.0}], "links": [row]}
    stored["tasks"] = [{"task": "T", "origin": "A", "destination": "B", "volume": 1.0}]
    (found,) = from_document(stored, exact_names=True).links
    assert (found.speed, found.extra) == (None, (("own speed", "fast"),))


def test_the_plan_of_format_2_keeps_its_cost(command):
    folder = ROOT / "tests" / "data" / "format-2"
    written = json.loads((folder / "plan.json").read_text())["plans"][0]
    evaluated = json.loads(command("evaluate", folder, folder / "plan.json", "--json").out)
    assert evaluated["plans"][0]["cost"] == pytest.approx(written["cost"])


@pytest.mark.slow
def test_the_results_of_format_2_give_a_report(command):
    folder = ROOT / "tests" / "data" / "format-2"
    assert command("report", folder / "results", "--out", "copy").status == 0
    assert "What the uncertainty costs" in Path("copy/report.html").read_text("utf-8")


def test_chinese_and_unit_headers(load):
    instance = load(
        modes="运输方式,成本,速度,装卸成本,装卸排放,Loading hours (h),变异系数\n"
        "公路,1,80,3,0.5,1:30,10%\n",
        links="起点,终点,距离,速度,发车时间\nA,B,100,50,周一 8:00 周四 14:00\n",
        tasks="起点,终点,运量,等待成本,运量下限,运量上限\nA,B,10,2,8,15\n",
        transfers="转出方式,转入方式,节点,Fixed hours (h)\n公路,公路,B,2\n",
        congestion="时刻,拥堵系数\n周一 8:00,2\n周二 8:00,1\n",
        scenarios="情景,概率,碳价,公路\n甲,25%,1,2\n乙,75%,,\n",
        period=168,
        horizon=200,
    )
    assert instance.modes[0][4:8] == (3, 0.5, 1.5, 0.1)
    assert [(own.opens, own.closes, own.speed) for own in instance.directed_links] == [
        (time, time, 50) for time in (8, 86, 176)
    ]
    assert instance.tasks[0][12:15] == (2, 8, 15)
    assert instance.transfers[0][-3:-1] == (2, "B")
    assert [row[1:3] for row in instance.congestion] == [(8, 2), (32, 1)]
    assert instance.scenarios[0][1:] == (0.25, 1, 1, (("公路", 2),))


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        (link("departures", "Mon 8:00 14:00"), (8, 14)),
        (link("departures", '"Tue, Thu 8:00; Sun 24:00"'), (0, 32, 80)),
        (link("departures", "Sat-Mon 6:00"), (6, 126, 150)),
        (link("departures", "Sat - Mon 6:00"), (6, 126, 150)),
        (link("departures", "周六 至 周一 6:00"), (6, 126, 150)),
        (link("departures", "2026-03-02 8:00 14:00 3 Mar 2026 9:00"), (8, 14, 33)),
        (link("departures", "Monday 8:30 PM"), (20.5,)),
        (link("departures", "Mon 8:00") | {"start": "2026-03-04"}, (128,)),  # a Wednesday
        (
            link("departures", "2026-03-05 8:00; 2026-03-06 0:00") | {"start": "2026-03-04"},
            (32, 48),
        ),
        (link("departure 1,departure 2", "8:00,Tue 9:00"), (8, 33)),
        ({"links": "from,to,road,road departures\nA,B,100,Tue 1:00\n"}, (25,)),
    ],
)
def test_departures(load, changes, hours):
    assert load(period=168, horizon=400, **changes).links[0].departures == hours


@pytest.mark.parametrize(
    "cells",
    [
        "2026-01-31,2026-02-02 06:30",
        "2026-01-31T00:00:00,2026-02-02T06:30:00",
        "31.01.2026,02.02.2026 6:30",
        "1/31/2026,2/2/2026 6:30 AM",
        "31 Jan 2026,2 Feb 2026 6:30",
        "2026年1月31日,2026年2月2日6:30",
    ],
)
@pytest.mark.parametrize("header", ["release,deadline", "Order Date,Required Delivery Date"])
def test_dates_count_from_the_earliest(load, header, cells):
    instance = load(**task(header, cells))
    (own,) = instance.tasks
    assert (instance.start, own.release, own.deadline) == ("2026-01-31", 0, 54.5)


def test_compact_dates_are_no_hours(load):
    assert load(**task("release,deadline", "20260331,20260402")).tasks[0].deadline == 48


def test_a_weekday_that_is_due_is_the_next_one(load):
    (own,) = load(period=168, **task("release,latest,deadline", "Fri 8:00,Sat,Mon 8:00")).tasks
    assert (own.release, own.latest, own.deadline) == (104, 120, 176)


def test_a_horizon_that_the_tasks_outgrow_is_queried(load):
    instance = load(horizon=48, **link("departures", "8:00"))
    with pytest.warns(InputWarning, match="increase `horizon` too"):
        with_settings(instance, {"tasks.release": 100})


def test_dates_in_frames_and_graphs():
    graph = nx.DiGraph([("A", "B", {"mode": "road", "cost": 1, "hours": 1, "departures": [8, 20]})])
    tasks = pd.DataFrame({"origin": ["A"], "destination": "B", "volume": 1})
    tasks["release"], tasks["latest"] = pd.Timestamp("2026-01-02 9:00"), date(2026, 1, 4)
    curve = pd.DataFrame({"time": [0], "factor": [2]})
    settings = {"start": date(2026, 1, 1), "horizon": datetime(2026, 1, 3, 8), "congestion": curve}
    instance = from_networkx(graph, tasks=tasks, **settings)
    assert (instance.tasks[0].release, instance.tasks[0].latest, instance.horizon) == (33, 72, 56)
    assert solve(instance).plans[0].routes[0].arrival == 46
    with pytest.raises(InputError, match="already count from 2026-01-01"):
        with_settings(instance, {"start": "2025-12-31"})
    with pytest.raises(InputError, match="has a time zone"):
        from_frames(links=[], tasks=tasks.assign(latest=pd.Timestamp("2026-01-03", tz="UTC")))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (link("speed", "0"), "links.csv, row 2: speed '0' is zero"),
        (link("departures", "Mon 8:00"), "row 2: departures is a weekday; set `period: 168`"),
        (link("departures", "Mon") | {"period": 168}, "names a day without a time"),
        (link("departures", "30:00"), "row 2: the departure at 30 h is past the period"),
        (link("departures,opens", "8:00,3"), "row 2: the link has `departures`"),
        (link("departures", "8:00") | {"horizon": 8}, "no link runs before the horizon"),
        (link("departures", "8:00") | {"horizon": 1e14}, "over the limit of 500,000; lower"),
        (task("release", "2026-02-30"), "row 2: release '2026-02-30' is not a date"),
        (task("release", "01/02/2026"), "row 2: release '01/02/2026' is ambiguous"),
        (task("release", "2026-01-01") | {"start": "2026-01-02"}, "is before `start`"),
        ({"start": "Monday"}, "start 'Monday' is not a plain date"),
        (task("waiting_cost", "-1"), "row 2: waiting_cost '-1' is negative"),
        ({"transfers": "from,to,node\nroad,rail,Q\n"}, "row 2: unknown node 'Q'"),
        ({"transfers": "from,to,node\nroad,rail,B\nroad,rail,B\n"}, "row 3: the transfer"),
        ({"transfers": "from,to,fixed_hours (min)\nroad,rail,5\n"}, "is not hours"),
        ({"congestion": "mode,time,factor\nroad,8,0\n"}, "row 2: factor '0' is zero"),
        ({"congestion": "mode,time,factor\nraod,8,1\n"}, "did you mean 'road'"),
        ({"congestion": "mode,time,factor\nroad,0,1\nroad,24,2\n"}, "row 3: the factor 2 differs"),
        (task("volume_low,volume_high", "12,11"), "row 2: volume_low (12) is above volume (10)"),
        (task("volume_high", "9"), "volume (10) is above volume_high (9)"),
        ({"scenarios": "scenario,probability\na,0.5\nb,0.4\n"}, "probabilities sum to 0.9, not 1"),
        ({"scenarios": "scenario,probability\na,50\nb,50\n"}, "row 2: probability '50' must be"),
        ({"scenarios": SCENARIOS.format("riad", 1, 2)}, "did you mean 'road'"),
        ({"scenarios": SCENARIOS.format("road", 1, "slow")}, "row 3: road 'slow' is not"),
        (task("volume_high", "12") | {"scenarios": SCENARIOS.format("demand", 1, 2)}, "cannot be"),
        ({"uncertainty": {"samples": 10**6}}, "from 1 to 10,000"),
        (
            {"scenarios": SCENARIOS.format("road", 1, 2), "uncertainty": {"samples": 6000}}
            | {"modes": "mode,cost,speed,time_cv\nroad,1,1,0.1\nrail,1,1,\n"},
            "12,000 scenarios are over the limit of 10,000",
        ),
        ({"confidence": 95}, "is above 1"),
        ({"carbon": {"policy": "taxes"}}, "write trade or tax or offset or cap or none"),
        ({"carbon": {"policy": "offset", "price": 1, "deviation": 2}}, "no price may be negative"),
    ],
)
def test_a_bad_value_gets_its_place_and_fix(refusal, changes, message):
    assert message in refusal(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (link("departures", "8:00"), "there is no `horizon`, so departures repeat until hour 48"),
        ({"scenarios": SCENARIOS.format("demand (t)", 1, 120)}, "demand is a factor, so 120"),
        ({"scenarios": "scenario,probability\na,0.5\nb,0.5\nTotal,1\n"}, "row of totals"),
        (task("deadline", "2026-01-05"), "tasks are released from 2026-01-05"),
        (task("release,latest", "2026-01-05,30"), "some times are given as hours"),
        ({"period": 168, "congestion": "mode,time,factor\nroad,8,2\nroad,20,1\n"}, "cover one day"),
    ],
)
def test_a_guess_is_made_known(load, changes, message):
    with pytest.warns(InputWarning, match=message):
        load(**changes)


def test_a_fuzzy_volume_is_scaled_as_a_whole(load):
    scaled = with_settings(
        load(**task("volume_low,volume_high", "8,12")), {"tasks.volume.scale": 2}
    )
    assert (scaled.tasks[0].volume_low, scaled.tasks[0].volume_high) == (16, 24)


def test_a_task_may_be_too_large_only_at_some_confidence(load):
    instance = load(tasks="origin,destination,volume,volume_low\nA,B,60,20\n")
    with warnings.catch_warnings(action="ignore"):
        statuses = [solve(with_settings(instance, {"confidence": at})).status for at in (0.3, 0.5)]
    assert statuses == ["optimal", "infeasible"]
