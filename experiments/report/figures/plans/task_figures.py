"""A plan task by task: its timeline, its costs and its chances."""

from collections.abc import Iterable
from itertools import count, cycle
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.analysis.plans.terms import ShownPlan
from experiments.analysis.presentation.labels import term_labels, title_of
from experiments.report.figures.plans.network_map import used_modes
from experiments.report.figures.scales import plain_numbers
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
from mmproblem.instance import Instance, Task
from mmproblem.model.lots import group_lots
from mmproblem.model.plan import Plan, Route
from mmproblem.simulation import Simulation, joined_chances

_COST_COLOURS = {
    "transport_cost": COLOURS[0],
    "time_cost": COLOURS[1],
    "value_cost": COLOURS[5],
    "carbon_cost": "#555555",
    "shared_cost": COLOURS[4],
    "rejection_cost": COLOURS[6],
}
_OTHER_COLOURS = (*(COLOURS[at] for at in (2, 3, 7)), "#999933", "#BBBBBB", "#F0E442", "#44AA99")
_MOST_TASKS_NAMED = 50
_MOST_CHANCES = 25
Spans = list[tuple[float, float]]


def timeline(instance: Instance, plan: Plan) -> StyledFigure:
    routes = [*plan.routes]
    if len(routes) > _MOST_TASKS_NAMED:
        routes.sort(key=attrgetter("arrival"))
    figure, axes = _rows([route.task for route in routes], "Hours", "Tasks, by arrival")
    tasks = {task.name: task for task in instance.routed_tasks}
    rows = list(enumerate((tasks[route.task], route) for route in routes))
    start = min(task.release for task in instance.routed_tasks)
    last = max(route.arrival for route in plan.routes)
    marks = [
        at for task in instance.routed_tasks for at in (task.earliest, task.latest, task.deadline)
    ]
    # A window that closes far beyond every arrival runs off the edge.
    end = max([last, *(at for at in marks if at is not None and at <= 2 * last - start)])
    end += 0.03 * (end - start) or 1.0
    entries: Entries = []
    thickness, edge = (0.46, 0.3) if len(rows) <= _MOST_TASKS_NAMED else (0.8, 0)
    for index, mode in used_modes(instance, plan):
        legs = [
            (row, leg.departure, leg.arrival)
            for row, (_, route) in rows
            for leg in route.legs
            if leg.mode == mode
        ]
        colour = COLOURS[index % len(COLOURS)]
        bars = _bars(axes, legs, thickness, fc=colour, ec="white", lw=edge, zorder=3)
        entries.append((bars, mode))
    pauses = [(row, *_pauses(instance, task, route)) for row, (task, route) in rows]
    waits = [(row, *span) for row, own, _ in pauses for span in own]
    if handling := [(row, *span) for row, _, own in pauses for span in own]:
        bars = _bars(axes, handling, thickness, fc="#222222", zorder=3)
        entries.append((bars, "loading or transfer"))
    if waits:
        _bars(axes, waits, 0.1, fc="#555555", zorder=2)
        entries.append((Line2D([], [], color="#555555"), "waiting"))
    windows = [
        (row, task.earliest or task.release, end if task.latest is None else task.latest)
        for row, (task, _) in rows
        if task.earliest is not None or task.latest is not None
    ]
    if windows:
        entries.append((_bars(axes, windows, 0.86, fc="#D9D9D9", zorder=1), "arrival window"))
    if deadlines := [(task.deadline, row) for row, (task, _) in rows if task.deadline is not None]:
        size = 5 if len(rows) <= _MOST_TASKS_NAMED else 1.5
        (crosses,) = axes.plot(*np.array(deadlines).T, "kx", markersize=size, zorder=4)
        entries.append((crosses, "deadline"))
    axes.set_xlim(start, end)
    add_legend(figure, entries)
    return figure


def term_colours(names: Iterable[str]) -> dict[str, str]:
    others = cycle(_OTHER_COLOURS)
    return {name: _COST_COLOURS.get(name) or next(others) for name in names}


