import numpy as np
import pytest

from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.catastrophe import CatastropheRule, Stagnation
from operators.genetic.selection import fitness, roulette


def column(*values):
    return np.array(values, float)[:, None]


@pytest.mark.parametrize("shift", [100, 0, -100])
def test_roulette_prefers_lower_costs_whatever_their_sign(shift):
    weights = fitness(column(0, 1, 3, -9) + shift, np.array([0, 0, 0, 0.5]))
    drawn = np.bincount(roulette(None, weights, 20_000, np.random.default_rng(1)))
    assert drawn[0] > drawn[1] > drawn[2] > drawn[3] > 0
    np.testing.assert_allclose(drawn / 20_000, weights / weights.sum(), atol=0.01)


def test_equal_plans_are_equally_fit():
    assert fitness(column(5, 5), np.zeros(2)).tolist() == [1, 1]


@pytest.mark.parametrize(("parent", "damping", "share"), [(0, 0.5, 0.5), (1, 0.5, 1), (0, 0, 1)])
def test_rates_fall_for_the_fit(parent, damping, share):
    parents, rng = np.full((2, 20_000), parent), np.random.default_rng(1)
    crosses, mutates = AdaptiveRates(damping=damping).draw(np.array([1, 0.1]), parents, rng)
    assert (crosses.mean(), mutates.mean()) == pytest.approx((0.8 * share, 0.6 * share), abs=0.015)


def test_only_a_significant_gain_resets_the_counter():
    stagnation = Stagnation(patience=2, tolerance=0.01)
    bests = [-100, -100.5, -102, -102.1, -102.2, -102.2, -102.2]
    over = [stagnation.is_over(column(best), np.zeros(1)) for best in bests]
    assert over == [False, False, False, False, True, False, True]


def test_with_several_objectives_a_new_point_is_a_gain():
    stagnation, ends = Stagnation(patience=1, tolerance=0.01), [[1, 9], [9, 1]]
    fronts = [ends, [*ends, [5, 5]], [*ends, [6, 6]]]
    over = [stagnation.is_over(np.array(f, float), np.zeros(len(f))) for f in fronts]
    assert over == [False, False, True]


def test_a_catastrophe_takes_copies_and_the_worst_but_never_the_first_front():
    values = np.array([[1, 9], [9, 1], [5, 5], [6, 6], [7, 7], [1, 9]], float)
    weights = fitness(values, np.zeros(6))
    assert CatastropheRule(elite=0, share=1).victims(weights, values).tolist() == [5, 4, 3]
