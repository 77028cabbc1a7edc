"""Every trial ends, with its best plan. No test times that: a failure would never end."""

import io
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import numba
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.optimize import minimize

import operators as ops
from experiments import algorithm, run, solve
from experiments.trial import notices
from mmproblem import clock
from tests.instances import ROOT, small_instance

TINY = small_instance([("a", "b", 5, 1), ("a", "b", 3, 2, {"mode": "rail"})], [("a", "b", 1)])


@pytest.fixture(params=["loops", "waits", "swallows"])
def stuck(request):
    # Not an Event: a thread that is ended inside `Event.wait` may leave its lock held.
    freed, never = [], threading.Lock()
    never.acquire()

    @algorithm
    def stuck(problem, rng):
        problem.evaluate(ops.Moves().sampling(problem, 20, rng))
        while not freed:
            with suppress(BaseException if request.param == "swallows" else ()):
                while not freed:
                    never.acquire(blocking=request.param == "waits")

    yield stuck
    freed.append(True)
    never.release()


def test_an_algorithm_that_stops_evaluating_ends_at_its_time_limit(stuck):
    outcome = solve(TINY, stuck, seconds=0.1)
    assert (outcome.status, outcome.plans[0].cost, outcome.stalled) == ("feasible", 3, False)
    assert "ended at its limit" in outcome.note


def test_without_a_time_limit_a_stall_can_be_bounded(stuck):
    outcome = solve(TINY, stuck, evaluations=100, stall_seconds=0.3)
    assert (outcome.plans[0].cost, outcome.evaluations, outcome.stalled) == (3, 20, True)


def test_an_unbounded_stall_is_shown(monkeypatch):
    monkeypatch.setattr(notices, "STALL_SECONDS", 0.05)
    # Not `capsys`, which loses what another thread writes while it is being read.
    monkeypatch.setattr(sys, "stderr", shown := io.StringIO())

    @algorithm
    def napping(problem, rng):
        while "napping on instance, seed 1, has stalled" not in shown.getvalue():
            threading.Event().wait(0.01)
        problem.evaluate(ops.Moves().sampling(problem, 1, rng))

    assert solve(TINY, napping).evaluations == 1


@pytest.mark.slow
def test_a_run_marks_stalled_trials_and_repeats_them_only_with_more_patience(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import time\nfrom experiments import algorithm\nfrom operators import Moves\n"
        "@algorithm\ndef sleepy(problem, rng):\n"
        "    problem.evaluate(Moves().sampling(problem, 50, rng))\n    time.sleep(1e6)\n"
    )
    config = {"instances": "east-china", "algorithms": "sleepy", "plugins": tmp_path / "mine.py"}
    lines = []
    for patience in (0.5, 0.5, 0.6):
        changes = {"trials": 2, "reference_seconds": 0, "budget": {"stall_seconds": patience}}
        results = run(config | changes, tmp_path, workers=1, report=len(lines) == 2)
        lines.append(len((tmp_path / "journal.jsonl").read_text().splitlines()))
    assert lines == [2, 2, 4]
    assert results.trials["note"].str.startswith("stalled").all()
    assert "2 trials stalled" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["caga", "deap-caga", "nsga2", "memetic", "random"])
def test_a_first_population_that_takes_too_long_still_gives_a_plan(name):
    line = [(str(at), str(at + 1), 1, 1) for at in range(20)]
    outcome = solve(small_instance(line, [("0", "20", 1)] * 2001), name, seconds=1e-3)
    assert (outcome.status, outcome.evaluations) == ("feasible", 1)


def test_an_algorithms_own_compilation_is_not_on_its_clock():
    @algorithm
    def compiling(problem, rng):
        @numba.extending.overload(waiting := lambda: None)
        def while_compiling():
            before = problem.clock.elapsed
            threading.Event().wait(0.01)
            passed.append(problem.clock.elapsed - before)
            return lambda: None

        numba.njit(lambda: waiting())()
        problem.evaluate(ops.Moves().sampling(problem, 1, rng))

    passed = []
    assert solve(TINY, compiling, seconds=60).seconds > 0
    assert set(passed) == {0}


def test_an_algorithm_may_wrap_the_problem_and_call_solve(east_china):
    @algorithm
    def penalised(problem, rng):
        start = problem.encode(solve(problem.instance, "sequential").plans[0])
        X = np.vstack([start, ops.Moves().sampling(problem, 19, rng)])
        ga = GA(20, X, crossover=ops.RouteCrossover(), mutation=ops.RouteMutation())
        assert problem.pareto_front() is None
        minimize(ConstraintsAsPenalty(problem, penalty=1e4), ga, ("n_gen", 99), seed=1)

    outcome = solve(east_china, penalised, evaluations=90)
    assert (outcome.status, outcome.evaluations) == ("feasible", 90)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["exact", "memetic"])
@pytest.mark.usefixtures("interruptible")
def test_solve_shows_its_progress_and_ctrl_c_prints_the_best_so_far(name):
    program, large = (
        Path(sys.executable).with_name("mmproblem"),
        ROOT / "benchmarks/instances/large",
    )
    line = [program, "solve", large, "--algorithm", name, "--seconds", "9999", "--json"]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as solving:
        awaited = ["best cost", *["bound"] * (name == "exact")]
        next(text for text in solving.stderr if all(word in text for word in awaited))
        solving.send_signal(signal.SIGINT)
        out, err = solving.communicate()
    found = json.loads(out)
    assert (solving.returncode, found["status"], "Traceback" in err) == (130, "feasible", False)
    assert found["plans"][0]["feasible"]
    assert name == "memetic" or found["bound"] < found["plans"][0]["cost"]


def test_the_wait_for_another_threads_trial_is_on_no_clock(monkeypatch):
    """Dask runs trials on threads, and they take turns with the global random generators."""
    now = [1.0]

    @contextmanager
    def held_for_an_hour():
        now[0] += 3600
        yield

    monkeypatch.setattr("mmproblem.clock._OF_PROCESS", type(clock._OF_PROCESS)(lambda: now[0]))
    monkeypatch.setattr("experiments.trial.jobs._GLOBAL_GENERATORS", held_for_an_hour())
    assert solve("east-china", "random", evaluations=400, seconds=60).evaluations == 400
