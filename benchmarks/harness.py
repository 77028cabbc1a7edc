"""How the runner scales."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from common import Ran, Row, mmproblem

from experiments import load_results


def workers() -> Iterator[Row]:
    config = {"instances": "east-china", "algorithms": ["caga", "deap-caga"], "trials": 200}
    seconds, busy = [], []
    for count in (1, 2):
        with TemporaryDirectory() as folder:
            seconds.append(_run(Path(folder), config, "--workers", count).seconds)
            busy.append(load_results(Path(folder, "out")).trials["seconds"].sum())
    one, two = seconds
    measured = f"{one / two:.2f} times: {two:.0f} s against {one:.0f} s, "
    measured += f"with {busy[1]:.0f} s against {busy[0]:.0f} s inside trials"
    what = "Two workers, 400 trials with their report"
    yield Row(what, measured, "1.7 times one", one >= 1.7 * two)


def trials() -> Iterator[Row]:
    config = {
        "instances": "east-china",
        "algorithms": ["caga", "random"],
        "budget": {"evaluations": 160},
    }
    runs = []
    for count in (1000, 10_000):
        with TemporaryDirectory() as folder:
            made = [_run(Path(folder), config | {"trials": count // 2}) for _ in range(2)]
            runs.append([*made, mmproblem("report", Path(folder, "out"))])
    for what, few, many in zip(("Running", "Resuming", "Reporting"), *runs, strict=True):
        measured = f"{few.seconds:.1f} → {many.seconds:.1f} s, "
        measured += f"{few.megabytes:.0f} → {many.megabytes:.0f} MB"
        met = many.seconds <= 10 * few.seconds and many.megabytes <= 10 * few.megabytes
        yield Row(f"{what} 1,000 → 10,000 short trials", measured, "Linear", met)


def _run(folder: Path, config: dict[str, object], *options: object) -> Ran:
    (folder / "config.yaml").write_text(json.dumps(config))
    return mmproblem("run", folder / "config.yaml", "--out", folder / "out", *options)
