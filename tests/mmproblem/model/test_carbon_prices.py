import numpy as np
import pytest

from mmproblem.instance import Carbon
from mmproblem.model.carbon_prices import Prices

HISTORY = tuple((f"2026-01-0{day}", price) for day, price in enumerate([3, 1, 2, 10], 1))


def test_a_sample_within_equation_19_is_left_uniform():
    sample = Prices(Carbon(3, 2, samples=4000)).sample(np.random.default_rng(1))
    np.testing.assert_allclose(np.quantile(sample, [0, 0.25, 0.75, 1]), [1, 2, 4, 5], atol=0.1)


def test_a_sample_over_equation_19_is_scaled_to_meet_it():
    sample = Prices(Carbon(3, 2, conservativeness=0.1)).sample(np.random.default_rng(1))
    assert len(sample) == 50
    assert np.abs(sample - 3).mean() / 2 == pytest.approx(0.1)


def test_a_history_is_the_distribution():
    prices = Prices(Carbon(history=HISTORY, level=0.625))
    assert (prices.mean, prices.extremes) == (4, (1, 10))
    # A tail of one and a half prices.
    assert prices.tail_means == pytest.approx(((1 + 2 / 2) / 1.5, (10 + 3 / 2) / 1.5))
    assert set(prices.sample(np.random.default_rng(1))) == {1, 2, 3, 10}
