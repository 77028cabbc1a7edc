"""Inputs that lie close to a misreading: the doubtful are queried, and the ordinary pass."""

import pandas as pd
import pytest

from mmproblem import (
    InputError,
    InputWarning,
    RoutingProblem,
    from_frames,
    load_instance,
    save_instance,
    with_settings,
)

WEEKLY = {"period": 168, "horizon": 336}
MATRIX = "{},road,rail\nroad,0,5\nrail,5,0\n"


def tasks(header, *rows):
    lines = "".join(f"A,B,1,{row}\n" for row in rows)
    return {"tasks": f"origin,destination,volume,{header}\n{lines}"}


def link(header, cells):
    return {"links": f"from,to,mode,{header}\nA,B,road,{cells}\n"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (tasks("release,deadline", "8.30,17.00"), "release '8.30' was read as 8.3 hours.* 8:30,"),
        (tasks("release,deadline", "9,17.45", "8.15,"), "row 3: release '8.15' .* 8:15,"),
        (tasks("release,deadline", "800,1700"), "read as 800 hours.* 8:00,"),
        (tasks("release,deadline", "0.333,0.75"), "read as 0.333 hours.* 8:00,"),
        ({"tasks": "origin;destination;volume;release\nA;B;1;8,30\n"}, "means 8:30,"),
        (tasks("earliest,deadline", "22:00,6:00"), r"deadline \(6\) is before earliest \(22\)"),
        (tasks("release,latest", "2026-03-02 8:00,2026-03-02"), "a date alone is 0:00"),
        (tasks("earliest,latest", "Wed 22:00,Wed 6:00") | WEEKLY, "in the day than earliest"),
        (
            {"congestion": "mode,time,factor\nroad,8,2\nroad,12,1\nroad,Sat 8:00,1\n"} | WEEKLY,
            "congestion cover one day",
        ),
    ],
)
def test_doubts(load, changes, message):
    with pytest.warns(InputWarning, match=message) as doubts:
        load(**changes)
    assert len(doubts) == 1


@pytest.mark.parametrize(
    "cells",
    ["8.5,17.25", "8.3,17", "8.30,48", "0,1700", "0.25,0.75", "0.333,24", "612,1700", "0,45000"],
)
def test_plain_hours_pass(load, cells):
    task = load(start="2024-01-01", **tasks("release,deadline", cells)).tasks[0]
    assert [task.release, task.deadline] == [float(cell) for cell in cells.split(",")]


def test_neither_a_change_nor_saving_turns_hours_into_a_date(load, tmp_path):
    with pytest.warns(InputWarning, match="far from the other times"):
        instance = load(start="2026-06-01", **tasks("deadline", "2031-09-07 12:00"))
    assert with_settings(instance, {"tasks.volume": 2}).tasks[0].deadline == 46188
    for name in ("saved", "saved.yaml", "saved.xlsx"):
        save_instance(instance, tmp_path / name)
        with pytest.warns(InputWarning, match="far from the other times"):
            assert load_instance(tmp_path / name) == instance


def test_a_decimal_comma_in_a_single_formula_is_named(load):
    with pytest.raises(InputError, match="a comma separates two formulas"):
        RoutingProblem(load(), objectives=["cost + 0,5*time"])


@pytest.mark.parametrize("header", ["CostEUR", "CostPerKm", "CostPerDay", "TimeInPort"])
def test_a_joined_header_does_not_replace_the_rates_of_a_mode(load, header):
    instance = load(**link(f"distance,{header}", "100,7"))
    assert instance.links[0].extra == ((header, 7),)


def test_a_joined_header_is_read_where_it_is_needed(load):
    instance = load(**link("CostPerTon,TimeH", "7,3"))
    changed = with_settings(instance, {"links.TimeH.scale": 2})
    assert (changed.links[0].cost, changed.links[0].hours) == (7, 6)


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX.format("From \\ To"),
        MATRIX.format("Cost (EUR/t)"),
        "From,To,\n" + MATRIX.format(""),
        ",road,rail,unit\nroad,0,5,EUR/t\nrail,5,0,EUR/t\n",
    ],
)
def test_matrices_of_transfer_costs(load, matrix):
    assert [row.cost for row in load(transfers=matrix).transfers] == [5, 5]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"transfers": MATRIX.format("h/t")},
            "is read as costs, but the title of this one is 'h/t'",
        ),
        ({"transfers": MATRIX.format("capacity")}, "in `transfer_capacities`"),
        ({"transfers": ",road,rail\nroad,-,5/0.1\nrail,5/0.1,-\n"}, "holds several values"),
        (
            {"transfers": ",cost,,hours,\n,road,rail,road,rail\nroad,0,5,0,1\nrail,5,0,1,0\n"},
            "give each column its own matrix",
        ),
        ({"transfers": MATRIX.format("cost (10k yuan)")}, "changes the scale"),
        ({"transfers": {"hours": MATRIX.format("time (min)")}}, "is not hours"),
        (tasks("release", "soon"), "'soon' is not a time; write hours as 8.5 or 8:30"),
        (tasks("release", "2026-03-02 8:00 AM EST"), "has a time zone"),
        (link("distance,departures", "1,6h-18h"), "is a range"),
        ({"modes": "mode,cost,Tempo\nroad,1,2\nrail,1,2\n"}, "was not read: 'Tempo'"),
    ],
)
def test_refusals(refusal, changes, message):
    assert message in refusal(**changes)


def test_an_unknown_name_is_one_cause_however_often_it_comes(refusal):
    message = refusal(tasks="origin,destination,volume\n" + "Z,B,1\n" * 30)
    assert (message.count("unknown node"), "29 more" in message) == (1, True)


def test_days_joined_by_a_word_and_a_factor_below_one(load):
    instance = load(congestion="mode,time,factor\nroad,Mon and Tue & Wed 2:00,0.8\n", **WEEKLY)
    assert [row.time for row in instance.congestion] == [2, 26, 50]


def test_transfers_may_be_indexed_by_both_modes():
    links = [{"from": "A", "to": "B", "mode": mode, "cost": 1, "hours": 1} for mode in "xy"]
    transfers = pd.DataFrame({"from": ["x"], "to": ["y"], "cost": [3]}).set_index(["from", "to"])
    task = {"origin": "A", "destination": "B", "volume": 1}
    assert from_frames(links=links, tasks=[task], transfers=transfers).transfers[0].cost == 3


def test_changes_with_one_meaning_are_made(load):
    instance = load(**link("distance,gain", "100,5"))
    changes = {"links.road.cost": 3, "links.cost": 2, "links.distance.scale": "+1.5"}
    changed = with_settings(instance, changes | {"links.gain.scale": "-0.5"}).links[0]
    assert (changed.cost, changed.distance, changed.extra) == (3, 150, (("gain", -2.5),))
    with pytest.warns(InputWarning, match=r"replaces the old value.*links\.cost\.add=\+20"):
        assert with_settings(instance, {"links.cost": "+20"}).links[0].cost == 20
