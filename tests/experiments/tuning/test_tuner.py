import json
import os
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pandas as pd
import pytest
import scipy

from experiments import run, solve, tune
from experiments.design.config import read_config
from experiments.design.expansion import expand
from experiments.running import runner
from experiments.running.worker import run_trial
from mmproblem import InputWarning, generate_instance, save_instance
from tests.instances import OPTIMUM

DIALS = Path(__file__).with_name("dials.py")
DIAL = {
    "dial.aim": {"low": 0, "high": 1},
    "dial.idle": {"low": 1, "high": 1000, "log": True},
    "dial.gear": ["low", "high"],
}


def config(algorithms, space=None, settings=12, **changes):
    section = {"instances": ["suite-01"], "settings": settings, "trials": 2, "space": space}
    return {
        "instances": ["east-china"],
        "algorithms": algorithms,
        "plugins": [str(DIALS)],
        "trials": 6,
        "budget": {"evaluations": 100},
        "tune": section,
    } | changes


def journal(folder):
    path = Path(folder, "trials", "journal.jsonl")
    return path.read_text().splitlines() if path.exists() else []


@pytest.fixture
def quick(monkeypatch, tmp_path):
    """Trials run in this process, and end in reverse order. No page is written."""

    def in_process(orders, *_):
        return ((own.key, run_trial(own.packed_job, own.seed)) for own in [*orders][::-1])

    def tuned(given, out=tmp_path / "out"):
        with monkeypatch.context() as patch:
            patch.setattr("experiments.tuning.page.write_tuning", lambda *_: None)
            return tune(given, out)

    monkeypatch.setattr(runner, "run_locally", in_process)
    return tuned


def test_it_finds_a_known_best_setting_and_what_matters(quick):
    tuning = quick(config(["dial"], DIAL, 40))
    best, importance = tuning.best["dial"], tuning.parameters.set_index("parameter")["importance"]
    assert (best["aim"], best["gear"]) == (pytest.approx(0.7, abs=0.08), "high")
    assert min(importance["aim"], importance["gear"]) > 0.1 > importance["idle"]
    first = tuning.settings.iloc[0]
    assert (first["dial.aim"], first["dial.gear"], len(tuning.settings)) == (0.1, "low", 40)
    costs = [
        [
            solve("east-china", "dial", seed=seed, parameters=own, plugins=[DIALS]).plans[0].cost
            for seed in range(3_000_001, 3_000_007)
        ]
        for own in ({}, best)
    ]
    before, after = (pd.Series(own).median() / OPTIMUM - 1 for own in costs)
    (gain,) = tuning.gains.itertuples()
    assert [gain.defaults, gain.tuned, gain.gain] == pytest.approx([before, after, before - after])
    assert (gain.p_holm, gain.result) == (pytest.approx(2 / scipy.special.comb(12, 6)), "better")


def test_a_lucky_setting_does_not_replace_the_defaults(quick):
    tuning = quick(config(["lottery"], {"lottery.ticket": {"low": 1, "high": 10_000}}, 30))
    settings = tuning.settings
    assert settings["loss"].idxmin() != 0 and settings["final_loss"].idxmin() != 0
    assert tuning.best == {"lottery": {"ticket": 0}}
    assert "keeps its defaults" in tuning.verdict


def test_a_setting_that_fails_now_and_then_neither_stops_the_tuning_nor_wins(quick):
    given = config(["brittle"], {"brittle.risk": {"low": 0, "high": 1}}, 20)
    given["tune"]["trials"] = 4
    with pytest.warns(InputWarning, match="brittle failed with .* it broke"):
        tuning = quick(given)
    assert 0.3 < tuning.best["brittle"]["risk"] <= 0.5
    assert tuning.succeeded


def test_invalid_and_repeated_settings_cost_no_effort(quick):
    space = {
        "caga.population": {"low": 4, "high": 40},
        "caga.elites": {"low": 1, "high": 40},
        "dial.gear": ["low", "high", "top"],
    }
    with pytest.warns(InputWarning) as caught:
        tuning = quick(config(["caga", "dial", "aco", "sequential"], space))
    counts = tuning.settings.value_counts("algorithm").to_dict()
    assert counts == {"caga": 12, "aco": 12, "dial": 3}
    assert not tuning.settings["failed"].any()
    said = " ".join(str(own.message) for own in caught)
    assert "elites must be fewer" in said and "Only 3 valid settings of dial" in said


def test_without_any_plan_the_defaults_stay_and_it_is_no_success(quick):
    with pytest.warns(InputWarning, match="some trial of aco found no plan"):
        tuning = quick(config(["aco"], settings=3, constraints="emissions <= 1"))
    assert (tuning.best["aco"]["population"], tuning.succeeded) == (20, False)


def test_fronts_are_tuned_by_hypervolume_without_a_reference(quick):
    changes = {"objectives": ["cost", "emissions"], "reference_seconds": 0, "trials": 4}
    entry = {"algorithm": "nsga2", "generations": 1, "population": 2}
    tuning = quick(config([entry], {"nsga2.population": [3, 100]}, 3, **changes))
    (gain,) = tuning.gains.itertuples()
    assert (tuning.best["nsga2"], gain.measure) == ({"population": 100}, "hypervolume")
    assert gain.gain == gain.tuned - gain.defaults > 0


