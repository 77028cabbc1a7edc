import numpy as np
import pytest

from experiments.tuning.importance import importances
from experiments.tuning.space import Range

SPACE = {"x": Range(low=0, high=1), "idle": Range(low=0, high=1), "kind": ["a", "b"]}


def shares(score, count=400):
    rng = np.random.default_rng(1)
    settings = [
        {"x": rng.random(), "idle": rng.random(), "kind": "ab"[at % 2]} for at in range(count)
    ]
    return importances(SPACE, settings, [score(own, rng) for own in settings])


def test_the_shares_are_those_of_the_variance():
    # Uniform on 0 to 2, with variance 1/3: 1/4 from the choice, and 1/12 from x.
    found = shares(lambda own, _: own["x"] + (own["kind"] == "b"))
    assert found == pytest.approx({"x": 0.25, "idle": 0, "kind": 0.75}, abs=0.02)


def test_a_best_value_in_the_middle_is_seen_and_noise_is_not():
    assert shares(lambda own, _: abs(own["x"] - 0.5))["x"] > 0.9
    assert sum(shares(lambda _, rng: rng.random()).values()) < 0.03


def test_equal_or_too_few_scores_have_no_shares():
    assert shares(lambda *_: 1) == shares(lambda own, _: own["x"], 5) == {}
