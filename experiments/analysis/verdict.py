"""Who won, and whether it is significant, in a plain sentence."""

from collections import Counter
from math import isfinite, isnan

import numpy as np

from experiments.analysis.comparisons import NO_TEST, TOO_FEW, Comparison
from experiments.analysis.ranking import Ranking
from experiments.analysis.references import BEST_KNOWN, ReferenceFront
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import ALPHA
from experiments.analysis.wording import (
    counted,
    number,
    objective_name,
    p_clause,
    percent,
)
from mmproblem.errors import listed

Comparisons = dict[ScoredCase, list[Comparison]]


def overall_verdict(comparisons: Comparisons, ranking: Ranking | None) -> str:
    scored_cases = list(comparisons)
    if not scored_cases:
        return "No trial has finished yet."
    if len(scored_cases) == 1:
        return case_verdict(scored_cases[0], comparisons[scored_cases[0]])
    samples = [sample for scored_case in scored_cases for sample in scored_case.samples]
    feasible = np.concatenate([sample.feasible for sample in samples])
    if not feasible.any():
        return f"No trial found a feasible plan in any of the {len(scored_cases)} cases."
    if all(len(scored_case.samples) == 1 for scored_case in scored_cases):
        names = listed(list(dict.fromkeys(sample.contender.label for sample in samples)))
        return (
            f"{names} found a feasible plan in {feasible.sum():,} of {len(feasible):,} trials over "
            f"{len(scored_cases)} cases, with no other algorithm to compare."
        )
    if ranking is None:
        return _across_cases(comparisons)
    if ranking.p_value < ALPHA:
        return _across_instances(ranking)
    # A few instances never give a significant ranking, however clear the result on each.
    return f"{_across_instances(ranking)} Case by case, {_across_cases(comparisons)}"


def case_verdict(scored_case: ScoredCase, pairs: list[Comparison]) -> str:
    where, leaders = scored_case.case.label, _leaders(scored_case)
    if not leaders:
        reference = scored_case.case.reference
        proof = ", and it is proven that none exists"
        proven = reference is not None and reference.status == "infeasible"
        return f"No trial found a feasible plan on {where}{proof if proven else ''}."
    names, result = [sample.contender.label for sample in leaders], _result(scored_case, leaders[0])
    if len(scored_case.samples) == 1:
        return f"On {where}, {names[0]} ended with {result}, with no other algorithm to compare."
    if len(leaders) == len(scored_case.samples):
        return f"On {where}, {listed(names)} tie, with {result}."
    did = "did best" if len(leaders) == 1 else "tie for best"
    return f"On {where}, {listed(names)} {did}, with {result}; {_significance(names, pairs)}."


def _leaders(scored_case: ScoredCase) -> list[Sample]:
    first = [
        scored_case.samples[at]
        for at in np.flatnonzero(scored_case.places == scored_case.places.min())
    ]
    return [sample for sample in first if sample.feasible.any()]


def _result(scored_case: ScoredCase, sample: Sample) -> str:
    if not isfinite(sample.median):
        return f"a feasible plan in {sample.feasible.sum()} of {len(sample.values)} trials"
    measure = objective_name(scored_case.measure)
    if len(sample.values) > 1:
        measure = f"median {measure}"
    if isinstance(scored_case.target, ReferenceFront):
        return f"a {measure} of {percent(sample.median)} of the {scored_case.target.kind}'s"
    result, baseline = f"{measure} {number(sample.median)}", scored_case.baseline
    if baseline is None or isnan(gap := baseline.gap(sample.median)):
        return result
    kind = baseline.kind if baseline.kind == BEST_KNOWN else f"proven {baseline.kind}"
    side = "above" if baseline.sign > 0 else "below"
    return f"{result} ({f'{percent(gap)} {side} ' if gap else ''}the {kind})"


def _significance(leaders: list[str], pairs: list[Comparison]) -> str:
    rivals = _rivals(leaders, pairs)
    beaten = {name: pair for name, pair in rivals.items() if pair.better == leaders[0]}
    certain = [name for name, pair in beaten.items() if pair.test == NO_TEST]
    significant = [name for name in beaten if name not in certain]
    untested = [name for name, pair in rivals.items() if pair.statement == TOO_FEW]
    close = [name for name in rivals if name not in beaten and name not in untested]
    clauses = []
    if significant:
        largest = p_clause(max(beaten[name].p_holm for name in significant))
        evidence = f"{'largest ' if len(significant) > 1 else ''}Holm-adjusted {largest}"
        clauses.append(f"the lead over {listed(significant)} is significant ({evidence})")
    if certain:
        clauses.append(f"the lead over {listed(certain)} needs no test, as no chance is involved")
    if close:
        clauses.append(f"the lead over {listed(close)} is not significant")
    if untested:
        needed = max(rivals[name].trials_needed for name in untested)
        clauses.append(
            f"there are too few trials to test the lead over {listed(untested)}: it takes {needed}"
        )
    return "; ".join(clauses)


def _rivals(leaders: list[str], pairs: list[Comparison]) -> dict[str, Comparison]:
    """The first leader's comparison with each contender that does not lead."""
    return {
        rival: pair
        for pair in pairs
        for own, rival in ((pair.first, pair.second), (pair.second, pair.first))
        if own == leaders[0] and rival not in leaders
    }


def _across_instances(ranking: Ranking) -> str:
    means = ranking.mean_ranks
    best = min(means.values())
    leaders = [name for name, mean in means.items() if mean == best]
    opening = f"Across {ranking.instances} instances, {listed(leaders)}"
    if len(leaders) == len(means):
        return f"{opening} tie in mean rank, so none is significantly better."
    ranks = "ranks" if len(leaders) == 1 else "rank"
    sentence = f"{opening} {ranks} first (mean rank {best:.2f}); {ranking.statement}"
    if ranking.p_value >= ALPHA or len(means) == 2:
        return f"{sentence}."
    behind = [name for name, mean in means.items() if mean - best > ranking.critical_difference]
    if behind:
        return f"{sentence}, and the lead over {listed(behind)} is significant (Nemenyi's test)."
    return f"{sentence}, but no single lead is significant (Nemenyi's test)."


def _across_cases(comparisons: Comparisons) -> str:
    leads: Counter[str] = Counter()
    clear_leads: Counter[str] = Counter()
    for scored_case, pairs in comparisons.items():
        names = [sample.contender.label for sample in _leaders(scored_case)]
        leads.update(names)
        if len(names) == 1 and pairs:
            rivals = _rivals(names, pairs).values()
            clear_leads[names[0]] += all(pair.better == names[0] for pair in rivals)
    most = max(leads.values())
    leaders = [name for name, count in leads.items() if count == most]
    needed = max(
        (pair.trials_needed for pairs in comparisons.values() for pair in pairs), default=0
    )
    untested = f" (some pairs have too few trials: it takes {needed})" if needed else ""
    clear = sum(clear_leads[name] for name in leaders)
    return (
        f"{listed(leaders)} {'each ' if len(leaders) > 1 else ''}did best, or tied for best, in "
        f"{most} of {counted(len(comparisons), 'case')}; the lead over all others is significant "
        f"or certain in {clear or 'none'}{untested}."
    )
