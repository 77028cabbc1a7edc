"""The scheduled runs of a plan and their loads, over time and nodes."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from experiments.report.figures.scales import plain_numbers
from experiments.report.figures.style import (
    COLOURS,
    COLUMN,
    PAGE,
    Entries,
    StyledFigure,
    add_legend,
    new_figure,
    set_titles,
    small_size,
    wrapped,
)
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan
from mmproblem.model.runs import RunLeg

_MOST_LEGS_IN_A_COLUMN = 60
_MOST_NODES_NAMED = 60
_PLACES = np.array(sorted(np.linspace(0.1, 0.9, 17), key=lambda share: abs(share - 0.5)))


def time_space(instance: Instance, plan: Plan) -> StyledFigure | None:
    runs = [run for run in plan.runs or () if run.is_scheduled]
    timed = [(run, [leg for leg in run.legs if leg.departure is not None]) for run in runs]
    if not (legs := [leg for _, own in timed for leg in own]):
        return None
    rows = _rows(legs)
    height = float(np.clip(0.8 + 0.3 * len(rows) + 0.03 * len(legs), 2.0, 7.5))
    figure = new_figure(height, COLUMN if len(legs) <= _MOST_LEGS_IN_A_COLUMN else PAGE)
    axes = figure.add_subplot()
    looks = {mode.name: COLOURS[at % len(COLOURS)] for at, mode in enumerate(instance.modes)}
    colours = [looks[run.mode] for run, own in timed for _ in own]
    lines = [[(leg.departure, rows[leg.source]), (leg.arrival, rows[leg.target])] for leg in legs]
    ends, loads = np.array(lines, float), np.array([leg.load for leg in legs])
    widths = 0.5 + min(4.0, 20 / len(legs) ** 0.5) * loads / (loads.max() or 1)
    dashes = ["-" if leg.tasks else ":" for leg in legs]
    style = {"colors": colours, "linewidths": widths, "linestyles": dashes, "alpha": 0.85}
    axes.add_collection(LineCollection([*ends], **style))
    for run, own in timed:
        for before, after in pairwise(own):
            stop = np.array([before.arrival, after.departure], float)
            axes.plot(stop, [rows[after.source]] * 2, color=looks[run.mode], lw=0.8)
    axes.plot(*ends.reshape(-1, 2).T, "ko", ms=2.6, markerfacecolor="white", markeredgewidth=0.5)
    if len(rows) <= _MOST_NODES_NAMED:
        names = {node.id: node.name or node.id for node in instance.nodes}
        axes.set_yticks(range(len(rows)), [wrapped(names[node], 16) for node in rows])
    else:
        axes.set_yticks([])
    first, last = ends[..., 0].min(), ends[..., 0].max()
    margin = 0.06 * (last - first) or 1.0
    axes.set(xlim=(first - margin, last + margin), ylim=(len(rows) - 0.7, -0.3))
    set_titles(axes, "Hours", "Nodes" * (len(rows) > _MOST_NODES_NAMED))
    axes.grid(axis="y")
    plain_numbers(axes.xaxis)
    entries: Entries = [
        (Line2D([], [], color=colour, lw=2), mode)
        for mode, colour in looks.items()
        if any(run.mode == mode for run in runs)
    ]
    entries += [(Line2D([], [], color="black", ls=":", lw=0.6), "empty")] * (":" in dashes)
    add_legend(figure, entries)
    figure.lay_out()
    _label_legs(axes, legs, ends, colours)
    return figure


def _rows(legs: list[RunLeg]) -> dict[str, int]:
    """The nodes in an order that keeps legs short, and has most of them run downwards."""
    nodes, ends = np.unique([(leg.source, leg.target) for leg in legs], return_inverse=True)
    sources, targets = ends.reshape(-1, 2).T.astype(np.int32)
    graph = csr_array((np.ones(len(legs)), (sources, targets)), shape=(len(nodes),) * 2)
    order = reverse_cuthill_mckee(graph)
    places = order.argsort()
    order = order if (places[targets] > places[sources]).mean() >= 0.5 else order[::-1]
    return {node: row for row, node in enumerate(nodes[order].tolist())}


def _label_legs(axes: Axes, legs: list[RunLeg], ends: np.ndarray, colours: list[str]) -> None:
    """Put each label on its leg, where it hides the fewest others. The largest loads go first."""
    points = axes.transData.transform(ends.reshape(-1, 2)).reshape(ends.shape)
    points *= 72 / axes.figure.dpi
    inked, taken = np.linspace(points[:, 0], points[:, 1], 60, axis=1), np.empty((0, 2, 2))
    for at in sorted(range(len(legs)), key=lambda at: -legs[at].load):
        text = legs[at].load_text
        half = np.array([0.31 * len(text) + 0.15, 0.68]) * small_size()
        centres = points[at, 0] + _PLACES[:, None, None] * (points[at, 1] - points[at, 0])
        is_free = (np.abs(taken[:, 0] - centres) > taken[:, 1] + half).any(axis=2).all(axis=1)
        if is_free.any():
            near = np.abs(np.delete(inked, at, 0) - centres[:, None]) < half + 1
            best = np.where(is_free, near.all(axis=3).any(axis=2).sum(axis=1), np.inf).argmin()
            taken = np.append(taken, [[centres[best, 0], half]], axis=0)
            x, y = ends[at, 0] + _PLACES[best] * (ends[at, 1] - ends[at, 0])
            box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": colours[at], "lw": 0.4}
            written = axes.text(x, y, text, ha="center", va="center", size=small_size(), bbox=box)
            written.set_in_layout(False)
