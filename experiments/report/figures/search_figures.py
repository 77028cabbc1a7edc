"""How the search went: convergence, run lengths and generations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from experiments.analysis.progress import EVALUATIONS, Progress
from experiments.analysis.references import ReferenceFront, ReferenceValue
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import quartiles
from experiments.report.figures.style import (
    COLOURS,
    add_legend,
    axis_title,
    label,
    new_axes,
    new_figure,
    plain_numbers,
)
from mmproblem.instance import Instance

Looks = Mapping[str, Mapping[str, Any]]  # by contender

SHORTFALLS = (0.1, 0.05, 0.02, 0.01, 0.005, 0.001, 0.0)
_CLOCK_TITLES = ("Evaluations", "Seconds")
_MOMENTS = 100
_WARM_UP = _MOMENTS // 20


def convergence(scored_case: ScoredCase, looks: Looks, clock: int) -> Figure | None:
    searchers, target = _searchers(scored_case, clock), scored_case.target
    if not searchers or target is None:
        return None
    figure, axes = new_axes()
    entries: list[tuple[Artist, str]] = []
    shown = [1.0 if isinstance(target, ReferenceFront) else target.value]
    for sample in scored_case.samples:
        name = sample.contender.label
        if sample in searchers:
            moments = np.linspace(0, _longest(sample, clock), _MOMENTS + 1)[1:]
            curves = [Progress(run, target).values_at(moments, clock) for run in sample.records]
            lower, median, upper = quartiles(np.array(curves))
            (line,) = axes.plot(moments, median, **looks[name], markevery=[-1])
            axes.fill_between(moments, lower, upper, color=line.get_color(), alpha=0.15, lw=0)
            shown += [*median[_WARM_UP:], lower[-1], upper[-1]]
            entries.append((line, name if np.isfinite(median[-1]) else f"{name} (median: no plan)"))
        elif np.isfinite(sample.median) and sample.feasible.any():
            entries.append((axes.axhline(sample.median, **{**looks[name], "marker": ""}), name))
            shown.append(sample.median)
    entries += reference_lines(axes, scored_case, vertical=False)
    # The first random plans are so poor that, if shown, they would flatten everything else.
    shown += [scored_case.baseline.value] if scored_case.baseline else []
    finite = [value for value in shown if np.isfinite(value)]
    low, high = min(finite), max(finite)
    margin = 0.06 * (high - low) if high - low > 1e-6 * abs(high) else 0.01 * abs(high) or 1.0
    axes.set(ylim=(low - margin, high + margin), xlim=(0, None), xlabel=_CLOCK_TITLES[clock])
    axes.set_ylabel(axis_title(scored_case.measure, scored_case.case.instance))
    axes.grid(axis="y")
    plain_numbers(axes.xaxis)
    plain_numbers(axes.yaxis)
    add_legend(figure, entries)
    return figure


def run_lengths(scored_case: ScoredCase, looks: Looks, clock: int) -> Figure | None:
    searchers, target = _searchers(scored_case, clock), scored_case.target
    if not searchers or target is None:
        return None
    figure, axes = new_axes()
    end = max(_longest(sample, clock) for sample in searchers)
    lengths = {sample: _lengths(sample, target, clock) for sample in searchers}
    first = min(own[0] for own in lengths.values())
    start = max(min(first / 2, end / 20), end / 1e6)
    entries: list[tuple[Artist, str]] = []
    for sample, own in lengths.items():
        moments = np.geomspace(start, max(_longest(sample, clock), start), 4 * _MOMENTS)
        shares = np.searchsorted(own, moments, side="right") / len(own)
        name = sample.contender.label
        (line,) = axes.step(moments, shares, where="post", **looks[name], markevery=[-1])
        entries.append((line, name))
    axes.set(
        xscale="log", ylim=(-0.03, 1.03), xlabel=_CLOCK_TITLES[clock], ylabel="Targets reached"
    )
    axes.grid(axis="y")
    plain_numbers(axes.xaxis)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(figure, entries)
    return figure


def by_generation(
    rows: list[list[Any]], objective: str, instance: Instance, heading: str = ""
) -> Figure:
    """One trial's best and mean, above its diversity, with a mark at each catastrophe."""
    generation, _, best, mean, diversity, was_struck = np.array(rows, float).T
    figure = new_figure(3.0)
    above, below = figure.subplots(2, sharex=True, height_ratios=[5, 2])
    entries: list[tuple[Artist, str]] = [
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
    above.set(ylabel=axis_title(objective, instance), title=label(heading, 50))
    below.set(xlabel="Generation", ylabel="Diversity", ylim=(-0.05, 1.05), xlim=(0, None))
    plain_numbers(below.xaxis)
    plain_numbers(above.yaxis)
    add_legend(figure, entries)
    return figure


def reference_lines(
    axes: Axes, scored_case: ScoredCase, *, vertical: bool
) -> list[tuple[Artist, str]]:
    """Mark the target, and the lower bound if it is another value; return their legend entries."""
    draw = axes.axvline if vertical else axes.axhline
    marks = {
        found.kind: 1.0 if isinstance(found, ReferenceFront) else found.value
        for found in (scored_case.target, scored_case.baseline)
        if found
    }
    return [
        (draw(value, color="black", linewidth=0.7, linestyle=dashes, zorder=1.5), kind)
        for (kind, value), dashes in zip(marks.items(), ("-", ":"), strict=False)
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
