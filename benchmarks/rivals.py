"""The paper's algorithm against pymoo's stock GA, and the other baselines against chance.

The trials are kept in `results/rivals`, so that a run can go on where it was stopped.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import Row, timed
from scipy.stats import mannwhitneyu

from experiments import run
from mmproblem import RoutingProblem, load_instance
from operators import KeyProblem

CONFIGS = Path(__file__).parent.parent / "configs"
STOCK = {"name": "stock", "algorithm": "pymoo.algorithms.soo.nonconvex.ga.GA"}
INSTANCES = ["east-china", *(f"suite-{number:02}" for number in range(1, 8))]


def stock_ga() -> Iterator[Row]:
    trials = _trials(INSTANCES, ["caga", "deap-caga", STOCK])
    gaps = _median_gaps(trials)
    for name in gaps:
        worse = [at for at in INSTANCES if _is_better(trials, at, "stock", name)]
        better = [at for at in INSTANCES if _is_better(trials, at, name, "stock")]
        measured = f"Median gaps {_listed(gaps[name])}, mean {gaps[name].mean():.1%}"
        measured += f"; better on {len(better)}, worse on {len(worse)}" * (name != "stock")
        met = not worse and gaps[name].mean() <= gaps["stock"].mean()
        met &= name != "caga" or gaps[name]["east-china"] <= 0.006
        yield Row(f"`{name}`", measured, "the stock GA, and 0.6% on east-china", met)


def baselines() -> Iterator[Row]:
    trials = _trials(INSTANCES[:6], ["pso", "de", "sa", "aco", "random"])
    for name, gaps in _median_gaps(trials).items():
        better = [at for at in INSTANCES[:6] if _is_better(trials, at, name, "random")]
        feasible = (trials["status"][trials["algorithm"] == name] == "feasible").sum()
        measured = f"Median gaps {_listed(gaps)}; {feasible} of 180 feasible"
        measured += f"; better than `random` on {len(better)}" * (name != "random")
        met = name == "random" or (feasible, len(better)) == (180, 6)
        yield Row(f"`{name}`", measured, "all", met)


def ablation() -> Iterator[Row]:
    for name in ("ablation", "ablation-long"):
        trials = run(CONFIGS / f"{name}.yaml", "results/rivals", report=False).trials
        yield from effects(name, trials)


def effects(name: str, trials: pd.DataFrame) -> Iterator[Row]:
    """Each idea's effect on the mean gap, over the instances and the other idea's two states."""
    cells = (100 * trials["gap"]).groupby([trials["instance"], trials["algorithm"]])
    means = cells.mean().unstack().mean()
    error = np.sqrt((cells.var() / cells.count()).sum()) / (2 * trials["instance"].nunique())
    yield Row(f"`{name}`, mean gaps in %", str(means.round(1).to_dict()), "", True)
    for idea, other in (("adaptive", "catastrophe"), ("catastrophe", "adaptive")):
        change = means["both"] + means[f"{idea}-only"] - means[f"{other}-only"] - means["neither"]
        yield Row(f"`{name}`, {idea}", f"{change / 2:+.2f} ± {1.96 * error:.2f} points", "", True)


def decoding() -> Iterator[Row]:
    ratios = []
    for name in (*INSTANCES, "suite-10"):
        keys = KeyProblem(problem := RoutingProblem(load_instance(name)))
        X = keys.to_chromosomes(K := np.random.default_rng(0).random((80, keys.n_var)))
        rounds = [(timed(keys.to_chromosomes, K), timed(problem.evaluate, X)) for _ in range(20)]
        ratios.append(np.divide(*np.min(rounds, axis=0)))
    for what, own in (("`east-china` to `suite-07`", ratios[:-1]), ("`suite-10`", ratios[-1:])):
        measured = f"At most {max(own):.1f} times as long as scoring them"
        yield Row(f"Decoding 80 plans from keys, {what}", measured, "5 times", max(own) <= 5)


def _trials(instances: list[str], algorithms: list[object]) -> pd.DataFrame:
    config = {"instances": instances, "algorithms": algorithms, "trials": 30}
    return run(config, "results/rivals", report=False).trials.fillna({"gap": np.inf})


def _median_gaps(trials: pd.DataFrame) -> pd.DataFrame:
    return trials.pivot_table("gap", "instance", "algorithm", "median", sort=False)


def _is_better(trials: pd.DataFrame, instance: str, name: str, other: str) -> bool:
    """By a two-sided Mann-Whitney test at 5%, with no correction for making many."""
    gaps = trials[trials["instance"] == instance].round({"gap": 9}).groupby("algorithm")["gap"]
    test = mannwhitneyu(gaps.get_group(name), gaps.get_group(other), alternative="less")
    return bool(test.pvalue < 0.025)


def _listed(gaps: pd.Series) -> str:
    return ", ".join(f"{abs(gap):.1%}" for gap in gaps)
