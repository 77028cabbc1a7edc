"""A plan on its network."""

from collections import defaultdict

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from experiments.report.figures.positions import has_coordinates, node_positions
from experiments.report.figures.style import (
    COLOURS,
    COLUMN,
    DASHES,
    add_legend,
    label,
    new_axes,
    plain_numbers,
    text_width,
)
from mmproblem.instance import Instance
from mmproblem.model.plan import Plan

MOST_TASKS_TOLD_APART = len(COLOURS)
_MOST_NODES_NAMED = 40
_SIDES = ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1))
_NAME_SIZE = 6
_Places = dict[str, np.ndarray]
_Entries = list[tuple[Artist, str]]


def network_map(instance: Instance, plan: Plan) -> Figure:
    positions, geographic = node_positions(instance), has_coordinates(instance)
    # A degree of longitude shrinks away from the equator.
    aspect = 1 / max(np.cos(np.radians(positions[:, 1].mean())), 0.2) if geographic else 1.0
    width, height = np.ptp(positions, axis=0) * (1, aspect) + 1e-9
    figure, axes = new_axes(float(np.clip(COLUMN * height / width, 2.0, 4.6)))
    places = dict(zip((node.id for node in instance.nodes), positions, strict=True))
    sections = sorted({tuple(sorted((link.source, link.target))) for link in instance.links})
    lines = [[places[end] for end in section] for section in sections]
    axes.add_collection(LineCollection(lines, colors="#D4D4D4", linewidths=0.4, zorder=1))
    if len(plan.routes) <= MOST_TASKS_TOLD_APART:
        entries = _routes(axes, instance, plan, places, 0.009 * max(width, height), aspect)
    else:
        entries = _flows(axes, instance, plan, places)
    if len(places) <= _MOST_NODES_NAMED:
        axes.plot(*positions.T, "ko", markerfacecolor="white", markeredgewidth=0.6, zorder=4)
        # About how many points a unit of each coordinate takes on the page.
        zoom = 72 * min(0.65 * COLUMN / width, 0.8 * figure.get_figheight() / height)
        _name_nodes(axes, instance, plan, places, zoom * np.array([1, aspect]))
    else:
        size = min(2.0, 25 / len(places) ** 0.5)
        axes.plot(*positions.T, "o", color="#444444", ms=size, markeredgewidth=0, zorder=4)
    axes.margins(0.14 if len(places) <= _MOST_NODES_NAMED else 0.02, 0.05)
    axes.set_aspect(aspect, adjustable="datalim")
    if geographic:
        axes.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        plain_numbers(axes.xaxis)
        plain_numbers(axes.yaxis)
    else:
        axes.set_axis_off()
    add_legend(figure, entries)
    return figure


def used_modes(instance: Instance, plan: Plan) -> list[tuple[int, str]]:
    """The plan's modes, each with its place among the instance's, which fixes its look."""
    used = {mode for route in plan.routes for mode in route.modes}
    return [(index, mode.name) for index, mode in enumerate(instance.modes) if mode.name in used]


def _routes(
    axes: Axes, instance: Instance, plan: Plan, places: _Places, lane: float, aspect: float
) -> _Entries:
    """A colour per task and dashes per mode. Tasks on one section run side by side."""
    dashes = {
        mode: DASHES[at % len(DASHES)] for at, (_, mode) in enumerate(used_modes(instance, plan))
    }
    users = defaultdict(list)
    for colour, route in zip(COLOURS, plan.routes, strict=False):
        for leg in route.legs:
            users[min(leg.source, leg.target), max(leg.source, leg.target)].append(
                (colour, leg.mode)
            )
    for (one, other), legs in users.items():
        ends = np.array([places[one], places[other]])
        across, up = (ends[1] - ends[0]) * (1, aspect)
        aside = lane * np.array([-up, across / aspect]) / (np.hypot(across, up) or 1)
        for index, (colour, mode) in enumerate(legs):
            line = ends + aside * (index - (len(legs) - 1) / 2)
            axes.plot(*line.T, color=colour, linestyle=dashes[mode], linewidth=1.4)
    tasks = zip(COLOURS, plan.routes, strict=False)
    entries: _Entries = [(Line2D([], [], color=own, lw=3), route.task) for own, route in tasks]
    return entries + [(Line2D([], [], color="black", ls=own), mode) for mode, own in dashes.items()]


def _flows(axes: Axes, instance: Instance, plan: Plan, places: _Places) -> _Entries:
    """A colour per mode, and a width by the volume carried."""
    volumes: dict[str, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    for task, route in zip(instance.routed_tasks, plan.routes, strict=True):
        for leg in route.legs:
            section = min(leg.source, leg.target), max(leg.source, leg.target)
            volumes[leg.mode][section] += task.expected_volume
    most = max(max(own.values()) for own in volumes.values())
    entries: _Entries = []
    for index, mode in used_modes(instance, plan):
        colour = COLOURS[index % len(COLOURS)]
        lines = [[places[end] for end in section] for section in volumes[mode]]
        widths = [0.3 + 2 * volume / most for volume in volumes[mode].values()]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=widths, alpha=0.8))
        entries.append((Line2D([], [], color=colour, linewidth=2), mode))
    return entries


def _name_nodes(
    axes: Axes, instance: Instance, plan: Plan, places: _Places, scale: np.ndarray
) -> None:
    """Put each name on the side where it covers the least of the routes, nodes and other names."""
    legs = [leg for route in plan.routes for leg in route.legs]
    inked = np.vstack([np.linspace(places[leg.source], places[leg.target], 40) for leg in legs])
    inked = np.vstack([inked, *[list(places.values())] * 10]) * scale
    sides = np.array(_SIDES)
    gaps = 4.5 * sides / np.hypot(*sides.T)[:, None]
    for node in instance.nodes:
        name = label(f"{node.id} {node.name}" if node.name else node.id, 16)
        half = np.array([0.3 * text_width(name), 0.55]) * _NAME_SIZE
        centres = places[node.id] * scale + gaps + sides * half
        covered = (np.abs(inked - centres[:, None]) < half + 2.5).all(axis=2).sum(axis=1)
        side = covered.argmin()
        diagonal = np.linspace(-half, half, 20)
        inked = np.vstack([inked, centres[side] + diagonal, centres[side] + diagonal * (1, -1)])
        axes.annotate(
            name,
            tuple(places[node.id]),
            xytext=tuple(gaps[side]),
            textcoords="offset points",
            ha=("right", "center", "left")[sides[side, 0] + 1],
            va=("top", "center", "bottom")[sides[side, 1] + 1],
            fontsize=_NAME_SIZE,
            path_effects=[withStroke(linewidth=1.6, foreground="white")],
            zorder=5,
        )
