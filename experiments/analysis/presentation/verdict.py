"""Who won, in plain sentences. Only an algorithm that beats every other one is called the best."""

from collections import Counter
from math import isfinite, isnan

import numpy as np

from experiments.analysis.comparisons import IDENTICAL, NO_TEST, TOO_FEW, Comparison
from experiments.analysis.presentation.labels import noun_for
from experiments.analysis.ranking import Ranking
from experiments.analysis.references import BEST_KNOWN, ReferenceFront
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import ALPHA
from experiments.analysis.wording import counted, number, p_clause, percent
from mmproblem.errors import listed

Comparisons = dict[ScoredCase, list[Comparison]]
_MOST_NAMED = 8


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
    return (
        f"Across {ranking.instances} instances there is no overall winner, because "
        f"{ranking.statement}. {_across_cases(comparisons)}"
    )


def case_verdict(scored_case: ScoredCase, pairs: list[Comparison]) -> str:
    where, samples = scored_case.case.label, scored_case.samples
    if not any(sample.feasible.any() for sample in samples):
        reference = scored_case.case.reference
        proof = ", and it is proven that none exists"
        proven = reference is not None and reference.status == "infeasible"
        return f"No trial found a feasible plan on {where}{proof if proven else ''}."
    first = samples[scored_case.places.argmin()]
    if len(samples) == 1:
        result = _result(scored_case, first)
        return (
            f"On {where}, {first.contender.label} ended with {result}, with no other algorithm to "
            "compare."
        )
    if winner := _winner(scored_case, pairs):
        result = _result(scored_case, winner)
        lead = _lead(winner.contender.label, pairs)
        return f"On {where}, {winner.contender.label} did best, with {result}; {lead}."
    return (
        f"On {where} there is no single winner. {_tie(scored_case, pairs)} No algorithm did "
        f"better than {_result(scored_case, first)}."
    )


def _winner(scored_case: ScoredCase, pairs: list[Comparison]) -> Sample | None:
    wins, samples = Counter(pair.better for pair in pairs), scored_case.samples
    return next((own for own in samples if 0 < wins[own.contender.label] == len(samples) - 1), None)


def _loser(pair: Comparison) -> str:
    return {pair.first: pair.second, pair.second: pair.first}.get(pair.better, "")


def _result(scored_case: ScoredCase, sample: Sample) -> str:
    if not isfinite(sample.median):
        return f"a feasible plan in {sample.feasible.sum()} of {len(sample.values)} trials"
    measure = noun_for(scored_case.measure)
    if len(sample.values) > 1:
        measure = f"median {measure}"
    if isinstance(scored_case.target, ReferenceFront):
        return f"a {measure} of {percent(sample.median)} of the {scored_case.target.kind}'s"
    value, baseline = number(sample.median), scored_case.baseline
    result = f"a {measure} of {value}" if len(sample.values) > 1 else f"{measure} {value}"
    if baseline is None or isnan(gap := baseline.gap(sample.median)):
        return result
    kind = baseline.kind if baseline.kind == BEST_KNOWN else f"proven {baseline.kind}"
    side = "above" if baseline.sign > 0 else "below"
    return f"{result} ({f'{percent(gap)} {side} ' if gap else ''}the {kind})"


def _lead(winner: str, pairs: list[Comparison]) -> str:
    won = {_loser(pair): pair for pair in pairs if pair.better == winner}
    certain = [name for name, pair in won.items() if pair.test == NO_TEST]
    clauses = []
    if significant := [name for name in won if name not in certain]:
        largest = p_clause(max(won[name].p_holm for name in significant))
        evidence = f"{'largest ' if len(significant) > 1 else ''}Holm-adjusted {largest}"
        clauses.append(f"the lead over {listed(significant)} is significant ({evidence})")
    if certain:
        clauses.append(f"the lead over {listed(certain)} needs no test, as no chance is involved")
    return "; ".join(clauses)


