from math import comb, inf

import numpy as np
import pytest
from scipy import stats

from experiments.analysis import statistics


@pytest.mark.parametrize("size", [1, 2, 5, 30])
def test_quartiles_equal_numpys(size):
    values = np.random.default_rng(size).normal(size=(size, 3))
    expected = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    assert statistics.quartiles(values) == pytest.approx(expected)


def test_quartiles_beside_infinity_are_never_nan():
    assert statistics.quartiles(np.array([1, 2, 3, inf, inf])).tolist() == [2, 3, inf]
    assert statistics.quartiles(np.array([1, inf])).tolist() == [inf, inf, inf]


@pytest.mark.parametrize("size", [2, 5, 6, 7, 9, 30, 301])
def test_the_medians_interval_is_the_narrowest_that_holds_it_with_95_percent(size):
    low, high = statistics.median_interval(np.arange(float(size))[::-1])

    def coverage(rank):
        return 1 - 2 * sum(comb(size, below) for below in range(rank + 1)) / 2**size

    if size < 6:
        assert np.isnan([low, high]).all() and coverage(0) < 0.95
    else:
        assert low + high == size - 1
        assert coverage(int(low)) >= 0.95 > coverage(int(low) + 1)


def test_a12_counts_wins_and_half_the_ties():
    first, second = np.array([1, 2, 2, inf]), np.array([2, 3, inf])
    assert statistics.a12(first, second) == (3 + 2.5 + 2.5 + 0.5) / 12


def test_the_rank_sum_test_equals_scipys_with_no_plan_as_the_worst_value():
    first, second = np.random.default_rng(2).integers(0, 12, (2, 30)) + np.array([[0.0], [2.0]])
    expected = stats.mannwhitneyu(first, second).pvalue
    second[second == second.max()] = inf
    assert statistics.rank_sum_p(first, second) == pytest.approx(expected)


def test_small_tied_samples_get_the_exact_p_value():
    # Two of the 70 ways to split eight trials are this extreme; the approximation says 0.013.
    assert statistics.rank_sum_p(np.ones(4), np.full(4, 2.0)) == pytest.approx(2 / 70)


def test_the_exact_p_value_equals_scipys_permutation_test():
    first, second = np.random.default_rng(3).integers(0, 5, (2, 6))
    expected = stats.mannwhitneyu(first[:4], second, method=stats.PermutationMethod()).pvalue
    assert statistics.rank_sum_p(first[:4], second) == pytest.approx(expected)
    assert statistics.rank_sum_p(np.zeros(1), np.arange(1, 50)) == pytest.approx(2 / 50)


def test_the_sign_test_leaves_out_ties():
    assert statistics.sign_p(np.array([1] * 6 + [5] * 9), np.array(5)) == pytest.approx(2 / 64)


def test_holm_steps_down_and_never_falls():
    adjusted = statistics.holm([0.01, 0.04, 0.03, 0.005, 0.9])
    assert adjusted == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])
    assert statistics.holm([0.6, 0.7]).tolist() == [1, 1]


def test_friedmans_test_on_a_worked_example():
    # Rank sums 5, 11 and 14 over five instances give a statistic of 8.4 on two degrees of freedom.
    ranks = np.array([[1, 2, 3]] * 4 + [[1, 3, 2]])
    assert statistics.friedman_p(ranks) == pytest.approx(np.exp(-8.4 / 2))
    assert statistics.friedman_p(np.full((4, 3), 2.0)) == 1


def test_the_critical_difference_equals_demsars_example():
    assert statistics.critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
