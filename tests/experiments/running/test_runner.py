import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from experiments import load_results, run, solve
from experiments.storage.folder import Folder
from mmproblem import InputError, load_instance, save_instance
from tests.instances import OPTIMUM, ROOT

CONFIG = {
    "instances": ["east-china"],
    "algorithms": ["caga", "deap-caga"],
    "trials": 3,
    "budget": {"evaluations": 300},
}
PLUGIN = """
import os, pathlib
from experiments import algorithm
from mmproblem import objective
from operators import Moves

@objective
def waiting(plans):
    return plans.waiting.sum(axis=1)

@algorithm
def moody(problem, rng, marker: str, death: bool = False):
    if not pathlib.Path(marker).exists():
        pathlib.Path(marker).touch()
        os._exit(9) if death else 1 / 0
    problem.evaluate(Moves().sampling(problem, 50, rng))

@algorithm
def fatal(problem, rng):
    os._exit(9)
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def quick(out, workers=1, scheduler=None, **changes):
    return run(CONFIG | changes, out, workers=workers, scheduler=scheduler, report=False)


def untimed(results):
    table = results.trials.drop(columns="seconds")
    table["history"] = [[event[::2] for event in json.loads(text)] for text in table["history"]]
    return table


def journal(folder):
    """Without the terms of plans, which a run may add to a folder whose trials are all done."""
    lines = (folder / "journal.jsonl").read_text().splitlines()
    return [line for line in lines if not line.startswith('{"key":"rescored-')]


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path / "mine.py"


def test_results_depend_on_no_worker_count_order_or_later_addition(tmp_path):
    first = quick(tmp_path / "a")
    more = quick(tmp_path / "b", workers=2, algorithms=["random", "deap-caga", "caga"], trials=4)
    same = (
        untimed(more)
        .query("algorithm != 'random' and trial <= 3")
        .sort_values(["algorithm", "trial"])
    )
    pd.testing.assert_frame_equal(untimed(first), same.reset_index(drop=True))
    written = pd.read_csv(tmp_path / "a" / "trials.csv")
    assert written["seed"].tolist() == [1, 2, 3] * 2
    assert written["gap"].tolist() == pytest.approx(list(written["cost"] / OPTIMUM - 1), abs=1e-8)
    alone = solve("east-china", "deap-caga", seed=3, evaluations=300)
    assert written["cost"].iloc[-1] == pytest.approx(alone.plans[0].cost)


@pytest.mark.slow
def test_a_change_reuses_and_overwrites_nothing_stale(tmp_path, plugin, east_china):
    save_instance(east_china, tmp_path / "net")
    out, tasks = tmp_path / "out", tmp_path / "net" / "tasks.csv"
    base = {
        "instances": [tmp_path / "net"],
        "plugins": [plugin],
        "objectives": "waiting",
        "trials": 1,
    }
    first = quick(out, **base)
    quick(out, **base | {"algorithms": ["caga", {"algorithm": "deap-caga", "population": 9}]})
    assert len(journal(out)) == 3
    plugin.write_text(PLUGIN.replace("waiting.sum", "waiting.max"))
    quick(out, **base)
    assert len(journal(out)) == 5
    original = tasks.read_text()
    tasks.write_text(original.replace("100", "99", 1))
    quick(out, **base)
    assert len(journal(out)) == 7
    plugin.write_text(PLUGIN)
    tasks.write_text(original)
    pd.testing.assert_frame_equal(quick(out, **base).trials, first.trials)
    assert len(journal(out)) == 7


@pytest.mark.slow
def test_a_trial_that_raises_is_recorded_and_tried_again(tmp_path, plugin, command):
    moody = {"algorithm": "moody", "marker": str(tmp_path / "marker")}
    config = CONFIG | {"algorithms": [moody], "plugins": ["mine.py"]}
    Path("study.yaml").write_text(json.dumps(config))
    ran = command("run", "study.yaml", "--workers", 1)
    assert ran.status == 1
    assert "mine.py, line 15, in moody: ZeroDivisionError" in ran.err
    assert pd.read_csv("results/study/trials.csv")["status"].tolist() == [
        "failed",
        "feasible",
        "feasible",
    ]
    assert command("run", "study.yaml").status == 0
    assert len(journal(Path("results/study"))) == 1 + 3 + 1


@pytest.mark.slow
def test_a_dead_worker_costs_no_trial_but_one_that_keeps_killing_it(tmp_path, plugin):
    moody = {"algorithm": "moody", "marker": str(tmp_path / "marker"), "death": True}
    results = quick(
        tmp_path / "out", 2, algorithms=[moody, "fatal", "caga"], plugins=[plugin], trials=1
    )
    assert results.trials["status"].tolist() == ["feasible", "failed", "feasible"]


@pytest.mark.slow
def test_a_full_disk_loses_no_finished_trial(tmp_path, command, monkeypatch):
    Path("study.yaml").write_text(json.dumps(CONFIG))
    store = Folder.store

    def store_three(folder, key, value):
        if len(folder.stored()) == 3:
            with (folder.path / "journal.jsonl").open("a") as file:
                file.write('{"key":"torn')
            raise OSError(errno.ENOSPC, "No space left on device")
        store(folder, key, value)

    with monkeypatch.context() as patch:
        patch.setattr(Folder, "store", store_three)
        ran = command("run", "study.yaml", "--out", "out", "--workers", 1)
    assert (ran.status, "No space left" in ran.err) == (1, True)
    assert len(load_results("out").trials) == 2
    assert len(quick(tmp_path / "out").trials) == 6
    assert len(journal(tmp_path / "out")) == 1 + 6 + 1


@posix_only
@pytest.mark.parametrize(("blow", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.slow
@pytest.mark.usefixtures("interruptible")
def test_a_run_that_is_cut_short_goes_on_beside_a_users_own_modules(tmp_path, blow, status):
    config = {"algorithms": ["caga"], "trials": 12, "budget": {"evaluations": 4000}}
    (tmp_path / "study.yaml").write_text(json.dumps(CONFIG | config))
    (tmp_path / "experiments").mkdir()
    for name in ("operators.py", "experiments/__init__.py"):
        (tmp_path / name).write_text("raise RuntimeError('this is the user own module')")
    out, program = tmp_path / "out", Path(sys.executable).with_name("mmproblem")
    arguments = [program, "run", "study.yaml", "--out", out, "--workers", "1"]
    process = subprocess.Popen(
        arguments, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True
    )
    while not ((out / "journal.jsonl").exists() and len(journal(out)) > 2):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    process.send_signal(signal.SIGSTOP)  # so that it cannot finish while a second run is tried
    with pytest.raises(InputError, match="another run is using this folder"):
        quick(out, **config)
    os.killpg(process.pid, signal.SIGINT) if blow == "SIGINT" else process.kill()
    process.send_signal(signal.SIGCONT)
    # The pipe closes only once the workers have gone too.
    assert b"Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == status
    before = journal(out)
    assert quick(out, **config).trials["status"].tolist() == ["feasible"] * 12
    assert (journal(out)[: len(before)], len(journal(out))) == (before, 13)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results_without_the_files(tmp_path, plugin, monkeypatch):
    distributed = pytest.importorskip("distributed")
    config = {"plugins": [plugin], "objectives": ["cost", "waiting"]}
    local = quick(tmp_path / "local", **config)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        # The workers keep their own folder, where this relative path leads nowhere.
        monkeypatch.chdir(tmp_path)
        config["plugins"] = "mine.py"
        remote = quick("remote", scheduler=cluster.scheduler_address, **config)
    pd.testing.assert_frame_equal(untimed(local), untimed(remote))


def test_regret_is_measured_from_one_stored_baseline(tmp_path):
    sweep = {"carbon.price": [2], "carbon.deviation": [1.5]}
    results = quick(
        tmp_path, objectives="regret", algorithms=["exact", "caga"], trials=1, sweep=sweep
    )
    exact, caga = results.trials["regret"]
    assert 0 < exact <= caga
    assert sum("baseline" in line for line in journal(tmp_path)) == 1


def test_a_folder_that_is_not_ours_is_left_alone(tmp_path):
    for name, text in [
        ("trials.csv", "mine"),
        ("manifest.json", "{}"),
        ("manifest.json", '{"format": 2}'),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match="upgrade" if "format" in text else name):
            quick(tmp_path)
        assert [path.read_text() for path in tmp_path.iterdir()] == [text]
        (tmp_path / name).unlink()


@pytest.mark.parametrize(("config", "folder"), [("config", "results"), ("proven", "proven")])
def test_files_of_format_1_open_whole(command, config, folder):
    old = shutil.copytree(ROOT / "tests" / "data" / "format-1", Path("old")) / folder
    stored = pd.read_csv(old / "trials.csv")
    (old / "tables").mkdir()
    (old / "tables" / "summary.csv").write_text("mine")
    assert command("report", old).status == 0
    assert (old / "tables" / "summary-yours-1.csv").read_text() == "mine"
    pd.testing.assert_frame_equal(pd.read_csv(old / "trials.csv")[stored.columns], stored)
    before = journal(old)
    as_then = (
        "{algorithm: caga, survival: children, duplicates: true, pressure: 1, "
        "catastrophe_redraw: all, catastrophe_share: 0.9}"
    )
    path = Path(f"old/{config}.yaml")
    path.write_text(path.read_text().replace("caga", as_then))
    run(path, old, report=False)
    assert journal(old) == before
    assert load_instance("old").links == load_results(old).experiment.cases[0].instance.links
    evaluated = json.loads(command("evaluate", "old", "old/plan.json", "--json").out)
    written = json.loads(Path("old/plan.json").read_text())
    assert evaluated["plans"][0]["cost"] == pytest.approx(written["plans"][0]["cost"])


@pytest.mark.slow
def test_a_run_ends_when_its_last_trial_has_killed_the_clusters_only_worker(tmp_path, plugin):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    once = {"scheduler_kwargs": {"allowed_failures": 0}}
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp", **local, **once
    ) as c:
        program = Path(sys.executable).with_name("dask")
        line = [program, "worker", c.scheduler_address, "--no-nanny", "--no-dashboard"]
        with subprocess.Popen([*line, "--host", "127.0.0.1"], cwd=tmp_path) as worker:
            config = {"algorithms": ["fatal"], "plugins": [plugin], "trials": 1}
            results = quick(tmp_path / "out", 1, c.scheduler_address, **config, reference_seconds=0)
    assert (worker.returncode, results.trials["status"].tolist()) == (9, ["failed"])


def test_files_of_release_0_2_open_whole(command):
    for name in ("format-1", "release-0.2"):
        old = shutil.copytree(ROOT / "tests" / "data" / name, Path(name))
    stored, before = pd.read_csv(old / "results" / "trials.csv"), journal(old / "results")
    results = run(old / "config.yaml", old / "results", report=False)
    assert journal(old / "results") == before
    pd.testing.assert_frame_equal(
        pd.read_csv(old / "results" / "trials.csv")[stored.columns], stored
    )
    assert (results.experiment.maximised, len(results.generations)) == (["tour"], 8)
    evaluated = json.loads(command("evaluate", "format-1", old / "plan.json", "--json").out)
    written = json.loads((old / "plan.json").read_text())
    assert evaluated["plans"][0]["cost"] == pytest.approx(written["plans"][0]["cost"])


def test_a_stored_regret_of_a_formula_and_stored_searches_are_resumed(tmp_path):
    old = shutil.copytree(ROOT / "tests" / "data" / "risks-and-searches", tmp_path / "old")
    stored, before = pd.read_csv(old / "results" / "trials.csv"), journal(old / "results")
    run(old / "config.yaml", old / "results", workers=1, report=False)
    assert (journal(old / "results"), stored["searches"].min() > 0) == (before, True)
    pd.testing.assert_frame_equal(
        pd.read_csv(old / "results" / "trials.csv")[stored.columns], stored
    )
