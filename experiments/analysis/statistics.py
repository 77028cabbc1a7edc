"""Statistics on plain arrays. Lower is better, and infinity stands for a trial with no plan."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import comb, nan, sqrt

import numpy as np
import scipy

ALPHA = 0.05
FEWEST_FOR_AN_INTERVAL = 6
_MOST_PERMUTATIONS = 4000


def quartiles(values: np.ndarray) -> np.ndarray:
    """The quartiles down the first axis, as NumPy interpolates them, but safe for infinity."""
    ordered = np.sort(values, axis=0)
    found = []
    for share in (0.25, 0.5, 0.75):
        index, fraction = divmod(share * (len(ordered) - 1), 1)
        low, high = ordered[int(index)], ordered[int(index) + (fraction > 0)]
        with np.errstate(invalid="ignore"):
            found.append(
                np.where(
                    low == high, low, np.where(low == -np.inf, low, low + fraction * (high - low))
                )
            )
    return np.array(found)


def median_interval(values: np.ndarray) -> tuple[float, float]:
    """Two of the values that hold the true median with at least 95%, whatever the distribution.

    Fewer than `FEWEST_FOR_AN_INTERVAL` values have no such two, and give NaN.
    """
    outside = int(scipy.stats.binom.ppf(ALPHA / 2, len(values), 0.5)) - 1
    ordered = np.sort(values).tolist()
    return (ordered[outside], ordered[-1 - outside]) if outside >= 0 else (nan, nan)


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """The chance that `first` beats `second`, a tie counting half (Vargha and Delaney 2000)."""
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    wins = ranks[len(first) :].sum() - len(second) * (len(second) + 1) / 2
    return float(wins / (len(first) * len(second)))


def rank_sum_p(first: np.ndarray, second: np.ndarray) -> float:
    """The two-sided Mann-Whitney test of samples that are not all one value."""
    ranks = scipy.stats.rankdata(np.concatenate([first, second]))
    left, right = np.sort(ranks[: len(first)]), np.sort(ranks[len(first) :])
    # On small samples with ties, the normal approximation finds differences that are not there.
    if len(ranks) <= _MOST_PERMUTATIONS and comb(len(ranks), len(left)) <= _MOST_PERMUTATIONS:
        return _permutation_p(tuple(left), tuple(right))
    return float(scipy.stats.mannwhitneyu(left, right).pvalue)


@lru_cache(maxsize=4096)
def _permutation_p(left: tuple[float, ...], right: tuple[float, ...]) -> float:
    """Over every way to split the ranks. SciPy's own refuses a sample of one."""
    fewer = min(left, right, key=len)
    sums = np.array([sum(split) for split in combinations(left + right, len(fewer))])
    return float(min(2 * (sums <= sum(fewer)).mean(), 2 * (sums >= sum(fewer)).mean(), 1))


def sign_p(first: np.ndarray, second: np.ndarray) -> float:
    """The two-sided sign test of paired values, or of a sample against one value."""
    wins, losses = int((first < second).sum()), int((first > second).sum())
    return float(scipy.stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def holm(p_values: Sequence[float]) -> np.ndarray:
    """The p-values adjusted for being tested together (Holm 1979)."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    steps = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return adjusted


def friedman_p(ranks: np.ndarray) -> float:
    """Friedman's test of a row of ranks per instance; for two columns it is the sign test."""
    if (ranks == ranks[:, :1]).all():
        return 1.0
    if ranks.shape[1] == 2:
        return sign_p(*ranks.T)
    return float(scipy.stats.friedmanchisquare(*ranks.T).pvalue)


def critical_difference(algorithms: int, instances: int) -> float:
    """The least significant difference of mean ranks by Nemenyi's test (Demšar 2006)."""
    quantile = scipy.stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf) / sqrt(2)
    return float(quantile * sqrt(algorithms * (algorithms + 1) / (6 * instances)))
