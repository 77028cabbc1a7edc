"""A measure, or the best plan, against one swept key."""

from collections import defaultdict
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from experiments.analysis.plans.sensitivity import Series, other_settings, parts_of
from experiments.analysis.presentation.labels import (
    key_title,
    term_labels,
    title_of,
    value_text,
)
from experiments.analysis.references import OPTIMUM, ReferenceValue
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.analysis.statistics import quartiles
from experiments.report.figures.plans.task_figures import term_colours
from experiments.report.figures.scales import Yardstick, plain_numbers, set_scale
from experiments.report.figures.style import (
    Entries,
    StyledFigure,
    add_legend,
    label,
    letters_in,
    look,
    new_figure,
    new_panels,
    options,
    set_titles,
    small_size,
    text_width,
    wrapped,
)

MOST_PANELS = 9
_MOST_OBJECTIVES = 4
_LOGARITHMIC_SPAN = 50
Points = list[tuple[Any, np.ndarray]]  # each swept value with its trials' measures


def sweep_curves(scored_cases: list[ScoredCase], key: str, measure: str) -> StyledFigure | None:
    """For one instance's cases: a panel per value of the other swept instance settings."""
    instance, sticks = scored_cases[0].case.instance, _yardsticks(scored_cases, key, measure)
    groups: dict[str, dict[ScoredCase, Yardstick]] = defaultdict(dict)
    for scored_case, stick in sticks.items():
        groups[other_settings(scored_case.case.settings, key)][scored_case] = stick
    curves = {title: _curves(own, key, measure) for title, own in [*groups.items()][:MOST_PANELS]}
    everything = [point for own in curves.values() for points in own.values() for point in points]
    if not any(np.isfinite(np.median(values)) for _, values in everything):
        return None
    names = list(dict.fromkeys(name for own in curves.values() for name in own))
    # Unless every case has a proof, the title speaks of the best known.
    proven_last = sorted(sticks, key=lambda own: not own.target or own.target.kind == OPTIMUM)
    stick = sticks[next(own for own in proven_last if own.target)]
    figure, panels = new_panels(len(curves))
    entries: dict[str, tuple[Artist, str]] = {}
    for axes, (title, own) in zip(panels, curves.items(), strict=True):
        place = _lay_out_values(axes, key, [value for value, _ in everything])
        for name, points in own.items():
            points = sorted(points, key=lambda point: place(point[0]))
            places = [place(value) for value, _ in points]
            lower, median, upper = np.array([quartiles(values) for _, values in points]).T
            (line,) = axes.plot(places, median, **look(names.index(name)))
            axes.fill_between(places, lower, upper, color=line.get_color(), alpha=0.15, lw=0)
            entries[name] = line, name
        plain_numbers(axes.yaxis)
        if stick.is_gap:
            stick.lay_out(axes.yaxis, np.ravel([quartiles(values) for _, values in everything]))
        elif optima := _optima([*groups[title]], key, measure):
            ends = np.array([(place(value), best) for value, best in optima]).T
            entries[""] = axes.plot(*ends, "k_", markersize=10, zorder=1.5)[0], OPTIMUM
        room = letters_in(axes.get_position().width * figure.get_figwidth()) - 4
        others = (
            wrapped(f"{key_title(name, instance)}: {value_text(value)}", room)
            for name, value in next(iter(groups[title])).case.settings.items()
            if name != key
        )
        axes.set_title("\n".join(others), size=small_size())
        is_first = axes.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        set_titles(axes, key_title(key, instance), stick.title * is_first)
        axes.grid(axis="y")
    add_legend(figure, list(entries.values()))
    return figure


