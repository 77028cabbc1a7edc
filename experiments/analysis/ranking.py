"""The contenders' ranks across instances."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

import numpy as np
import scipy

from experiments.analysis.scored_cases import ScoredCase
from experiments.analysis.statistics import ALPHA, critical_difference, friedman_p
from experiments.analysis.wording import p_clause

_ENOUGH_INSTANCES = 6  # on fewer, Friedman's approximate p-value is rough


@dataclass(frozen=True)
class Ranking:
    mean_ranks: dict[str, float]  # by contender, the best first
    instances: int
    p_value: float
    critical_difference: float
    statement: str


def rank_across(scored_cases: list[ScoredCase], contenders: int) -> Ranking | None:
    """None with fewer than two contenders, or two instances that all of them have run on."""
    complete = [
        scored_case for scored_case in scored_cases if len(scored_case.samples) == contenders
    ]
    # The sweep points of one instance are not independent, so together they count once.
    places = defaultdict(list)
    for scored_case in complete:
        places[scored_case.case.name].append(scored_case.places)
    if contenders < 2 or len(places) < 2:
        return None
    ranks = scipy.stats.rankdata([np.sum(own, axis=0) for own in places.values()], axis=1)
    labels = [sample.contender.label for sample in complete[0].samples]
    means = sorted(zip(labels, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    p_value = friedman_p(ranks)
    difference = critical_difference(contenders, len(ranks))
    return Ranking(dict(means), len(ranks), p_value, difference, _statement(ranks, p_value))


def _statement(ranks: np.ndarray, p_value: float) -> str:
    if (ranks == ranks[:, :1]).all():
        return "the algorithms tie on every instance"
    test = "the sign test" if ranks.shape[1] == 2 else "Friedman's test"
    # The clearest result is the same order on every instance.
    order = np.arange(ranks.shape[1])
    needed = next(n for n in count(2) if friedman_p(np.tile(order, (n, 1))) < ALPHA)
    if len(ranks) < needed:
        return f"there are too few instances to test the ranks ({test} needs {needed})"
    finding = "differ" if p_value < ALPHA else "do not differ"
    caveat = "; this is only approximate with so few instances" * (len(ranks) < _ENOUGH_INSTANCES)
    return f"the ranks {finding} significantly ({test}, {p_clause(p_value)}{caveat})"
