"""How fast the evaluator, a trial and the start are."""

import json
import os
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from baselines import PlainEvaluator, empty_loop, stock_ga
from common import Row, mmproblem, source, timed

from experiments import solve
from experiments.algorithms.built_in import BUILT_IN
from mmproblem import RoutingProblem, load_instance
from operators import Moves

_TIMES = """
import json, sys, timeit, numpy
from experiments import solve
from mmproblem import RoutingProblem, load_instance
from operators import Moves
times = [min(solve("east-china", "caga").seconds for _ in range(4))]
for name in ("east-china", *sys.argv[1:]):
    problem = RoutingProblem(load_instance(name))
    X = Moves().sampling(problem, 1000, numpy.random.default_rng(1))
    times.append(min(timeit.repeat(lambda: problem.evaluate(X), number=1, repeat=40)))
print(json.dumps(times))
"""


def evaluator() -> Iterator[Row]:
    for name in ("east-china", "medium", "large"):
        problem = RoutingProblem(load_instance(source(name)))
        X, plain = _population(problem, 1000), PlainEvaluator(problem.instance)
        F, G = problem.evaluate(X)
        np.testing.assert_allclose(_loop(plain, X), np.column_stack([F, G[:, 0]]), atol=1e-3)
        ours = min(timed(problem.evaluate, X) for _ in range(30))
        theirs = min(timed(_loop, plain, X) for _ in range(3))
        measured = f"{theirs / ours:.0f} times: {ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms"
        what = f"Evaluating 1,000 plans, `{name}`"
        yield Row(what, measured, "50 times a Python loop", theirs >= 50 * ours)


def trial() -> Iterator[Row]:
    instance = load_instance("east-china")
    n_var = RoutingProblem(instance).n_var
    rounds = [
        (
            timed(lambda seed=seed: solve(instance, "caga", seed=seed)),
            timed(empty_loop, n_var, seed),
            timed(stock_ga, instance, seed),
        )
        for seed in range(7)
    ]
    ours, empty, stock = np.median(rounds, axis=0)
    measured = f"{ours:.2f} s: {ours / empty:.2f} times pymoo's empty loop ({empty:.2f} s)"
    yield Row("A `caga` trial, `east-china`", measured, "1.3 times", ours <= 1.3 * empty)
    measured = f"{stock / ours:.1f} times faster than the stock GA on random keys ({stock:.2f} s)"
    yield Row("The same", measured, "4 times", stock >= 4 * ours)


def slowdown() -> Iterator[Row]:
    """Needs `BEFORE`, a checkout of another version. They take turns; the best times count."""
    if not (before := os.environ.get("BEFORE")):
        return
    line = [sys.executable, "-P", "-c", _TIMES, *map(source, ("medium", "large"))]
    rounds = [
        [
            json.loads(subprocess.check_output(line, env=os.environ | own))
            for own in ({}, {"PYTHONPATH": before})
        ]
        for _ in range(5)
    ]
    names = [
        "A `caga` trial",
        *(f"Evaluating `{own}`" for own in ("east-china", "medium", "large")),
    ]
    for name, ratio in zip(names, np.divide(*np.min(rounds, axis=0)), strict=True):
        yield Row(name, f"{ratio:.2f} of the time before", "1.05", ratio <= 1.05)


def scaling() -> Iterator[Row]:
    huge, per_leg = load_instance(source("huge")), []
    for count in (40, 400):
        problem = RoutingProblem(replace(huge, tasks=huge.tasks[:count]))
        X = _population(problem, 80_000 // count)  # as many routes, so that caches treat both alike
        seconds = min(timed(problem.evaluate, X) for _ in range(20))
        tracemalloc.start()
        problem.evaluate(X)
        peak = X.nbytes + tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        per_leg.append(np.array([seconds * 1e9, peak]) / (problem.to_routes(X) >= 0).sum())
    few, many = per_leg
    measured = f"Per leg: {few[0]:.0f} → {many[0]:.0f} ns, {few[1]:.0f} → {many[1]:.0f} bytes"
    yield Row("Evaluating `huge`, 40 → 400 tasks", measured, "Linear", (many < 1.25 * few).all())


def scenario_scaling() -> Iterator[Row]:
    figures = []
    for count in (50, 500):
        settings = {"modes.time_cv": 0.2, "uncertainty.samples": count}
        problem = RoutingProblem(load_instance("east-china", settings), "cvar_cost")
        X = _population(problem, 1000)
        seconds = min(timed(problem.evaluate, X) for _ in range(10))
        tracemalloc.start()
        problem.evaluate(X)
        figures.append(np.array([seconds * 1e6, tracemalloc.get_traced_memory()[1] / 1000]) / count)
        tracemalloc.stop()
    few, many = figures
    measured = f"{few[0]:.0f} → {many[0]:.0f} ns, {few[1]:.0f} → {many[1]:.0f} bytes"
    what = "Evaluating `cvar_cost` on `east-china`, per plan and scenario, at 50 → 500"
    yield Row(what, measured, "Linear", (many < 1.25 * few).all())


def limits() -> Iterator[Row]:
    huge = load_instance(source("huge"))
    runs = [(name, ["cost"]) for name in BUILT_IN]
    runs += [(name, ["cost", "emissions"]) for name in ("nsga2", "deap-nsga2", "memetic", "exact")]
    for limit in (1, 10):
        longest, name = max(
            (solve(huge, name, objectives=objectives, seconds=limit).seconds, name)
            for name, objectives in runs
        )
        what, measured = (
            f"Every algorithm, `huge`, {limit} s",
            f"At most {longest:.2f} s (`{name}`)",
        )
        yield Row(what, measured, "10% or 1 s over", longest <= limit + max(limit / 10, 1))


def start() -> Iterator[Row]:
    seconds = np.median([mmproblem("--help").seconds for _ in range(7)])
    yield Row("`mmproblem --help`", f"{seconds:.2f} s", "0.5 s", seconds <= 0.5)
    mmproblem("solve", "east-china")
    seconds = mmproblem("solve", "east-china").seconds
    yield Row("`mmproblem solve east-china`, once compiled", f"{seconds:.1f} s", "", True)


def first_start() -> Iterator[Row]:
    """With nothing compiled. Needs `BEFORE`, as above. They take turns; the medians count."""
    if not (before := os.environ.get("BEFORE")):
        return
    compare = Path(__file__).parents[1] / "configs" / "compare.yaml"
    for what, command, target in (
        ("The first `mmproblem solve east-china`", ("solve", "east-china"), 0.5),
        ("The first `mmproblem run configs/compare.yaml`", ("run", compare), 0.6),
    ):
        rounds = [[_cold(*command), _cold(*command, PYTHONPATH=before)] for _ in range(3)]
        ours, theirs = np.median(rounds, axis=0)
        measured = f"{ours:.0f} s: {ours / theirs:.2f} of the time before ({theirs:.0f} s)"
        yield Row(what, measured, str(target), ours <= target * theirs)


def _cold(*arguments: object, **environment: str) -> float:
    with TemporaryDirectory() as folder, chdir(folder):
        return mmproblem(*arguments, NUMBA_CACHE_DIR=folder, **environment).seconds


def _population(problem: RoutingProblem, size: int) -> np.ndarray:
    return Moves().sampling(problem, size, np.random.default_rng(1))


def _loop(plain: PlainEvaluator, X: np.ndarray) -> list[tuple[float, float]]:
    return [plain.score(plain.routes(x)) for x in X]
