"""Functions that would give a wrong number are refused, and what plays no part is named."""

import itertools
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from experiments import solve
from mmproblem import InputError, InputWarning, constraint, objective
from tests.instances import small_instance


def cost(plans):
    return plans.cost.sum(axis=1)


CALLS = itertools.count()
UNSTEADY = {
    "by the largest": (lambda p: cost(p) / cost(p).max(), "fixed scales"),
    "by the range": (lambda p: (cost(p) - cost(p).min()) / np.ptp(cost(p)), "fixed scales"),
    "by rank": (lambda p: cost(p).argsort().argsort(), "fixed scales"),
    "above the mean": (lambda p: np.maximum(cost(p) - cost(p).mean(), 0), "fixed scales"),
    "by chance": (lambda p: cost(p) * np.random.lognormal(0, 1e-3, len(p)), "fixed seed"),
    "by row": (lambda p: cost(p) + np.random.default_rng(0).random(len(p)), "fixed seed"),
    "by generation": (lambda p: cost(p) + next(CALLS), "no state"),
}


@pytest.mark.parametrize("kind", [objective, constraint])
@pytest.mark.parametrize("case", UNSTEADY)
def test_a_function_that_is_not_fixed_by_the_plan_is_refused(east_china, kind, case):
    function, mend = UNSTEADY[case]
    with pytest.raises(InputError, match=rf"test_screening\.py, line \d+: .*{mend}"):
        solve(east_china, "random", **{f"{kind.__name__}s": [kind(function)]})


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_fixed_sample_and_rounding_are_accepted(east_china, precision):
    sample = np.random.default_rng(0).lognormal(0, 0.1, (3, 200)).astype(precision)
    simulated = objective(lambda plans: (plans.cost.astype(precision) @ sample).mean(axis=1))
    outcome = solve(east_china, "caga", objectives=[simulated], evaluations=500)
    assert list(outcome.plans[0].objectives.values()) == outcome.history[-1][2:]


@pytest.mark.parametrize("kind", [objective, constraint])
def test_what_the_probe_misses_is_caught_on_the_best_plan(east_china, kind):
    in_large_batches = kind(lambda plans: cost(plans) - 1e6 * (len(plans) > 50))
    with pytest.raises(InputError, match=r"in the search, and .* afterwards"):
        solve(east_china, "random", evaluations=80, **{f"{kind.__name__}s": [in_large_batches]})


def test_an_experiment_is_refused_before_any_trial(command):
    Path("mine.py").write_text(
        "from mmproblem import objective\n@objective\n"
        "def scaled(plans): return plans.cost.sum(axis=1) / plans.cost.max()\n"
    )
    config = {"instances": "east-china", "algorithms": "ga", "objectives": "scaled"}
    Path("study.yaml").write_text(json.dumps(config | {"plugins": "mine.py"}))
    ran = command("run", "study.yaml")
    assert (ran.status, Path("results").exists()) == (2, False)
    assert "mine.py, line 2: the objective 'scaled'" in ran.err


@objective
def risk(plans):
    return plans.link_sum("risk").sum(axis=1)


@objective
def mondays(plans):
    return cost(plans) * dict(plans.instance.links[0].extra)["Monday"]


@pytest.mark.parametrize(
    ("chosen", "named"),
    [
        (["cost"], "'Monday', 'risk' of links; 'client' of tasks"),
        ([risk], "'Monday' of links; 'client' of tasks"),
        ([risk, mondays], "'client' of tasks"),
    ],
)
def test_the_columns_that_nothing_reads_are_named_once(chosen, named):
    links = [("a", "b", 1, 1, {"risk": 2, "Monday": 1})]
    instance = small_instance(links, [("a", "b", 1, {"client": "x"})])
    with pytest.warns(InputWarning) as warned:
        solve(instance, "random", objectives=chosen, evaluations=2)
    assert [f"columns: {named}. " in str(own.message) for own in warned] == [True]


@pytest.mark.parametrize(
    ("timing", "cost"), [("wait_then_transfer", 10), ("transfer_then_wait", 255)]
)
def test_a_leg_that_leaves_after_its_service_has_closed_is_pointed_out(timing, cost):
    train = {"mode": "rail", "opens": 8, "closes": 8}
    links = [("a", "b", 1, 7), ("b", "c", 1, 2, train), ("b", "c", 50, 1)]
    transfers = [{"from": "road", "to": "rail", "hours": 1}]
    instance = small_instance(links, [("a", "c", 5)], transfers=transfers, timing=timing)
    with warnings.catch_warnings(record=True, action="always") as warned:
        assert solve(instance).plans[0].cost == cost
    expected = "at 13, after it closes at 8"
    assert [expected in str(own.message) for own in warned] == [True] * (cost == 10)


@pytest.mark.parametrize(
    ("chosen", "count"),
    [
        ({"formula": "cost + 9*punctual"}, 1),
        ({"formula": "9*punctual"}, 1),
        ({"formula": "cost - 9*punctual"}, 0),
        ({"formula": "9*punctual - cost", "maximise": True}, 0),
        ({"formula": "punctual", "maximise": False}, 0),
    ],
)
def test_a_maximised_function_that_a_formula_would_minimise_is_named_once(chosen, count):
    chosen |= {"punctual": objective(lambda plans: -plans.time, name="punctual", maximise=True)}
    with warnings.catch_warnings(record=True, action="always") as warned:
        solve("east-china", "random", objectives=[chosen], evaluations=2)
    assert sum("larger values of punctual" in str(own.message) for own in warned) == count
