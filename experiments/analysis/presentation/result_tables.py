"""Which statistics each table shows, and how they read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import isnan, nan
from operator import itemgetter

from experiments.analysis.comparisons import Comparison
from experiments.analysis.plans.sensitivity import Point, Series, parts_of
from experiments.analysis.presentation.labels import (
    key_title,
    say,
    term_labels,
    title_of,
    value_text,
    words_for,
)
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
    p_text,
    pattern_for,
    percent,
)
from mmproblem.errors import listed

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
        caption += "The gap is the median's distance from the reference."
    else:
        caption += "Higher hypervolume is better; IGD+ is a median, and lower is better."
    return _by_contender(summaries, columns, caption)


def interval_table(summaries: Summaries) -> Table:
    caption = (
        "Medians with their 95% confidence intervals, from order statistics. An interval needs at "
        f"least {FEWEST_FOR_AN_INTERVAL} trials."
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
        "The results after the same time for all: the median running time of the fastest "
        "algorithm. The route searches and the seconds are medians of whole trials."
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


def sensitivity_tables(all_series: list[Series]) -> dict[str, Table]:
    """By name: the best plans, and then the terms of each objective that has several."""
    if not (points := [point for series in all_series for point in series.points]):
        return {}
    instance, is_borrowed = points[0].case.instance, any(point.source for point in points)
    modes = list(dict.fromkeys(mode for point in points for mode in point.shares))

    def cells(point: Point) -> list[str]:
        shares = (number(point.shares.get(mode, nan), ".1%") for mode in modes)
        changed = listed([*map(say, point.changed)]) if point.changed else ""
        texts = [point.status, *[point.source] * is_borrowed, changed]
        return [*map(number, point.totals.values()), *shares, *texts]

    caption = (
        "Sensitivity: the best plan at each swept value. For a front, this is its compromise. The "
        "shares of the modes are by volume × distance, or by volume × hours without distances. "
        "The last column names the tasks whose routes differ from those in the row above."
    )
    if is_borrowed:
        caption += " Some plans were found at another value, and beat all that were found here."
    numbers = [*(title_of(name, instance) for name in points[0].totals), *modes]
    texts = ["Plan", *["Found at"] * is_borrowed, "Rerouted"]
    alignment, sections = "l" + "r" * len(numbers) + "l" * len(texts), _by_value(all_series, cells)
    tables = {"sensitivity": Table(caption, ["Value", *numbers, *texts], alignment, sections)}
    for place, objective in enumerate(points[0].terms, 1):
        if parts := parts_of(points, objective):
            name = "sensitivity-terms" + f"-{place}" * (place > 1)
            tables[name] = _terms_table(all_series, objective, term_labels(parts))
    return tables


def _terms_table(all_series: list[Series], objective: str, terms: Mapping[str, str]) -> Table:
    def cells(point: Point) -> list[str]:
        values = [point.totals[objective], *(point.term(objective, name) for name in terms)]
        return [*map(number, values)]

    title = title_of(objective, all_series[0].points[0].case.instance)
    caption = f"{title}: the terms of the best plan at each swept value. They add up to the total."
    header = ["Value", "Total", *terms.values()]
    return Table(caption, header, "l" + "r" * (len(terms) + 1), _by_value(all_series, cells))


def _by_value(all_series: list[Series], cells: Callable[[Point], list[str]]) -> list[Section]:
    return [
        Section(
            f"{say(own.title)}: {key_title(own.key, own.points[0].case.instance)}",
            [[value_text(point.case.settings[own.key]), *cells(point)] for point in own.points],
        )
        for own in all_series
    ]


def _pair_row(pair: Comparison) -> list[str]:
    figures = [f"{pair.a12:.2f}", p_text(pair.p_holm)]
    needed = f" ({pair.trials_needed} are needed)" if pair.trials_needed else ""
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
    heading = f"{scored_case.case.label}: {words_for(scored_case.measure)}"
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
