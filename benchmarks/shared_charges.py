"""Shared charges, services, lots and rejection, on one core.

`SERVICES` names a folder with the published cases, whose data is not ours to ship. Without it,
only the generated networks are measured. Name each case as in `OPTIMA`, and enter it as follows.

- hzjken. The duty is a function that is added to `cost`. Travel times are rounded up to whole days,
  as in the source. A place without a warehouse has `max_wait: 0`.
- Qu. `fixed_cost` is half the published charge, because a cancelled service pays the other half.
  Each barge is a `group` that may start up to 3 h late, in steps of half an hour. Each train may
  start 0 or 1 h late. Trucks leave every half hour, and their cost includes their 15 per TEU.
  Service v0006 costs 22.62, which the paper's totals need; its Table 2 prints 22.16. A lot is
  10 TEU.
- Ayub. Each of six vehicles has two legs with free departures. So each pair of departures is a
  `service`, and each vehicle is a `group`. Our pairs are hourly, and the source's are half-hourly.
- Baltic. Each rotation is a loop, and each container is a lot. `rejection_cost` is the lost revenue
  plus the penalty, minus the handling that is saved. A later correction of the source adds a weekly
  fixed cost of 1,909, which we do not apply.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from arc_flow import Solved, design_network, solve_arc_flow
from common import Row, mmproblem

from experiments import solve
from mmproblem import generate_instance, load_instance, save_instance
from mmproblem.instance import Instance

OPTIMA = {
    "hzjken": 9839,
    "qu-unsplit": 19_908,
    "qu-base": 15_825.9,
    "qu-late": 17_126.8,
    "qu-rigid": 18_943,
    "ayub-unsplit": 21_415,
    "ayub-split": 17_807.2,
    "baltic": 1_494_682,
    "c33": 423_933,
    "c36": 668_699,
}
# Nodes, links, tasks, whether fixed costs dominate, and whether capacities are tight.
DESIGNS = (
    (20, 150, 60, True, True),
    (20, 300, 150, False, True),
    (30, 250, 100, True, False),
    (30, 400, 80, False, False),
    (40, 300, 120, False, True),
    (40, 400, 150, True, True),
)
_LEAST_GAP = 1e-4  # where HiGHS stops by default


def published_optima() -> Iterator[Row]:
    for name, optimum in OPTIMA.items() if "SERVICES" in os.environ else ():
        status, value, seconds = _published(name, "exact", seconds=60, parameters={"threads": 1})
        met = status == "optimal" and abs(value - optimum) < 0.05 and seconds <= 60
        measured = f"{value:,.1f}, {status} in {seconds:.1f} s"
        yield Row(f"`exact`, {name}", measured, f"a proof of {optimum:,} in 60 s", met)


def published_memetic() -> Iterator[Row]:
    for name, optimum in OPTIMA.items() if "SERVICES" in os.environ else ():
        values = [_published(name, "memetic", seconds=10, seed=seed)[1] for seed in range(1, 6)]
        gaps = np.array(values) / optimum - 1
        measured = f"{np.median(gaps):.2%} above the optimum; at worst {gaps.max():.2%}"
        what = f"`memetic`, {name}, 10 s, median of five seeds"
        met = np.median(gaps) <= 0.01 and gaps.min() >= -1e-6
        yield Row(what, measured, "1%, and never below the optimum", met)


def designs() -> list[Instance]:
    return [
        design_network(*sizes, seed, fixed=fixed, tight=tight)
        for seed, (*sizes, fixed, tight) in enumerate(DESIGNS, 1)
    ]


def design_gaps() -> Iterator[Row]:
    """In the ratios a gap counts as at least 0.01%, so two proofs tie. No plan is a gap of 100%."""
    folder, ratios = os.environ.get("SERVICES"), []
    instances = [load_instance(Path(folder, name)) for name in ("c49", "c52")] if folder else []
    for instance in instances + designs():
        ours, theirs = runs = _exact(instance, 60), solve_arc_flow(instance, 60)
        ratios.append(max(_gap(ours), _LEAST_GAP) / max(_gap(theirs), _LEAST_GAP))
        texts = (
            f"{_gap(run):.2%} ({run.value:,.0f} over {run.bound:,.0f}, {run.seconds:.0f} s)"
            for run in runs
        )
        agree = max(ours.bound, theirs.bound) <= min(ours.value, theirs.value) * (1 + 1e-6)
        what = f"`exact`, {instance.name}, 60 s"
        yield Row(what, "; arc-flow MIP ".join(texts), "bounds below both plans", agree)
    mean = np.exp(np.log(ratios).mean())
    what = f"Those {len(ratios)} gaps, each taken as at least 0.01%, as a geometric mean"
    yield Row(what, f"{mean:.2f} of the arc-flow MIP's", "0.7", mean <= 0.7)


def many_lots() -> Iterator[Row]:
    """The same shipments in smaller lots. Seconds are the search's, and memory the process's."""
    with TemporaryDirectory() as folder:
        paths = [Path(folder, str(lots)) for lots in (5, 50)]
        for path in paths:
            options = {"charges": True, "lines": True, "rejection": True}
            save_instance(generate_instance(12, 10, 1, lots=int(path.name), **options), path)
        # A time limit that ended both runs would hide any growth.
        for name, limit in (
            ("exact", ("--seconds", 600, "--param", "threads=1")),
            ("memetic", ("--evaluations", 2000)),
            ("sequential", ()),
            ("caga", ("--evaluations", 2000)),
        ):
            few, many = (
                mmproblem("solve", path, "--algorithm", name, *limit, "--json") for path in paths
            )
            short, long = few.json()["seconds"], many.json()["seconds"]
            statuses = few.json()["status"], many.json()["status"]
            measured = f"{short:.2f} → {long:.2f} s, {few.megabytes:.0f} → {many.megabytes:.0f} MB"
            met = long <= 10 * short and many.megabytes <= 10 * few.megabytes
            met &= name != "exact" or statuses == ("optimal", "optimal")
            yield Row(f"`{name}`, 50 → 500 lots", f"{measured}; {statuses[1]}", "10 times", met)


def _published(name: str, algorithm: str, **options: Any) -> tuple[str, float, float]:
    """The status, the value and the seconds."""
    path, objective = Path(os.environ["SERVICES"], name), "cost"
    if name == "hzjken":
        objective, options["plugins"] = "cost + duty", [path / "duty.py"]
    found = solve(path, algorithm, objectives=objective, **options)
    values = [value for plan in found.plans for value in plan.objectives.values()]
    return found.status, min(values, default=np.inf), found.seconds


def _exact(instance: Instance, seconds: float) -> Solved:
    found = solve(instance, seconds=seconds, parameters={"threads": 1})
    return Solved(found.plans[0].cost if found.plans else np.inf, found.bound or 0, found.seconds)


def _gap(run: Solved) -> float:
    return float(np.clip(1 - run.bound / run.value, 0, 1)) if np.isfinite(run.value) else 1
