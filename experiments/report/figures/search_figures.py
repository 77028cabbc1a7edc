"""How the search went: convergence, run lengths and generations."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from experiments.analysis.presentation.labels import say, title_of
from experiments.analysis.progress import EVALUATIONS, Progress
from experiments.analysis.references import ReferenceFront, ReferenceValue
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import quartiles
from experiments.report.figures.scales import Yardstick, plain_numbers
from experiments.report.figures.style import (
    COLOURS,
    Entries,
    StyledFigure,
    add_legend,
    label,
    new_axes,
    new_figure,
    set_titles,
)
from mmproblem.instance import Instance

Looks = Mapping[str, Mapping[str, Any]]  # by contender

SHORTFALLS = (0.1, 0.05, 0.02, 0.01, 0.005, 0.001, 0.0)
_CLOCK_TITLES = ("Evaluations", "Seconds")
_MOMENTS = 100
_WARM_UP = _MOMENTS // 20


def convergence(scored_case: ScoredCase, looks: Looks, clock: int) -> StyledFigure | None:
    searchers, target = _searchers(scored_case, clock), scored_case.target
    if not searchers or target is None:
        return None
    (figure, axes), stick = new_axes(), Yardstick.of(scored_case)
    entries: Entries = []
    shown = [*map(float, stick([*reference_values(scored_case).values()]))]
    for sample in scored_case.samples:
        name = sample.contender.label
        if sample in searchers:
            moments = np.linspace(0, _longest(sample, clock), _MOMENTS + 1)[1:]
            curves = [Progress(run, target).values_at(moments, clock) for run in sample.records]
            lower, median, upper = quartiles(stick(curves))
            (line,) = axes.plot(moments, median, **looks[name], markevery=[-1])
            axes.fill_between(moments, lower, upper, color=line.get_color(), alpha=0.15, lw=0)
            # On a linear scale, the first random plans would flatten everything else.
            shown += [*median[0 if stick.is_gap else _WARM_UP :], lower[-1], upper[-1]]
            entries.append((line, name if np.isfinite(median[-1]) else without_plan(name)))
        elif np.isfinite(sample.median) and sample.feasible.any():
            shown.append(float(stick(sample.median)))
            entries.append((axes.axhline(shown[-1], **{**looks[name], "marker": ""}), name))
    entries += reference_lines(axes.axhline, scored_case, stick)
    stick.lay_out(axes.yaxis, shown)
    set_titles(axes, _CLOCK_TITLES[clock], stick.title)
    axes.set_xlim(0, None)
    axes.grid(axis="y")
    plain_numbers(axes.xaxis)
    add_legend(figure, entries)
    return figure


def run_lengths(scored_case: ScoredCase, looks: Looks, clock: int) -> StyledFigure | None:
    searchers, target = _searchers(scored_case, clock), scored_case.target
    if not searchers or target is None:
        return None
    figure, axes = new_axes()
    end = max(_longest(sample, clock) for sample in searchers)
    lengths = {sample: _lengths(sample, target, clock) for sample in searchers}
    first = min(own[0] for own in lengths.values())
    start = max(min(first / 2, end / 20), end / 1e6)
    entries: Entries = []
    for sample, own in lengths.items():
        moments = np.geomspace(start, max(_longest(sample, clock), start), 4 * _MOMENTS)
        shares = np.searchsorted(own, moments, side="right") / len(own)
        name = sample.contender.label
        (line,) = axes.step(moments, shares, where="post", **looks[name], markevery=[-1])
        entries.append((line, name))
    axes.set(xscale="log", ylim=(-0.03, 1.03))
    set_titles(axes, _CLOCK_TITLES[clock], "Targets reached")
    axes.grid(axis="y")
    plain_numbers(axes.xaxis)
    plain_numbers(axes.yaxis, percent=True)
    add_legend(figure, entries)
    return figure


def by_generation(
    rows: list[list[Any]], objective: str, instance: Instance, heading: str = ""
) -> StyledFigure:
    """One trial's best and mean, above its diversity, with a mark at each catastrophe."""
    generation, _, best, mean, diversity, was_struck = np.array(rows, float).T
    figure = new_figure(3.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=[5, 2])
    entries: Entries = [
        (above.plot(generation, best, color=COLOURS[0], zorder=3)[0], "best so far"),
        (above.plot(generation, mean, color=COLOURS[4], lw=0.8)[0], "mean"),
    ]
    below.plot(generation, diversity, color=COLOURS[2], lw=0.8)
    if (struck := was_struck > 0).any():
        for axes in (above, below):
            axes.vlines(
                generation[struck],
                0,
                1,
                "0.8",
                lw=0.5,
                zorder=1,
                transform=axes.get_xaxis_transform(),
            )
        marks = above.plot(generation[struck], best[struck], "v", color=COLOURS[1], zorder=4)
        entries.append((marks[0], "catastrophe"))
    above.set_title(label(heading, 44))
    below.set(ylim=(-0.05, 1.05), xlim=(0, None))
    set_titles(above, up=title_of(objective, instance))
    set_titles(below, "Generation", "Diversity")
    plain_numbers(below.xaxis, above.yaxis)
    add_legend(figure, entries)
    return figure


def without_plan(name: str) -> str:
    return f"{say(name)} ({say('median: no plan')})"


def reference_values(scored_case: ScoredCase) -> dict[str, float]:
    """By their kinds: the target, and the bound if it is another value."""
    return {
        found.kind: 1.0 if isinstance(found, ReferenceFront) else found.value
        for found in (scored_case.target, scored_case.baseline)
        if found
    }


def reference_lines(draw: Callable[..., Any], scored_case: ScoredCase, stick: Yardstick) -> Entries:
    marks = zip(reference_values(scored_case).items(), ("-", ":"), strict=False)
    return [
        (draw(float(stick(value)), color="black", lw=0.7, linestyle=dashes, zorder=1.5), kind)
        for (kind, value), dashes in marks
    ]


def _searchers(scored_case: ScoredCase, clock: int) -> list[Sample]:
    return [
        sample
        for sample in scored_case.samples
        if not sample.deterministic and _longest(sample, clock) > 0
    ]


def _longest(sample: Sample, clock: int) -> float:
    return max(run.evaluations if clock == EVALUATIONS else run.seconds for run in sample.records)


def _lengths(sample: Sample, target: ReferenceValue | ReferenceFront, clock: int) -> np.ndarray:
    """What each trial spent to reach each target, in rising order."""
    trials = (Progress(record, target) for record in sample.records)
    return np.sort([trial.spent_to_reach(by)[clock] for trial in trials for by in SHORTFALLS])
