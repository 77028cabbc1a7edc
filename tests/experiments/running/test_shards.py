import shutil
from pathlib import Path

import pytest

from experiments import load_results, run
from mmproblem import InputError
from tests.instances import ROOT

CONFIG = {
    "name": "study",
    "instances": ["east-china"],
    "algorithms": ["ga", "random"],
    "trials": 4,
    "budget": {"evaluations": 100},
}


def quick(out=None, shard=None, **changes):
    return run(CONFIG | changes, out, workers=1, report=False, shard=shard)


def untimed(results):
    return results.trials.drop(columns=["seconds", "history"])


@pytest.mark.slow
def test_shards_share_out_the_work_and_join_to_the_whole(command):
    whole, shards = quick("whole"), [quick(shard=f"{number}/3") for number in (1, 2, 3)]
    assert [len(shard.trials) for shard in shards] == [2, 3, 3]  # the first has the reference too
    folders = sorted(Path("results").iterdir())
    assert folders[2].name == "study-shard-3-of-3"
    assert "only 5 of the 8 planned trials" in command("report", *folders[:2]).err
    assert command("report", *folders, folders[0]).status == 0
    assert untimed(load_results("results/study")).equals(untimed(whole))
    assert "incomplete" not in Path("results/study/report.html").read_text("utf-8")
    journal = Path("results/study/journal.jsonl").read_bytes()
    quick()
    assert Path("results/study/journal.jsonl").read_bytes() == journal
    quick("later", seed=5, trials=2)
    assert load_results("later", *folders).trials["seed"].tolist() == [1, 2, 3, 4, 5, 6] * 2


@pytest.mark.slow
def test_other_designs_are_not_joined(command):
    quick("first", shard="1/99")
    for changes, message in (
        ({"budget": {"evaluations": 101}}, "ga had other"),
        ({"algorithms": [{"algorithm": "ga", "pressure": 1}, "random"]}, "ga had other"),
        ({"algorithms": ["ga"]}, "their algorithms differ"),
        ({"objectives": ["time"]}, "their objectives"),
        ({"sweep": {"carbon.price": [1]}}, "instances or sweeps"),
        ({"seed": 9}, "the seeds from 5 to 8"),
    ):
        quick("other", shard="99/99", **changes)
        ran = command("report", "first", "other", "--out", "joined")
        assert (ran.status, message in ran.err, Path("joined").exists()) == (2, True, False)
    quick("other", shard="99/99", algorithms=["de"])
    before = Path("other/manifest.json").read_bytes()
    assert command("report", "first", "--out", "other").status == 2
    assert Path("other/manifest.json").read_bytes() == before


@pytest.mark.parametrize("shard", ["0/10", "11/10", "3", "a/b", "1/0", ""])
def test_a_shard_that_makes_no_sense(shard, tmp_path):
    with pytest.raises(InputError, match="write it like 3/10"):
        quick(tmp_path, shard)


def test_trials_of_release_0_1_are_never_pooled_with_todays(tmp_path):
    old = shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "old")
    before = load_results(old / "proven").trials
    today = run(old / "proven.yaml", old / "proven", workers=1, report=False).trials
    is_same = today["history"] == before["history"]  # it holds the timings
    assert is_same.tolist() == (today["algorithm"] == "sequential").tolist()
    with pytest.raises(InputError, match="caga had other parameters or defaults"):
        load_results(old / "proven", ROOT / "tests" / "data" / "format-1" / "proven")
