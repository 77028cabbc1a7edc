"""Every pair of contenders on one case, tested together."""

from dataclasses import dataclass, replace
from itertools import combinations
from math import comb, isnan, nan

from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import ALPHA, a12, holm, rank_sum_p, sign_p

TOO_FEW = "too few trials"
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


def compare(scored_case: ScoredCase) -> list[Comparison]:
    pairs = [_compared(*pair) for pair in combinations(scored_case.samples, 2)]
    tested = [index for index, pair in enumerate(pairs) if not isnan(pair.p_value)]
    adjusted = holm([pairs[index].p_value for index in tested])
    for index, p_holm in zip(tested, adjusted.tolist(), strict=True):
        pair = replace(pairs[index], p_holm=p_holm)
        pairs[index] = _decided(pair, "") if p_holm < ALPHA and pair.a12 != 0.5 else pair
    return pairs


def _compared(first: Sample, second: Sample) -> Comparison:
    left, right = first.scores, second.scores
    pair = Comparison(first.contender.label, second.contender.label, a12(left, right))
    if not first.feasible.any() and not second.feasible.any():
        return replace(pair, statement="neither found a plan")
    if (left == right[0]).all() and (right == right[0]).all():
        return replace(pair, statement="identical results")
    if first.deterministic and second.deterministic:
        return _decided(pair, " (both deterministic)")
    # Repeats of a deterministic run are one observation, not a sample.
    if first.deterministic or second.deterministic:
        fixed, varied = (left, right) if first.deterministic else (right, left)
        if not _can_be_significant(2 ** min(len(varied), 64)):
            return replace(pair, statement=TOO_FEW)
        return replace(pair, test="sign", p_value=sign_p(varied, fixed[0]))
    if not _can_be_significant(comb(len(left) + len(right), len(left))):
        return replace(pair, statement=TOO_FEW)
    return replace(pair, test="rank-sum", p_value=rank_sum_p(left, right))


def _can_be_significant(arrangements: int) -> bool:
    """Whether the two most extreme of so many equally likely outcomes are rare enough."""
    return arrangements > 2 / ALPHA


def _decided(pair: Comparison, remark: str) -> Comparison:
    better, place = (pair.first, "first") if pair.a12 > 0.5 else (pair.second, "second")
    return replace(pair, better=better, statement=f"{place} is better{remark}")
