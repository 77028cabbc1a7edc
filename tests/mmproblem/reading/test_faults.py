"""Small inputs that were once misread, refused or badly explained, each with its right result."""

import json
import warnings

import pandas as pd
import pytest

from experiments import solve
from experiments.design.config import read_config
from experiments.design.expansion import expand
from mmproblem import InputError, compromise, from_frames
from tests.instances import ROOT

FAULTS = ROOT / "tests" / "data" / "faults"
ROAD = [{"from": "A", "to": "B", "mode": "road", "cost": 1, "hours": 2}]
TASK = {"task": "x", "origin": "A", "destination": "B", "volume": 10}
START = "--algorithm", "sa", "--evaluations", 200, "--start", "old.json"
SCALES = ["--set", "links.rail.cost.scale=1"], ["--set", "links.rail.distance.scale=2"]


@pytest.fixture
def doubts_are_failures():
    """Here the command prints them."""


@pytest.fixture
def within(command, monkeypatch):
    def run(folder, *arguments):
        monkeypatch.chdir(FAULTS / folder)
        with warnings.catch_warnings(action="always"):
            return command(arguments[0], ".", *arguments[1:])

    return run


@pytest.mark.parametrize(
    ("folder", "options", "value", "warning"),
    [
        ("camel-case-header", [], 60, None),
        ("daily-departures-weekly-period", [], 90, "row 3: the times of departures cover one day"),
        ("dash-transfer-is-free", [], 500, "row 4: this change has no rates"),
        ("due-before-release", [], 181, "latest (6) is before release (22)"),
        ("own-column-of-modes", ["--objectives", "cost + modes.damage"], 1020, None),
        ("table-changes-order", [*SCALES[0], *SCALES[1]], 1000, None),
        ("table-changes-order", [*SCALES[1], *SCALES[0]], 1000, None),
        ("transfer-matrix", [], 85, None),
        ("two-digit-year-first", ["--set", "date_order=year_first"], 90, None),
        ("weekday-window-next-week", [], 90, None),
        ("window-leaves-twice", [], 20, "A -> B is one service, but leaves at 8 with x and at 10"),
        ("window-leaves-twice", ["--set", "links.opens=10"], 20, None),
        (
            "start-plan-stale",
            [*START, "--set", "links.rail.departures=7:00"],
            8,
            "used without this route: task x: there is no rail link",
        ),
    ],
)
def test_the_right_plan(within, folder, options, value, warning):
    ran = within(folder, "solve", *options, "--json")
    (plan,) = json.loads(ran.out)["plans"]
    assert (ran.status, *plan["objectives"].values()) == (0, pytest.approx(value))
    assert [warning in line for line in ran.err.splitlines()] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        (
            "date-order-conflict-message",
            [],
            "row 2: '09/14/2026' has the month first, but '15/09/2026' (tasks.csv, row 3) has the",
        ),
        ("decimal-comma-formula", ["--objectives", "cost + 0,5*emissions"], "a comma separates"),
        ("decimal-comma-formula", ["--set", "links.cost.add=+20%"], "is a percentage"),
        ("departure-range", [], "row 2: departures '6:00 - 18:00' is a range"),
        ("missing-cost-blames-distance", [], "has hours but no cost"),
        (
            "missing-cost-blames-distance",
            [],
            "not read: 'Fixed Freight Cost' (and 1 more",
        ),
        ("signed-percent", [], "line 2: factor '+20%' has a sign"),
        ("time-zone-message", [], "has a time zone; write all times in one zone"),
        ("two-digit-year-first", [], "the year could come first or last"),
        (
            "unknown-ends-blames-mode",
            [],
            "'to'; add them, or rename one of 'init_node', 'term_node'\n",
        ),
        ("unknown-ends-blames-mode", ["--set", "links=links2.csv"], "column 'from', 'to', 'mode';"),
    ],
)
def test_one_error_names_the_cause(within, folder, options, message):
    ran = within(folder, "solve", *options)
    assert (ran.status, len(ran.err.splitlines())) == (2, 1)
    assert message in ran.err


def test_timestamps_as_hours(within):
    ran = within("timestamps-as-hours", "solve")
    assert ran.status == 2
    assert "row 2: release is hour 1772438400, which looks like a timestamp" in ran.err


def test_own_column_blames_the_right_cell(within):
    ran = within("own-column-blames-wrong-cell", "solve", "--objectives", "links.risk")
    assert "row 2: the column 'risk' is kept as text because of 'inf'" in ran.err
    assert (ran.status, "the text 'inf', for the road link A -> B" in ran.err) == (2, True)


def test_a_deadline_that_is_set_before_the_release(within):
    ran = within("due-before-release", "solve", "--set", "tasks.x.deadline=6:00")
    assert (ran.status, ran.err.count("deadline (6) is before release (22)")) == (1, 1)
    assert ran.err.count("latest (6)") == 1


@pytest.mark.parametrize("name", ["check", "solve"])
def test_the_missing_transfer_is_named_once(within, name):
    ran = within("no-transfers-message", name)
    assert "capacity" not in ran.err
    assert (ran.status, len(ran.err.splitlines())) == (1, 1)
    assert "6 tasks need a change from road to sea, and there is no transfers table" in ran.err


def test_a_sweep_of_table_changes():
    cases = expand(read_config(FAULTS / "table-changes-order" / "sweep.yaml")).cases
    assert [case.instance.links[1].cost for case in cases] == [60, 120, 120, 240]


@pytest.mark.parametrize("method", ["knee", "topsis"])
def test_a_compromise_refuses_nan(method):
    with pytest.raises(InputError, match="NaN or infinity in row 0 of F"):
        compromise([[9, float("nan")], [1, 8], [2, 2], [8, 1]], method)
    for front in (None, [], [[1, 2], [3]]):
        with pytest.raises(InputError, match="a row of numbers for each plan"):
            compromise(front, method)


@pytest.mark.parametrize("kind", [pd.DatetimeIndex, pd.Series, pd.DatetimeIndex.to_numpy, list])
def test_departures_in_an_array(kind):
    times = kind(pd.date_range("2026-03-02 7:00", periods=5, freq="D").as_unit("ns"))
    links = pd.DataFrame(ROAD).assign(departures=pd.Series([times], dtype=object))
    tasks = [TASK | {"release": "2026-03-02 8:00"}]
    instance = from_frames(links=links, tasks=tasks, period=168, horizon="2026-03-09")
    assert [link.opens for link in instance.directed_links] == [7, 31, 55, 79, 103]


def test_pandas_clock_times():
    tasks = pd.DataFrame([TASK]).assign(release=pd.to_datetime("08:00", format="%H:%M"), latest=17)
    instance = from_frames(links=ROAD, tasks=tasks, late_cost=1)
    assert (instance.tasks[0].release, solve(instance).plans[0].cost) == (8, 10)
