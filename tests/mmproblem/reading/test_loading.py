import os
import subprocess
import sys
from pathlib import Path

import pytest

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading import builtin_names, describe, digest, load_instance, with_settings

KINDS = [
    "matrix-per-mode",
    "semicolons",
    "unquoted-clock-times",
    "wide-chinese-gbk",
    "wide-spaces-no-header",
    "workbook",
]


def test_the_papers_case():
    case = load_instance("east-china")
    assert (len(case.nodes), len(case.links), len(case.tasks)) == (17, 106, 3)
    assert case.links[0][:5] == ("1", "3", "road", 365, 200)
    assert case.tasks[1][:6] == ("electronics", "1", "17", 150, 201500, 0.000433)
    assert case.timetables[0][:3] == ("3", "rail", (1, 5, 9, 13, 17))
    assert (case.carbon.price, case.carbon.quota, case.late_cost) == (0.03, 4500, 30)
    assert "east-china" in builtin_names()


@pytest.mark.parametrize("kind", KINDS)
def test_every_way_of_saving_the_case_gives_the_same_instance(inputs, kind):
    case, instance = load_instance("east-china"), load_instance(inputs / kind)
    assert instance == case
    assert digest(instance) == digest(case)


def test_benchmark_networks_run_both_ways():
    medium = load_instance(Path(__file__).parents[3] / "benchmarks" / "instances" / "medium")
    assert (len(medium.nodes), len(medium.directed_links), len(medium.tasks)) == (60, 652, 30)


def test_reading_loads_no_heavy_library():
    code = "import sys, mmproblem.reading as r; r.load_instance('east-china'); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert loaded & {"numba", "pymoo", "pandas", "openpyxl", "yaml"} == {"yaml"}


def test_digest_follows_the_content_and_not_the_process():
    case = load_instance("east-china")
    code = "from mmproblem.reading import *; print(digest(load_instance('east-china')))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip() == digest(case) == digest(with_settings(case, {"name": "other"}))
    assert digest(with_settings(case, {"carbon.price": 0.04})) != digest(case)


@pytest.mark.parametrize("two_way", [{}, {"two_way": "yes"}])
def test_overrides_may_be_text_or_typed(two_way):
    settings = {"carbon.price": "5e-2", "service_order": "Listed", "carbon": {"samples": 7}}
    instance = load_instance("east-china", settings | two_way)
    assert (instance.carbon.price, instance.carbon.samples) == (0.05, 7)
    assert (instance.service_order, instance.carbon.quota) == ("listed", 4500)
    assert instance.two_way == bool(two_way)
    assert with_settings(load_instance("east-china"), settings | two_way) == instance


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"carbon.prise": 1}, "did you mean 'carbon.price'"),
        ({"price": 1}, "did you mean 'carbon.price'"),
        ({"units.curency": "EUR"}, "did you mean 'units.currency'"),
        ({"carbon": 3}, "group of settings"),
        ({"carbon.price": ""}, "is empty"),
        ({"carbon.price": -1}, "negative"),
        ({"carbon.price": float("nan")}, "not finite"),
        ({"carbon.price": True}, "not a number"),
        ({"carbon.level": 1}, "not below 1"),
        ({"carbon.samples": 0}, "whole number from 1"),
        ({"carbon.samples": 1e9}, "whole number from 1"),
        ({"period": 0}, "above 0"),
        ({"period": 12}, "past the period"),
        ({"timing": "soon"}, "wait_then_transfer or transfer_then_wait"),
        ({"two_way": "maybe"}, "neither true nor false"),
        ({"encoding": "rot13"}, "not known"),
    ],
)
def test_bad_settings_are_refused_by_both_routes(settings, message):
    with pytest.raises(InputError, match=message):
        load_instance("east-china", settings)
    with pytest.raises(InputError, match=message):
        with_settings(load_instance("east-china"), settings)


def test_a_later_format_is_the_only_complaint(refusal):
    message = refusal(format=4, novelty=1)
    assert "upgrade mmproblem" in message
    assert "novelty" not in message


def test_a_wrong_source_is_named(tmp_path):
    with pytest.raises(InputError, match="did you mean 'east-china'"):
        load_instance("east_china")
    with pytest.raises(InputError, match=r"instance\.yaml: there is no such file"):
        load_instance(tmp_path)


def test_a_folder_behind_a_built_in_name_is_pointed_out(tmp_path, monkeypatch):
    (tmp_path / "east-china").mkdir()
    (tmp_path / "east-china" / "instance.yaml").touch()
    monkeypatch.chdir(tmp_path)
    with pytest.warns(InputWarning, match=r"write \./east-china"):
        load_instance("east-china")


def test_the_summary_shows_counts_settings_and_other_columns(load, tmp_path):
    links = "from,to,mode,distance,risk\nA,B,road,100,1\nB,C,road,120,2\n"
    summary = " ".join(describe(load(links=links, two_way=True)).split())
    assert summary.startswith(f"{tmp_path.name}: 3 nodes, 4 directed links, 1 task ")
    for part in ("road 2, distance 100 to 120", "two_way true", "links risk (numbers)"):
        assert part in summary


def test_check_shows_how_each_column_was_read(load, command):
    tasks = 'Ship From,to,Quantity (t),release,deadline\nA,B,"2,5",17/03/2026 8:00,Mon 6:00\n'
    load(tasks=tasks, period=168, start="2026-03-16")
    lines = [" ".join(line.split()) for line in command("check", ".").out.splitlines()]
    assert {
        "first day 2026-03-16, a Monday: the setting `start`",
        "date order day first: shown by the dates",
        "Column Your header Unit Example",
        "task (none) 1",
        "origin 'Ship From' A",
        "volume 'Quantity (t)' units of volume 2,5 → 2.5",
        "release 'release' hours from the first day 17/03/2026 8:00 → hour 32",
        "deadline 'deadline' hours from the first day Mon 6:00 → hour 174",
    } <= set(lines)