def _tie(scored_case: ScoredCase, pairs: list[Comparison]) -> str:
    """Names come in the config's order, which says nothing of who is better."""
    names, losers = [own.contender.label for own in scored_case.samples], {*map(_loser, pairs)}
    unbeaten = [name for name in names if name not in losers]
    if not unbeaten:
        return "Each algorithm is worse than some other one."
    rivals = unbeaten
    if len(unbeaten) == 1:
        undecided = [(pair.first, pair.second) for pair in pairs if not pair.better]
        rivals = [own for own in names if {(own, *unbeaten), (*unbeaten, own)} & {*undecided}]
    level = [pair for pair in pairs if {pair.first, pair.second} <= {*unbeaten, *rivals}]
    level = [pair for pair in level if not pair.better]
    who = f"{listed(unbeaten, _MOST_NAMED)} apart"
    who += f" from {listed(rivals, _MOST_NAMED)}" * (len(unbeaten) == 1)
    if all(pair.statement == IDENTICAL for pair in level):
        equal = listed([*dict.fromkeys(unbeaten + rivals)], _MOST_NAMED)
        sentence = f"The results of {equal} are identical."
    elif needed := [pair.trials_needed for pair in level if pair.statement == TOO_FEW]:
        sentence = f"There are too few trials to tell {who}; the tests need {max(needed)} of each."
    else:
        sentence = f"The tests cannot tell {who}."
    wins = Counter(_loser(pair) for pair in pairs if pair.better in unbeaten)
    if behind := [name for name in names if wins[name]]:
        is_all = all(wins[name] == len(unbeaten) for name in behind)
        subject = "Each of them" if is_all else "At least one of them"
        subject = unbeaten[0] if len(unbeaten) == 1 else subject
        sentence += f" {subject} is better than {listed(behind, _MOST_NAMED)}."
    return sentence


def _across_instances(ranking: Ranking) -> str:
    """For ranks that differ significantly. Of two algorithms, that already names the better."""
    means, opening = ranking.mean_ranks, f"Across {ranking.instances} instances"
    (first, best), *others = means.items()
    margin = ranking.critical_difference if len(means) > 2 else 0.0
    behind = [name for name, mean in others if mean - best > margin]
    lead = ""
    if behind and len(means) > 2:
        lead = f" The lead of {first} over {listed(behind)} is significant (Nemenyi's test)."
    if len(behind) == len(others):
        return f"{opening}, {first} did best (mean rank {best:.2f}); {ranking.statement}.{lead}"
    level = listed(sorted(means.keys() - behind), _MOST_NAMED)
    return (
        f"{opening} there is no single winner. Overall {ranking.statement}, but Nemenyi's test "
        f"cannot tell {level} apart.{lead}"
    )


def _across_cases(comparisons: Comparisons) -> str:
    winners = {scored_case: _winner(scored_case, own) for scored_case, own in comparisons.items()}
    wins = Counter(own.contender.label for own in winners.values() if own)
    open_pairs = (pair for case, own in comparisons.items() if not winners[case] for pair in own)
    needed = max((pair.trials_needed for pair in open_pairs), default=0)
    too_few = f" There are too few trials for some tests; they need {needed} of each algorithm."
    cases, rest = counted(len(comparisons), "case"), len(comparisons) - wins.total()
    if not wins:
        return f"No algorithm beat all others in any of the {cases}." + too_few * bool(needed)
    counts = listed([f"{name} in {count:,}" for name, count in wins.most_common()], _MOST_NAMED)
    sentence = f"Of the {cases}, one algorithm beat all others in {wins.total():,}: {counts}."
    if len(wins) == 1:
        sentence = f"In {wins.total():,} of the {cases}, {next(iter(wins))} beat all others."
    others = f" That leaves {counted(rest, 'case')} with no single winner."
    return sentence + others * bool(rest) + too_few * bool(needed)
