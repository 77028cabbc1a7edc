"""Fronts: by pairs of objectives, and in parallel coordinates."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from experiments.analysis.presentation.labels import say, title_of
from experiments.analysis.references import ReferenceFront
from experiments.analysis.wording import number
from experiments.report.figures.scales import plain_numbers
from experiments.report.figures.style import (
    COLUMN,
    PAGE,
    Drawing,
    Entries,
    StyledFigure,
    add_legend,
    label,
    letters_in,
    new_figure,
    new_panels,
    options,
    set_titles,
    small_size,
    wrapped,
)
from mmproblem.instance import Instance
from mmproblem.objectives.compromises import compromise

_MOST_PAIRED = 4  # objectives
_MOST_PANELS = 12
_PICKED = "#F0E442"


class Fronts(NamedTuple):
    instance: Instance
    objectives: list[str]
    reference: ReferenceFront
    rule: Mapping[str, Any]  # the method and the weights of the compromise
    # By name: the points that are drawn over the reference, and their look.
    series: Mapping[str, tuple[np.ndarray, Mapping[str, Any]]] = {}

    @property
    def picked(self) -> np.ndarray:
        points = self.reference.points
        return np.asarray(points[compromise(points * self.reference.signs, **self.rule)])

    @property
    def picked_name(self) -> str:
        return f"{say('compromise')} ({say(self.rule['method'])})"


def front_figures(fronts: Fronts) -> Iterator[Drawing]:
    kind, count = fronts.reference.kind, len(fronts.objectives)
    caption = f"The front of each algorithm's median trial, over the {kind}."
    paired = f" Only the first {_MOST_PAIRED} objectives are drawn." * (count > _MOST_PAIRED)
    yield Drawing("front", by_pairs(fronts), caption + paired)
    if count > 2:
        caption += " Each plan is a line, and the best value of each objective is at the bottom."
        if len(fronts.series) > _MOST_PANELS:
            caption += f" Only the first {_MOST_PANELS} algorithms are drawn."
        yield Drawing("parallel-coordinates", parallel_coordinates(fronts), caption)


def by_pairs(fronts: Fronts) -> StyledFigure:
    """A panel per pair of objectives."""
    instance, objectives, front, _, series = fronts
    pairs = list(combinations(range(min(len(objectives), _MOST_PAIRED)), 2))
    figure, panels = new_panels(len(pairs))
    for axes, pair in zip(panels, pairs, strict=True):
        best = front.points[np.argsort(front.points[:, 0] * front.signs[0])][:, pair]
        stairs, size = ("-", 2.5) if len(objectives) == 2 else ("", 2.5 if len(best) < 200 else 1.2)
        (line,) = axes.step(*best.T, f"k.{stairs}", where="post", lw=0.5, ms=size, zorder=3)
        entries: Entries = [(line, front.kind)]
        for name, (points, look) in series.items():
            style = {**look, "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.7}
            entries.append((axes.plot(*points[:, pair].T, **style, markersize=4.5)[0], name))
        (star,) = axes.plot(*fronts.picked[[*pair]], "k*", ms=9, mfc=_PICKED, mew=0.6, zorder=4)
        entries.append((star, fronts.picked_name))
        set_titles(axes, *(title_of(objectives[index], instance) for index in pair))
        plain_numbers(axes.xaxis, axes.yaxis)
    add_legend(figure, entries)
    return figure


def parallel_coordinates(fronts: Fronts) -> StyledFigure:
    """A panel for each series, as lines of several colours would hide each other."""
    front, series = fronts.reference, list(fronts.series.items())[:_MOST_PANELS]
    values = np.vstack([front.points, *(points for _, (points, _) in series)]) * front.signs
    best, worst = values.min(axis=0), values.max(axis=0)

    def heights(points: np.ndarray) -> np.ndarray:
        return np.asarray((points * front.signs - best) / np.where(worst > best, worst - best, 1.0))

    count = len(fronts.objectives)
    width = options().width or (COLUMN if count <= 4 and len(series) <= 3 else PAGE)
    columns = 2 if len(series) > 1 and width >= 1.7 * count and width > 1.5 * COLUMN else 1
    rows = max(ceil(len(series) / columns), 1)
    figure = new_figure(rows * (2.3 if rows == 1 else 1.9), width)
    for panel in range(max(len(series), 1)):
        axes = figure.add_subplot(rows, columns, panel + 1)
        _draw_lines(axes, heights(front.points), "#999999")
        if series:
            name, (points, look) = series[panel]
            _draw_lines(axes, heights(points), look["color"])
            axes.set_title(label(name, 44), color=look["color"])
        (picked,) = axes.plot(heights(fronts.picked), "k*-", lw=1, ms=8, mfc=_PICKED, mew=0.6)
        for at, ends in enumerate(zip(best * front.signs, worst * front.signs, strict=True)):
            axes.plot([at, at], [0, 1], color="black", linewidth=0.6, zorder=1.5)
            axes.text(at, -0.05, number(ends[0]), ha="center", va="top", size=small_size())
            axes.text(at, 1.03, number(ends[1]), ha="center", va="bottom", size=small_size())
        room = letters_in(width / columns / count) - 2
        names = [wrapped(title_of(own, fronts.instance), room) for own in fronts.objectives]
        axes.set_xticks(range(len(names)), names)
        axes.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.14, 1.13), yticks=[])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    grey = Line2D([], [], color="#999999")
    add_legend(figure, [(grey, front.kind), (picked, fronts.picked_name)])
    return figure


def _draw_lines(axes: Axes, heights: np.ndarray, colour: str) -> None:
    lines = [list(enumerate(own)) for own in heights.tolist()]
    alpha = float(np.clip(4 / np.sqrt(len(lines) + 1), 0.12, 0.9))
    axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=alpha))
