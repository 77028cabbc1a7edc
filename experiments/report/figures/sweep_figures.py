"""A measure against one swept key."""

from collections import defaultdict
from collections.abc import Callable
from math import ceil, inf
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.stats import gmean

from experiments.analysis.references import OPTIMUM, ReferenceValue
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.sensitivity import Series, other_settings
from experiments.analysis.statistics import quartiles
from experiments.report.figures.style import (
    COLUMN,
    PAGE,
    add_legend,
    axis_title,
    label,
    look,
    new_figure,
    plain_numbers,
)

MOST_PANELS = 9
_LOGARITHMIC_SPAN = 50
Points = list[tuple[Any, np.ndarray]]  # each swept value with its trials' measures


def sweep_curves(scored_cases: list[ScoredCase], key: str, measure: str) -> Figure | None:
    """For one instance's cases: a panel per value of the other swept instance settings."""
    panels: dict[str, list[ScoredCase]] = defaultdict(list)
    for scored_case in scored_cases:
        panels[other_settings(scored_case.case.settings, key)].append(scored_case)
    curves = {title: _curves(own, key, measure) for title, own in [*panels.items()][:MOST_PANELS]}
    everything = [point for own in curves.values() for points in own.values() for point in points]
    if not any(np.isfinite(np.median(values)) for _, values in everything):
        return None
    names = list(dict.fromkeys(name for own in curves.values() for name in own))
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    rows = ceil(len(curves) / columns)
    figure = new_figure(2.3 * rows, PAGE if columns > 1 else COLUMN)
    entries: dict[str, tuple[Artist, str]] = {}
    for panel, (title, own) in enumerate(curves.items()):
        axes = figure.add_subplot(rows, columns, panel + 1)
        place = _lay_out_values(axes, [value for value, _ in everything])
        for name, points in own.items():
            points = sorted(points, key=lambda point: place(point[0]))
            places = [place(value) for value, _ in points]
            lower, median, upper = np.array([quartiles(values) for _, values in points]).T
            (line,) = axes.plot(places, median, **look(names.index(name)))
            axes.fill_between(places, lower, upper, color=line.get_color(), alpha=0.15, lw=0)
            entries[name] = line, name
        if optima := sorted((place(at), best) for at, best in _optima(panels[title], key, measure)):
            (line,) = axes.plot(*np.array(optima).T, "k_", markersize=10, zorder=1.5)
            entries[""] = line, OPTIMUM
        axes.set(title=label(title, 36), xlabel=label(key, 36))
        if panel % columns == 0:
            axes.set_ylabel(axis_title(measure, scored_cases[0].case.instance))
        axes.grid(axis="y")
        plain_numbers(axes.yaxis)
    add_legend(figure, list(entries.values()))
    return figure


def sensitivity_curves(series: Series) -> Figure | None:
    """Cost, emissions and the shares of the modes, with a line wherever the plan changes."""
    points, instance = series.points, series.points[0].case.instance
    if all(np.isnan(point.cost) for point in points):
        return None
    figure = new_figure(4.2)
    *totals, shares = panels = figure.subplots(3, sharex=True)
    places = list(map(_lay_out_values(shares, series.values), series.values))
    entries: list[tuple[Artist, str]] = []
    for axes, total in zip(totals, ("cost", "emissions"), strict=True):
        axes.plot(places, [getattr(point, total) for point in points], "o-", color="#222222")
        axes.set_ylabel(axis_title(total, instance))
        plain_numbers(axes.yaxis)
    for index, mode in enumerate(instance.modes):
        own = [point.shares[mode.name] for point in points]
        entries.append((shares.plot(places, own, **look(index))[0], mode.name))
    shares.set(xlabel=label(series.key, 48), ylabel="Share of mode", ylim=(-0.05, 1.05))
    shares.yaxis.set_major_formatter(PercentFormatter(1))
    middle = gmean if shares.get_xscale() == "log" else np.mean
    changes = [middle(places[at - 1 : at + 1]) for at, point in enumerate(points) if point.changed]
    lines = [
        axes.axvline(change, color="#888888", linewidth=0.6, linestyle=(0, (3, 2)), zorder=1)
        for axes in panels
        for change in changes
    ]
    add_legend(figure, entries + [(line, "plan changes") for line in lines[:1]])
    figure.align_ylabels()
    return figure


def _curves(scored_cases: list[ScoredCase], key: str, measure: str) -> dict[str, Points]:
    curves = defaultdict(list)
    for scored_case in scored_cases:
        for sample in scored_case.samples:
            contender = sample.contender
            settings = {**scored_case.case.settings, **contender.settings}
            if key in settings:
                own = key in contender.settings
                rest = other_settings(contender.settings, key)
                name = f"{contender.name} [{rest}]".removesuffix(" []") if own else contender.label
                values = (
                    sample.values if measure == scored_case.measure else _totals(sample, measure)
                )
                curves[name].append((settings[key], values))
    return curves


def _totals(sample: Sample, total: str) -> np.ndarray:
    return np.array([record.plans[0][total] if record.plans else inf for record in sample.records])


def _optima(scored_cases: list[ScoredCase], key: str, measure: str) -> list[tuple[Any, float]]:
    return [
        (scored_case.case.settings[key], target.value)
        for scored_case in scored_cases
        if isinstance(target := scored_case.target, ReferenceValue)
        and (target.kind, target.objective) == (OPTIMUM, measure)
        and key in scored_case.case.settings
    ]


def _lay_out_values(axes: Axes, values: list[Any]) -> Callable[[Any], float]:
    """Set up the horizontal axis, and return where on it each value lies."""
    if all(type(value) in (int, float) and np.isfinite(value) for value in values):
        if min(values) > 0 and max(values) > _LOGARITHMIC_SPAN * min(values):
            axes.set_xscale("log")
        plain_numbers(axes.xaxis)
        return float
    names = list(dict.fromkeys(map(str, values)))
    axes.set_xticks(range(len(names)), [label(name, 20) for name in names])
    axes.set_xlim(-0.4, len(names) - 0.6)
    if sum(map(len, names)) > 36:
        axes.tick_params(axis="x", rotation=90)
    return lambda value: names.index(str(value))