def breakdown(shown: ShownPlan, objective: str) -> StyledFigure:
    """A bar for each task, and one for the terms that belong to no task."""
    parts = shown.terms[objective]
    ways = ((route.task, (route.legs, route.rejected)) for route in shown.plan.routes)
    rows = {
        name: [np.take(own.values, lots).sum() if own.is_by_task else 0.0 for own in parts]
        for name, lots in group_lots(shown.instance, ways)
        if any(part.is_by_task for part in parts)
    }
    names = (
        [*rows] if len(rows) <= _MOST_TASKS_NAMED else sorted(rows, key=lambda at: sum(rows[at]))
    )
    table = [rows[name] for name in names]
    if not all(part.is_by_task for part in parts):
        names.append("whole plan")
        table.append([0.0 if part.is_by_task else part.total for part in parts])
    figure, axes = _rows(names, title_of(objective, shown.instance), "Tasks, from low to high")
    values = np.array(table).T
    # What is negative, such as a carbon credit, lies left of zero.
    right, left = np.maximum(values, 0).cumsum(axis=0), np.minimum(values, 0).cumsum(axis=0)
    ends, labels = np.where(values < 0, left, right), term_labels(parts)
    entries: Entries = [
        (_bars(axes, zip(count(), end - own, end), 0.7, fc=colour), labels[term])
        for (term, colour), end, own in zip(term_colours(labels).items(), ends, values, strict=True)
    ]
    low, high = left.min(), right.max() or float(not left.any())
    axes.set_xlim(low - 0.03 * (high - low) * (low < 0), high + 0.03 * (high - low))
    axes.grid(axis="x")
    add_legend(figure, entries if len(entries) > 1 else [])
    return figure


def simulation_figure(instance: Instance, simulation: Simulation) -> StyledFigure:
    """The cost's distribution, above the tasks that are least likely to be on time."""
    every = joined_chances(instance, simulation)
    rows = sorted(every, key=lambda row: (row.rejected, row.on_time.value))[:_MOST_CHANCES]
    figure = new_figure(sum(heights := (2.0, max(1.1, 0.5 + 0.13 * len(rows)))))
    costs, chances = figure.subplots(2, height_ratios=heights)
    values, mean = simulation.costs, simulation.mean_cost
    margin = 0.01 * (abs(mean.value) or 1) * (np.ptp(values) <= 1e-9 * abs(mean.value))
    span = values.min() - margin, values.max() + margin
    shares = np.full(len(values), 100 / len(values))
    costs.hist(values, 41, span, weights=shares, color=COLOURS[5])
    costs.axvspan(mean.low, mean.high, color=COLOURS[0], alpha=0.4, lw=0)
    entries: Entries = [
        (costs.axvline(mean.value, color=COLOURS[0]), "mean of new samples"),
        (costs.axvline(simulation.in_sample_cost, color=COLOURS[1], ls="--"), "as solved"),
    ]
    costs.set(xlabel=title_of("cost", instance), ylabel=f"% of {len(values):,} samples")
    plain_numbers(costs.xaxis)
    value, low, high = 100 * np.array([row.on_time for row in rows]).T
    chances.errorbar(value, range(len(rows)), xerr=[value - low, high - value], fmt="ko", capsize=2)
    names = [label(row.task, 20) + " (rejected)" * row.rejected for row in rows]
    chances.set_yticks(range(len(rows)), names)
    which = f", the {len(rows)} least likely" * (len(rows) < len(every))
    chances.set(xlim=(-3, 103), ylim=(len(rows) - 0.5, -0.5), xlabel=f"% on time{which}")
    chances.grid(axis="x")
    add_legend(figure, entries)
    return figure


def _pauses(instance: Instance, task: Task, route: Route) -> tuple[Spans, Spans]:
    """When a task waits, and when it is loaded, transferred or unloaded."""
    waits, handling, clock = [], [], task.release
    for leg in route.legs:
        if instance.timing == "wait_then_transfer":
            waits.append((clock, clock + leg.wait))
            handling.append((clock + leg.wait, leg.departure))
        else:
            handling.append((clock, leg.departure - leg.wait))
            waits.append((leg.departure - leg.wait, leg.departure))
        clock = leg.arrival
    handling.append((clock, route.arrival))
    waits, handling = ([(a, b) for a, b in own if b - a > 1e-6] for own in (waits, handling))
    return waits, handling


def _rows(names: list[str], across: str, if_unnamed: str) -> tuple[StyledFigure, Axes]:
    """Axes with a row for each name. Too many names give way to one title."""
    size, is_named = len(names), len(names) <= _MOST_TASKS_NAMED
    height = 0.6 + max(0.13 * size, min(0.3 * size, 1.8), 0.6)
    figure, axes = new_axes(height if is_named else 4.6)
    axes.set_yticks(range(size * is_named), [label(name, 20) for name in names if is_named])
    axes.set_ylim(size - 0.5, -0.5)
    set_titles(axes, across, "" if is_named else if_unnamed)
    plain_numbers(axes.xaxis)
    return figure, axes


def _bars(
    axes: Axes, spans: Iterable[tuple[float, float, float]], thickness: float, **style: Any
) -> Patch:
    """Draw (row, from, to) bars as one artist, which stays quick for thousands; return its key."""
    half = thickness / 2
    corners = [
        [(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
        for row, start, end in spans
    ]
    bars = PolyCollection(corners, snap=False)
    bars.set(**{"lw": 0, **style})
    axes.add_collection(bars)
    return Patch(facecolor=style["fc"])
