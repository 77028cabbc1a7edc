"""Where the trials ended: box plots, and ranks across instances."""

from math import ceil

import numpy as np

from experiments.analysis.presentation.labels import say
from experiments.analysis.ranking import Ranking
from experiments.analysis.scored_cases import Sample, ScoredCase
from experiments.report.figures.scales import Yardstick
from experiments.report.figures.search_figures import Looks, reference_lines, reference_values
from experiments.report.figures.style import (
    StyledFigure,
    add_legend,
    new_axes,
    set_titles,
    small_size,
    wrapped,
)

_MOST_DOTS = 200


def boxes(scored_case: ScoredCase, looks: Looks) -> StyledFigure | None:
    if not any(sample.feasible.any() for sample in scored_case.samples):
        return None
    names = [_name_with_losses(sample) for sample in scored_case.samples]
    figure, axes = new_axes(0.6 + max(_row_height(names), 0.3) * max(len(names), 2))
    rng, stick = np.random.default_rng(0), Yardstick.of(scored_case)
    shown = [*stick([*reference_values(scored_case).values()])]
    for row, sample in enumerate(scored_case.samples):
        values = stick(sample.values[sample.feasible])
        colour = looks[sample.contender.label]["color"]
        shown += [*values]
        if not len(values):
            continue
        dotted = len(values) <= _MOST_DOTS
        axes.boxplot(
            values,
            positions=[row],
            widths=0.6,
            orientation="horizontal",
            patch_artist=True,
            showfliers=not dotted,
            manage_ticks=False,
            boxprops={"facecolor": (colour, 0.25), "edgecolor": colour, "linewidth": 0.8},
            medianprops={"color": colour, "linewidth": 1.6},
            whiskerprops={"color": colour, "linewidth": 0.8},
            capprops={"color": colour, "linewidth": 0.8},
            flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
        )
        if dotted:
            heights = row + rng.uniform(-0.2, 0.2, len(values))
            axes.scatter(values, heights, s=4, color=colour, linewidths=0, zorder=3)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    set_titles(axes, stick.title)
    axes.grid(axis="x")
    add_legend(figure, reference_lines(axes.axvline, scored_case, stick))
    stick.lay_out(axes.xaxis, shown)
    return figure


def _name_with_losses(sample: Sample) -> str:
    missing, name = int((~sample.feasible).sum()), wrapped(sample.contender.label)
    return f"{name}\n({missing} {say('without a plan')})" if missing else name


def _row_height(names: list[str]) -> float:
    return 0.05 + 0.12 * max(name.count("\n") + 1 for name in names)


def critical_differences(ranking: Ranking) -> StyledFigure:
    """Demšar's (2006) diagram, with the names down one side so that long ones fit a column."""
    means, difference = list(ranking.mean_ranks.values()), ranking.critical_difference
    groups = indistinct_groups(means, difference)
    rows = 0.5 * len(groups) + 0.9 + np.arange(len(means))
    names = [wrapped(f"{say(name)} ({mean:.2f})") for name, mean in ranking.mean_ranks.items()]
    figure, axes = new_axes(0.85 + _row_height(names) * rows[-1])
    for mean, row in zip(means, rows, strict=True):
        axes.plot([mean, mean, 0.8], [0, row, row], color="#555555", linewidth=0.6)
    for level, (first, last) in enumerate(groups, 1):
        ends = [means[first] - 0.03, means[last] + 0.03]
        axes.plot(ends, [0.5 * level] * 2, color="black", linewidth=2.5, solid_capstyle="butt")
    ruler = rows[-1] + 1.4
    axes.plot([1, 1 + difference], [ruler] * 2, color="black", linewidth=0.8, marker="|")
    text = f"{say('critical difference')} {difference:.2f}"
    axes.text(1.05, ruler - 0.2, text, size=small_size(), va="bottom")
    axes.set_yticks(rows, names)
    axes.set_xticks(range(1, len(means) + 1, ceil(len(means) / 12)))
    axes.set(xlim=(0.8, max(len(means), 1 + difference) + 0.2), ylim=(ruler + 0.4, 0))
    set_titles(axes, "Mean rank")
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, len(means)))
    return figure


def indistinct_groups(means: list[float], difference: float) -> list[tuple[int, int]]:
    """The first and last index of each longest run of rising ranks within the difference."""
    groups: list[tuple[int, int]] = []
    for first, mean in enumerate(means):
        last = int(np.searchsorted(means, mean + difference, side="right")) - 1
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups
