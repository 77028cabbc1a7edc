"""Which statistics each table shows, and how they read."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isnan
from operator import itemgetter

from experiments.analysis.comparisons import Comparison
from experiments.analysis.progress import EqualSeconds
from experiments.analysis.ranking import Ranking
from experiments.analysis.references import ReferenceFront, ReferenceValue
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import FEWEST_FOR_AN_INTERVAL
from experiments.analysis.summary import Summary, summarise
from experiments.analysis.text_table import Section, Table
from experiments.analysis.wording import (
    duration,
    number,
    objective_name,
    p_text,
    pattern_for,
    percent,
)

Summaries = Mapping[ScoredCase, Mapping[Sample, Summary]]


def _cells(scored_case: ScoredCase, row: Summary) -> dict[str, str]:
    """By column. The figures of one case share their number of decimals."""
    target = scored_case.target
    pattern = pattern_for(target.value) if isinstance(target, ReferenceValue) else ".4f"
    if isinstance(target, ReferenceValue) and abs(target.value) < 10:
        pattern = ""  # a regret of zero says nothing of the size of the others
    values = {
        "Best": row.best,
        "Median": row.median,
        "IQR": row.iqr,
        "Mean": row.mean,
        "SD": row.std,
    }
    interval = f"{number(row.median_low, pattern)} to {number(row.median_high, pattern)}"
    return {column: number(value, pattern) for column, value in values.items()} | {
        "Feasible": f"{row.feasible}/{row.trials}",
        "Gap": percent(row.gap),
        "IGD+": number(row.igd_plus, ".4f"),
        "95% interval": "too few trials" if isnan(row.median_low) else interval,
        "Hits": f"{row.hits}/{row.trials}",
        "Evals to hit": number(row.evaluations_to_target, ",.0f"),
        "Seconds to hit": duration(row.seconds_to_target),
        "ERT": number(row.expected_evaluations, ",.0f"),
        "Evals": number(row.evaluations, ",.0f"),
        "Seconds": duration(row.seconds),
        "Searches": number(row.searches, ",.0f"),
    }


def terminal_table(summaries: Summaries) -> Table:
    columns = ["Feasible", "Best", "Median", "IQR", _distance(summaries), "Hits", "Seconds"]
    return _by_contender(summaries, columns, "")


def quality_table(summaries: Summaries) -> Table:
    distance = _distance(summaries)
    columns = ["Feasible", "Best", "Median", "IQR", "Mean", "SD", distance]
    caption = (
        "Final results. Trials with no plan rank last in the median and the interquartile range "
        "(IQR); the mean and the standard deviation (SD) are over the feasible trials. "
    )
    if distance == "Gap":
        caption += "The gap is that of the median."
    else:
        caption += "Higher hypervolume is better; IGD+ is a median, and lower is better."
    return _by_contender(summaries, columns, caption)


def interval_table(summaries: Summaries) -> Table:
    caption = (
        "Medians, with intervals from order statistics that hold the true median with at least "
        f"95%. Such an interval takes {FEWEST_FOR_AN_INTERVAL} trials."
    )
    return _by_contender(summaries, ["Median", "95% interval"], caption)


def effort_table(summaries: Summaries) -> Table:
    columns = ["Hits", "Evals to hit", "Seconds to hit", "ERT", "Evals", "Seconds"]
    caption = (
        "Effort. A hit is a trial that reaches the target. Evaluations (evals) and seconds to hit "
        "are medians over the hits; the expected running time (ERT) is the evaluations of all "
        "trials per hit. The last two columns are medians of whole trials."
    )
    return _by_contender(summaries, columns, caption)


def equal_seconds_table(cases: Iterable[EqualSeconds]) -> Table:
    caption = (
        "What the trials had reached after equal seconds: those of the quickest algorithm's median "
        "trial. Route searches and seconds are medians of whole trials."
    )
    moments = {own.case: own.seconds for own in cases}
    summaries = {case: {own: summarise(case, own) for own in case.samples} for case in moments}
    gap = ["Gap"] * (_distance(summaries) == "Gap")
    table = _by_contender(summaries, ["Feasible", "Median", *gap, "Searches", "Seconds"], caption)
    sections = [
        Section(f"After {duration(seconds)} s on {section.title}", section.rows)
        for section, seconds in zip(table.sections, moments.values(), strict=True)
    ]
    return replace(table, sections=sections)


def comparison_table(comparisons: Mapping[ScoredCase, list[Comparison]]) -> Table:
    caption = (
        "Pairwise two-sided tests, with Holm's correction within each case, at the 5% level. "
        "A12 is the chance that a trial of the first algorithm beats one of the second."
    )
    sections = [
        Section(scored_case.case.label, [_pair_row(pair) for pair in pairs])
        for scored_case, pairs in comparisons.items()
        if pairs
    ]
    header = ["First", "Second", "Test", "A12", "Holm p", "Finding"]
    return Table(caption, header, "lllrrl", sections)


def ranking_table(ranking: Ranking) -> Table:
    caption = (
        f"Mean ranks over {ranking.instances} instances (1 is best): {ranking.statement}. "
        f"Nemenyi's critical difference is {ranking.critical_difference:.2f}."
    )
    rows = [[name, f"{mean:.2f}"] for name, mean in ranking.mean_ranks.items()]
    return Table(caption, ["Algorithm", "Mean rank"], "lr", [Section("", rows)])


def _pair_row(pair: Comparison) -> list[str]:
    figures = [f"{pair.a12:.2f}", p_text(pair.p_holm)]
    needed = f": it takes {pair.trials_needed}" if pair.trials_needed else ""
    return [pair.first, pair.second, pair.test, *figures, pair.statement + needed]


def _distance(summaries: Summaries) -> str:
    return "IGD+" if any(scored_case.several_objectives for scored_case in summaries) else "Gap"


def _by_contender(summaries: Summaries, columns: list[str], caption: str) -> Table:
    sections = [
        Section(
            _heading(scored_case, gaps="Gap" in columns, hits="Hits" in columns),
            [
                [sample.contender.label, *itemgetter(*columns)(_cells(scored_case, row))]
                for sample, row in rows.items()
            ],
        )
        for scored_case, rows in summaries.items()
    ]
    return Table(caption, ["Algorithm", *columns], "l" + "r" * len(columns), sections)


def _heading(scored_case: ScoredCase, *, gaps: bool, hits: bool) -> str:
    heading = f"{scored_case.case.label}: {objective_name(scored_case.measure)}"
    target, baseline = scored_case.target, scored_case.baseline
    if not scored_case.several_objectives and scored_case.signs[0] < 0:
        heading += " (higher is better)"
    if isinstance(target, ReferenceFront):
        return f"{heading} as a share of the {target.kind}'s"
    if gaps and hits and target and target == baseline:
        return f"{heading}; gap and hits against the {_named(target)}"
    if gaps and baseline:
        heading += f"; gap against the {_named(baseline)}"
    if hits and target:
        heading += f"; hits against the {_named(target)}"
    return heading


def _named(level: ReferenceValue) -> str:
    return f"{level.kind}, {number(level.value)}"
