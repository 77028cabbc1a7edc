"""Every pair of contenders on one case, tested together.

The tests are unpaired, although trial k has the same seed and price sample for every algorithm.
The sample only guides the search, as reported costs are exact expectations, and a trial with no
plan has no difference to pair. If shared seeds make results alike, a test errs towards "not
significant".
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations, count
from math import nan

import numpy as np

from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import ALPHA, a12, holm, rank_sum_p, sign_p

TOO_FEW, IDENTICAL = "too few trials", "identical results"
NO_TEST = "none"


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    a12: float  # the chance that a trial of `first` beats one of `second`
    test: str = NO_TEST
    p_value: float = nan
    p_holm: float = nan
    better: str = ""  # blank unless the difference is significant, or certain
    statement: str = "no significant difference"
    trials_needed: int = 0  # of each algorithm, where there are too few for any significance


def compare(scored_case: ScoredCase) -> list[Comparison]:
    samples = list(combinations(scored_case.samples, 2))
    pairs = [_compared(*pair) for pair in samples]
    # A deterministic algorithm is one observation, whatever its number of trials.
    sizes = {
        index: tuple(len(own.scores) for own in samples[index] if not own.deterministic)
        for index, pair in enumerate(pairs)
        if pair.test != NO_TEST
    }
    tested = [index for index in sizes if _least_p(*sizes[index]) < ALPHA]
    adjusted = dict(zip(tested, holm([pairs[at].p_value for at in tested]).tolist(), strict=True))
    for index, needed in zip(sizes, _trials_needed(tuple(sizes.values())), strict=True):
        pair = replace(pairs[index], p_holm=adjusted.get(index, nan))
        if index not in adjusted:
            pair = replace(pair, test=NO_TEST, p_value=nan)
        if pair.p_holm < ALPHA and pair.a12 != 0.5:
            pair = _decided(pair, "")
        elif needed:
            pair = replace(pair, statement=TOO_FEW, trials_needed=needed)
        pairs[index] = pair
    return pairs


def _compared(first: Sample, second: Sample) -> Comparison:
    left, right = first.scores, second.scores
    pair = Comparison(first.contender.label, second.contender.label, a12(left, right))
    if not first.feasible.any() and not second.feasible.any():
        return replace(pair, statement="neither found a plan")
    if (left == right[0]).all() and (right == right[0]).all():
        return replace(pair, statement=IDENTICAL)
    if first.deterministic and second.deterministic:
        return _decided(pair, " (both deterministic)")
    if first.deterministic or second.deterministic:
        fixed, varied = (left, right) if first.deterministic else (right, left)
        return replace(pair, test="sign", p_value=sign_p(varied, fixed[0]))
    return replace(pair, test="rank-sum", p_value=rank_sum_p(left, right))


@lru_cache(maxsize=64)
def _trials_needed(sizes: tuple[tuple[int, ...], ...]) -> list[int]:
    """By pair: 0 if the clearest result could be significant, else the trials at which all can."""
    enough = next(least for least in count(1) if not _hopeless(sizes, least).any())
    return (enough * _hopeless(sizes, 1)).tolist()


def _hopeless(sizes: tuple[tuple[int, ...], ...], least: int) -> np.ndarray:
    """Which pairs fail Holm's correction even if no two samples of `least` or more overlap."""
    p_values = np.array([_least_p(*(max(size, least) for size in own)) for own in sizes])
    tested = p_values < ALPHA
    p_values[tested] = holm(p_values[tested].tolist())
    return p_values >= ALPHA


@cache
def _least_p(size: int, other: int | None = None) -> float:
    trials = np.arange(float(size))
    if other is None:
        return sign_p(trials, np.array(size))
    return rank_sum_p(trials, size + np.arange(float(other)))


def _decided(pair: Comparison, remark: str) -> Comparison:
    better, place = (pair.first, "first") if pair.a12 > 0.5 else (pair.second, "second")
    return replace(pair, better=better, statement=f"{place} is better{remark}")
