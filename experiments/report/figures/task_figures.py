"""A plan task by task: its timeline, its costs and its chances."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from experiments.report.figures.network_map import used_modes
from experiments.report.figures.style import (
    COLOURS,
    PAGE,
    add_legend,
    axis_title,
    label,
    new_axes,
    new_figure,
    plain_numbers,
)
from mmproblem.instance import Instance, Task
from mmproblem.model.plan import Plan, Route
from mmproblem.simulation import Simulation, joined_chances

TERM_LOOKS = {
    "transport_cost": ("transport", COLOURS[0]),
    "time_cost": ("early, late or waiting", COLOURS[1]),
    "value_cost": ("loss of value", COLOURS[5]),
    "carbon_cost": ("carbon", "#222222"),
    "shared_cost": ("shared charges", COLOURS[4]),
    "rejection_cost": ("rejection", COLOURS[6]),
}
_MOST_TASKS_NAMED = 50
_MOST_CHANCES = 25
Spans = list[tuple[float, float]]


def timeline(instance: Instance, plan: Plan) -> Figure:
    figure, axes, routes = _row_per_task(plan, "arrival")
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
    entries: list[tuple[Artist, str]] = []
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
    axes.set(xlim=(start, end), xlabel="Hours")
    plain_numbers(axes.xaxis)
    add_legend(figure, entries)
    return figure


def cost_breakdown(instance: Instance, plan: Plan) -> Figure:
    figure, axes, routes = _row_per_task(plan, "cost")
    costs = np.array([[getattr(route, term) for route in routes] for term in plan.cost_terms])
    charges, rows = np.maximum(costs, 0), range(len(plan.routes))
    # A carbon credit lies left of zero.
    starts = np.where(costs < 0, 0, charges.cumsum(axis=0) - charges)
    looks = (TERM_LOOKS[term] for term in plan.cost_terms)
    entries = [
        (_bars(axes, zip(rows, start, start + cost, strict=True), 0.7, fc=colour), name)
        for (name, colour), start, cost in zip(looks, starts, costs, strict=True)
    ]
    axes.set_xlim(1.3 * min(costs.min(), 0), 1.03 * charges.sum(axis=0).max() or 1)
    axes.set_xlabel(axis_title("cost", instance))
    axes.grid(axis="x")
    plain_numbers(axes.xaxis)
    add_legend(figure, entries)
    return figure


def simulation_figure(instance: Instance, simulation: Simulation) -> Figure:
    """The cost's distribution, beside the tasks that are least likely to be on time."""
    every = joined_chances(instance, simulation)
    rows = sorted(every, key=lambda row: (row.rejected, row.on_time.value))[:_MOST_CHANCES]
    figure = new_figure(max(2.4, 0.8 + 0.13 * len(rows)), PAGE)
    costs, chances = figure.subplots(1, 2)
    values, mean = simulation.costs, simulation.mean_cost
    margin = 0.01 * (abs(mean.value) or 1) * (np.ptp(values) <= 1e-9 * abs(mean.value))
    span = values.min() - margin, values.max() + margin
    shares = np.full(len(values), 100 / len(values))
    costs.hist(values, 41, span, weights=shares, color=COLOURS[5])
    costs.axvspan(mean.low, mean.high, color=COLOURS[0], alpha=0.4, lw=0)
    entries: list[tuple[Artist, str]] = [
        (costs.axvline(mean.value, color=COLOURS[0]), "mean of fresh samples"),
        (costs.axvline(simulation.in_sample_cost, color=COLOURS[1], ls="--"), "as solved"),
    ]
    costs.set(xlabel=axis_title("cost", instance), ylabel=f"% of {len(values):,} samples")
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


def _row_per_task(plan: Plan, order: str) -> tuple[Figure, Axes, list[Route]]:
    """The routes come as listed or, where they are too many to name, sorted by `order`."""
    routes, count = list(plan.routes), len(plan.routes)
    if count <= _MOST_TASKS_NAMED:
        figure, axes = new_axes(0.6 + max(0.13 * count, min(0.3 * count, 1.8), 0.6))
        axes.set_yticks(range(count), [label(route.task, 20) for route in routes])
    else:
        routes.sort(key=attrgetter(order))
        figure, axes = new_axes(4.6)
        axes.set(yticks=[], ylabel=f"The {count:,} tasks, by {order}")
    axes.set_ylim(count - 0.5, -0.5)
    return figure, axes, routes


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
