"""The informed operators against the paper's, pymoo against DEAP, and the cost of long runs.

Trials run one at a time, since they are timed. They are kept in `results/operators`, so that a run
can go on where it was stopped.
"""

from collections.abc import Iterator
from itertools import product
from time import process_time

import numpy as np
import pandas as pd
from common import Row
from rivals import CONFIGS
from scipy.stats import mannwhitneyu

from experiments import Results, run, solve
from mmproblem import generate_instance

INFORMED = {"sampling": "cheap_routes", "crossover": "by_task", "mutation": "reroute"}
LIBRARIES = ["caga", "deap-caga"]
SUITE = [f"suite-{number:02}" for number in range(1, 8)]
TRIALS, LIBRARY_TRIALS = 15, 30
UNSEEN = [(20, 10), (50, 25), (90, 50)]  # nodes and tasks; no setting was chosen on these


def informed_suite() -> Iterator[Row]:
    for name in LIBRARIES:
        yield from _gaps(name, "suite-04 to 07", SUITE[3:])


def informed_unseen() -> Iterator[Row]:
    unseen = [generate_instance(*size, 2000 + size[1], capacity_tightness=0.7) for size in UNSEEN]
    for name in LIBRARIES:
        yield from _gaps(name, "unseen networks", unseen)


def _gaps(name: str, what: str, instances: list[object]) -> Iterator[Row]:
    results = _run(instances, [name, {"name": "new", "algorithm": name} | INFORMED])
    gaps = _by_instance(results.trials, "gap")
    measured = f"Mean gaps {_listed(gaps['new'])}, against {_listed(gaps[name])}"
    met = gaps["new"].mean() <= gaps[name].mean() / 5 and gaps["new"].get("suite-07", 0) < 0.04
    yield Row(f"`{name}`, {what}", measured, "a fifth, and 4% on suite-07", met)
    cases = [own.case for own in results.equal_seconds.values()]
    old, new = np.array([[at.baseline.gap(own.median) for own in at.samples] for at in cases]).T
    measured = f"Median gaps {_listed(new)}, against {_listed(old)}"
    yield Row("The same at equal seconds", measured, "ahead on all", (new < old).all())


def informed_time() -> Iterator[Row]:
    for name in LIBRARIES:
        ratio = _time_ratio("suite-07", name, parameters=INFORMED)
        measured = f"{ratio:.1f} times as long as with the paper's operators"
        yield Row(f"An informed `{name}` trial, suite-07", measured, "3", ratio <= 3)


def informed_fronts() -> Iterator[Row]:
    algorithms = ["nsga2", {"name": "new", "algorithm": "nsga2"} | INFORMED]
    for name, share in (("east-china", 0.99), ("suite-04", 0.95)):
        (case,) = _run([name], algorithms, objectives=["cost", "emissions"]).scored_cases
        is_proven = case.case.reference.status == "optimal"
        old, new = (own.median for own in case.samples)
        what = "exact" if is_proven else "best known"
        measured = f"Median {new:.2%} of the {what} hypervolume, against {old:.2%}"
        yield Row(f"`nsga2`, `{name}`", measured, f"{share:.0%}", is_proven and new >= share)


def each_operator() -> Iterator[Row]:
    trials = run(CONFIGS / "operators.yaml", "results/operators", workers=1, report=False).trials
    largest = trials[trials["instance"] == "suite-07"].groupby("algorithm")
    seconds, searches = largest["seconds"].mean(), largest["searches"].mean()
    for name, gaps in _by_instance(trials, "gap").items():
        ratio = seconds[name] / seconds["paper"]
        work = f"{searches[name]:,.0f} searches, {ratio:.1f} times as long"
        yield Row(f"`{name}`", f"Mean gaps {_listed(gaps)}; on suite-07, {work}", "", True)


def libraries() -> Iterator[Row]:
    trials = _run(SUITE[1:5], LIBRARIES, trials=LIBRARY_TRIALS).trials.round({"gap": 9})
    cells = (100 * trials["gap"]).groupby([trials["algorithm"], trials["instance"]])
    means = cells.mean().unstack().mean(axis=1)
    error = np.sqrt((cells.var() / cells.count()).sum()) / 4
    tests = (
        mannwhitneyu(*(cells.get_group((name, at)) for name in means.index)) for at in SUITE[1:5]
    )
    change = means["deap-caga"] - means["caga"]
    measured = (
        f"Mean gaps {means['deap-caga']:.1f}% and {means['caga']:.1f}%: {change:+.1f} ± "
        f"{1.96 * error:.1f} points; p = {', '.join(f'{own.pvalue:.2f}' for own in tests)}"
    )
    yield Row("`deap-caga` and `caga`", measured, "no difference", abs(change) < 1.96 * error)


def long_runs() -> Iterator[Row]:
    for name in LIBRARIES:
        ratio = _time_ratio("suite-03", name, evaluations=120_000)
        measured = f"{ratio:.1f} times as long as 12,000"
        yield Row(f"`{name}`, suite-03, 120,000 evaluations", measured, "12", ratio <= 12)


def _time_ratio(instance: str, name: str, **changes: object) -> float:
    """The processor time of three trials with these changes, over that of three without."""
    seconds = np.zeros(2)
    for seed, (at, options) in product((1, 2, 3), enumerate(({}, changes))):
        start = process_time()
        assert not solve(instance, name, seed=seed, **options).note
        seconds[at] += process_time() - start
    return seconds[1] / seconds[0]


def _run(instances: list[object], algorithms: list[object], **more: object) -> Results:
    config = {"instances": instances, "algorithms": algorithms, "trials": TRIALS} | more
    return run(config, "results/operators", workers=1, report=False)


def _by_instance(trials: pd.DataFrame, column: str) -> pd.DataFrame:
    return trials.pivot_table(column, "instance", "algorithm", "mean", sort=False)


def _listed(gaps: pd.Series | np.ndarray) -> str:
    return ", ".join(f"{abs(gap):.1%}" for gap in gaps)