def sensitivity_curves(series: Series) -> StyledFigure | None:
    """Each objective with its terms, and the shares of the modes. Lines mark changes of plan."""
    points, instance = series.points, series.points[0].case.instance
    if all(np.isnan(point.totals["cost"]) for point in points):
        return None
    objectives = [*points[0].terms][:_MOST_OBJECTIVES]
    names = objectives + ["emissions"] * (objectives == ["cost"])
    figure = new_figure(0.4 + 1.25 * (len(names) + 1))
    *totals, shares = panels = figure.subplots(len(names) + 1, sharex=True)
    places = list(map(_lay_out_values(shares, series.key, series.values), series.values))
    for axes, name in zip(totals, names, strict=True):
        (total,) = axes.plot(places, [own.totals[name] for own in points], "ko-", zorder=3)
        set_titles(axes, up=title_of(name, instance))
        plain_numbers(axes.yaxis)
        terms = term_labels(parts_of(points, name)) if name in objectives else {}
        entries: Entries = [(total, "total")] * bool(terms)
        for at, (term, colour) in enumerate(term_colours(terms).items(), 1):
            if np.nan_to_num(values := [point.term(name, term) for point in points]).any():
                style = look(at) | {"color": colour, "lw": 0.9, "ms": 2.5}
                entries.append((axes.plot(places, values, **style)[0], terms[term]))
        add_legend(axes, entries)
    entries = []
    for index, mode in enumerate(instance.modes):
        own = [point.shares[mode.name] for point in points]
        entries.append((shares.plot(places, own, **look(index))[0], mode.name))
    set_titles(shares, key_title(series.key, instance), "Share of mode")
    shares.set_ylim(-0.05, 1.05)
    plain_numbers(shares.yaxis, percent=True)
    scale = shares.xaxis.get_transform()
    along = scale.transform(np.array(places, float))
    middles = scale.inverted().transform((along[1:] + along[:-1]) / 2)
    lines = [
        axes.axvline(middle, color="#888888", linewidth=0.6, linestyle=(0, (3, 2)), zorder=1)
        for axes in panels
        for middle, point in zip(middles, points[1:], strict=True)
        if point.changed
    ]
    add_legend(shares, entries + [(line, "plan changes") for line in lines[:1]])
    figure.align_ylabels()
    return figure


def _yardsticks(
    scored_cases: list[ScoredCase], key: str, measure: str
) -> dict[ScoredCase, Yardstick]:
    """Gaps where algorithms are compared; one algorithm under a swept setting shows its values."""
    first, gaps = scored_cases[0], {own: Yardstick.of(own) for own in scored_cases}
    is_comparison = len(first.samples) > 1 or key not in first.case.settings
    have_gaps = all(stick.is_percent for own, stick in gaps.items() if own.target)
    if measure == first.measure and is_comparison and have_gaps:
        return gaps
    return dict.fromkeys(scored_cases, Yardstick(title_of(measure, first.case.instance)))


def _curves(sticks: dict[ScoredCase, Yardstick], key: str, measure: str) -> dict[str, Points]:
    curves = defaultdict(list)
    for scored_case, stick in sticks.items():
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
                if not scored_case.target:  # no trial has a plan, so none has a gap either
                    values = np.full(len(values), inf)
                curves[name].append((settings[key], stick(values)))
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


def _lay_out_values(axes: Axes, key: str, values: list[Any]) -> Callable[[Any], float]:
    """Set up the horizontal axis, and return where on it each value lies."""
    if all(type(value) in (int, float) and np.isfinite(value) for value in values):
        is_wide = min(values) > 0 and max(values) > _LOGARITHMIC_SPAN * min(values)
        scale = options().scales.get(key, "log" if is_wide else "linear")
        set_scale(axes.xaxis, scale, min((abs(value) for value in values if value), default=1))
        return float
    distinct = list(dict.fromkeys(values))
    names = [label(value_text(value), 20) for value in distinct]
    axes.set_xticks(range(len(names)), names)
    axes.set_xlim(-0.4, len(names) - 0.6)
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    if len(names) * (max(map(text_width, names)) + 1) > letters_in(inches):
        axes.tick_params(axis="x", rotation=90)
    return distinct.index
