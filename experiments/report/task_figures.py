"""A plan task by task: its timeline and its costs."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from experiments.report.network_map import used_modes
from experiments.report.style import (
    COLOURS,
    add_legend,
    axis_title,
    label,
    new_axes,
    plain_numbers,
)
from mmproblem.instance import Instance
from mmproblem.model.plan import COST_TERMS, Plan, Route

TERM_NAMES = ("transport", "early or late", "loss of value", "carbon")
_MOST_TASKS_NAMED = 50


def timeline(instance: Instance, plan: Plan) -> Figure:
    figure, axes, routes = _row_per_task(plan, "arrival")
    tasks = {task.name: task for task in instance.tasks}
    rows = list(enumerate((tasks[route.task], route) for route in routes))
    start = min(task.release for task in instance.tasks)
    last = max(route.arrival for route in plan.routes)
    marks = [at for task in instance.tasks for at in (task.earliest, task.latest, task.deadline)]
    # A window that closes far beyond every arrival runs off the edge.
    end = max([last, *(at for at in marks if at is not None and at <= 2 * last - start)])
    end += 0.03 * (end - start) or 1.0
    entries: list[tuple[Artist, str]] = []
    for index, mode in used_modes(instance, plan):
        legs = [
            (row, leg.departure, leg.arrival)
            for row, (_, route) in rows
            for leg in route.legs
            if leg.mode == mode
        ]
        colour = COLOURS[index % len(COLOURS)]
        thickness, edge = (0.46, 0.3) if len(rows) <= _MOST_TASKS_NAMED else (0.8, 0)
        bars = _bars(axes, legs, thickness, fc=colour, ec="white", lw=edge, zorder=3)
        entries.append((bars, mode))
    journeys = [(row, task.release, route.arrival) for row, (task, route) in rows]
    entries.append((_bars(axes, journeys, 0.1, fc="#333333", zorder=2), "wait or transfer"))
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
    costs = np.array([[getattr(route, term) for route in routes] for term in COST_TERMS])
    charges, rows = np.maximum(costs, 0), range(len(plan.routes))
    # A carbon credit lies left of zero.
    starts = np.where(costs < 0, 0, charges.cumsum(axis=0) - charges)
    colours = (COLOURS[0], COLOURS[1], COLOURS[5], "#222222")
    entries = [
        (_bars(axes, zip(rows, start, start + cost, strict=True), 0.7, fc=colour), name)
        for name, colour, start, cost in zip(TERM_NAMES, colours, starts, costs, strict=True)
    ]
    axes.set_xlim(1.3 * min(costs.min(), 0), 1.03 * charges.sum(axis=0).max() or 1)
    axes.set_xlabel(axis_title("cost", instance))
    axes.grid(axis="x")
    plain_numbers(axes.xaxis)
    add_legend(figure, entries)
    return figure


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