def test_a_changed_config_takes_nothing_stale_and_says_so(quick, tmp_path, capsys):
    first = config(["dial"], DIAL)
    changed = first | {"objectives": ["emissions"]}
    settings = quick(first).settings
    assert "for other settings" not in capsys.readouterr().err
    pd.testing.assert_frame_equal(
        quick(changed).settings, quick(changed, tmp_path / "new").settings
    )
    assert "for other settings" in capsys.readouterr().err
    before = journal(tmp_path / "out")
    pd.testing.assert_frame_equal(quick(first).settings, settings)
    assert journal(tmp_path / "out") == before


def test_run_ignores_the_section(quick, tmp_path):
    plain = config(["dial"], tune=None)
    run(plain, tmp_path / "run", report=False)
    files = {path: path.read_bytes() for path in (tmp_path / "run").glob("*.json*")}
    run(plain | {"tune": {"nonsense": 1}}, tmp_path / "run", report=False)
    assert len(files) == 2 and {path: path.read_bytes() for path in files} == files


def test_the_tuned_config_runs_from_anywhere_and_names_stay_text(quick, command):
    name, home = "=<b>a_&.%</b>/..", Path("study")
    for seed in (1, 2):
        save_instance(generate_instance(8, 2, seed), home / f"net{seed}")
    shutil.copy(DIALS, home)
    (home / "plan.json").write_text(command("solve", home / "net1", "--json").out)
    entries = [{"name": name, "algorithm": "dial"}, {"name": "1e3", "algorithm": "random"}]
    entries[1]["start"] = "plan.json"
    given = config(entries, {f"{name}.aim": [0.4, 0.7], f"{name}.idle": [5, 6, 7]}, 7)
    given |= {"instances": "net1", "plugins": "dials.py", "sweep": {"carbon.price": [0.1, 2]}}
    given["tune"]["instances"] = "net2"
    (home / "mine.yaml").write_text(json.dumps(given))
    ran = command("tune", home / "mine.yaml", "--out", out := Path("far", "away"))
    assert (ran.status, "setting 7 of 7" in ran.err, "better" in ran.out) == (0, True, True)
    design = expand(read_config(out / "tuned.yaml"))
    assert [own.contender.name for own in design.setups] == [name, "1e3"]
    assert (design.source.name, len(design.cases)) == ("mine", 2)
    assert design.setups[0].parameters["aim"] == 0.7 and design.setups[1].starts[0]
    assert command("tune", out / "tuned.yaml", "--out", "again").status == 0
    assert "overwritten" in command("tune", out / "tuned.yaml", "--out", out).err
    assert "<b>a_" not in (page := (out / "tuning.html").read_text("utf-8"))
    assert "&lt;b&gt;a_&amp;" in page
    assert r"a\_\&.\%" in (out / "tables" / "tuning-parameters.tex").read_text()
    assert f"'{name}" in (out / "tables" / "tuning-gains.csv").read_text()
    assert len([*(out / "figures").glob("tuning-*-b-a-b.*")]) == 4
    (out / "tuned.yaml").write_text("edited")
    command("tune", home / "mine.yaml", "--out", out)
    assert (out / "tuned-yours-1.yaml").read_text() == "edited"


def test_a_config_with_objects_comes_back_as_one(quick, tmp_path):
    given = config(["dial"], {"dial.aim": [0.7]}, 2, instances=[generate_instance(8, 2, 1)])
    with pytest.warns(InputWarning, match="cannot hold Python objects"):
        tuning = tune(given, tmp_path / "out")
    assert tuning.config["algorithms"] == [{"algorithm": "dial", "aim": 0.7}]
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert len(run(tuning.config, tmp_path / "run", report=False).trials) == 6


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_neither_a_kill_nor_the_number_of_workers_changes_the_result(tmp_path):
    (tmp_path / "c.yaml").write_text(
        json.dumps(config(["caga", "dial"], {"dial.aim": DIAL["dial.aim"]}, 18))
    )
    launch = "from experiments.commands.cli import launch; launch()"
    line = [sys.executable, "-c", launch, "tune", tmp_path / "c.yaml", "--out"]
    whole, killed = tmp_path / "whole", tmp_path / "killed"
    subprocess.run([*line, whole, "--workers", "1"], check=True)
    with subprocess.Popen([*line, killed, "--workers", "2"]) as process:
        while len(journal(killed)) < 45 and process.poll() is None:  # within the second round
            time.sleep(0.01)
        process.kill()
    assert not (killed / "tuned.yaml").exists()
    subprocess.run([*line, killed, "--workers", "2"], check=True)
    for name in ("tuned.yaml", "tuning.html", "tables/tuning-settings.csv"):
        assert (killed / name).read_bytes() == (whole / name).read_bytes()
    assert len(journal(killed)) <= len(journal(whole)) + 1  # a torn line
