"""A plan on its network."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from experiments.analysis.presentation.labels import say
from experiments.report.figures.plans.node_names import name_nodes
from experiments.report.figures.plans.positions import has_coordinates, node_positions
from experiments.report.figures.scales import plain_numbers
from experiments.report.figures.style import (
    COLOURS,
    COLUMN,
    DASHES,
    Entries,
    StyledFigure,
    add_legend,
    new_axes,
    options,
    set_titles,
)
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.model.plan import Plan
from mmproblem.model.resources import knapsacks, loads_of
from mmproblem.reading.plan_files import routes_of_document

FULL = 0.9  # of a link's capacity. Tasks are not split, so few are ever exactly full.
_MOST_NODES_NAMED = 40
_FULL_COLOUR, _FULL_RIM = "#F7E859", 3.5
_ARROW = np.array([(0.6, 0), (-0.5, 0.45), (-0.25, 0), (-0.5, -0.45)])
Section = tuple[str, str]  # two nodes, in sorted order


class _Lane(NamedTuple):
    """One of the lines that run side by side on a section."""

    is_forward: bool
    colour: str
    dashes: Any


def network_map(instance: Instance, plan: Plan, full: Collection[Section] = ()) -> StyledFigure:
    positions, geographic = node_positions(instance), has_coordinates(instance)
    width, height = np.ptp(positions, axis=0) + 1e-9
    if geographic:  # a degree of longitude shrinks away from the equator
        aspect = 1 / max(np.cos(np.radians(positions[:, 1].mean())), 0.2)
    else:  # a long and thin layout is stretched, to leave room for the names
        aspect = np.clip(0.55 * width / height, 1, 3)
    height *= aspect
    figure, axes = new_axes(float(np.clip((options().width or COLUMN) * height / width, 2.2, 4.6)))
    places = dict(zip((node.id for node in instance.nodes), positions, strict=True))
    sections = sorted({_section(link) for link in instance.links})
    lines = [[places[end] for end in section] for section in sections]
    axes.add_collection(LineCollection(lines, colors="#D4D4D4", linewidths=0.4, zorder=1))
    volumes, entries = _lanes(instance, plan)
    most = max(volume for own in volumes.values() for volume in own.values())
    per_volume = min(2.2, 14 / len(volumes) ** 0.5) / most
    entries += _width_key(most, per_volume, instance)
    if full:
        text = f"at least {FULL:.0%} full"
        entries.append((Line2D([], [], color=_FULL_COLOUR, lw=5, solid_capstyle="butt"), text))
    add_legend(figure, entries + _draw_nodes(axes, instance, plan, places))
    axes.margins(
        *(0.13 if geographic else 0.2, 0.08) if len(places) <= _MOST_NODES_NAMED else (0.04, 0.04)
    )
    axes.set_aspect(aspect, adjustable="datalim")
    if geographic:
        set_titles(axes, "Longitude (°E)", "Latitude (°N)")
        plain_numbers(axes.xaxis, axes.yaxis)
    else:
        axes.set_axis_off()
    figure.lay_out()  # lanes and names need the size of the map on the page
    axes.apply_aspect()
    to_points = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0] * 72 / figure.dpi
    points = {node: place * to_points for node, place in places.items()}
    widths = {
        section: {lane: _width(volume, per_volume) for lane, volume in own.items()}
        for section, own in volumes.items()
    }
    drawn = _draw_lanes(axes, widths, points, to_points, full)
    ends = {node for task in instance.tasks for node in (task.origin, task.destination)}
    named = [own for own in instance.nodes if len(places) <= _MOST_NODES_NAMED or own.id in ends]
    if len(named) <= _MOST_NODES_NAMED:
        name_nodes(axes, named, points, drawn, to_points)
    return figure


def full_sections(instance: Instance, plan: Plan) -> set[Section]:
    indexed = index_instance(instance)
    net, (routes, _) = indexed.network, routes_of_document(indexed, plan)
    is_full = loads_of(net, routes) >= (FULL - 1e-6) * knapsacks(net).capacities
    used = routes[routes >= 0]
    return {_section(indexed.links[at]) for at in used[is_full[net.links["resource"][used]]]}


def used_modes(instance: Instance, plan: Plan) -> list[tuple[int, str]]:
    """The plan's modes, each with its place among the instance's, which fixes its look."""
    used = {mode for route in plan.routes for mode in route.modes}
    return [(index, mode.name) for index, mode in enumerate(instance.modes) if mode.name in used]


def _section(leg: Any) -> Section:
    return min(leg.source, leg.target), max(leg.source, leg.target)


def _width(volume: float, per_volume: float) -> float:
    return 0.4 + volume * per_volume


def _lanes(instance: Instance, plan: Plan) -> tuple[dict[Section, dict[_Lane, float]], Entries]:
    """The volume of each lane. Few tasks have a colour each, and many have their modes' colours."""
    by_task, looks = len(plan.routes) <= len(COLOURS), {}
    for at, (index, mode) in enumerate(used_modes(instance, plan)):
        own_colour = COLOURS[index % len(COLOURS)]
        looks[mode] = ("black", DASHES[at % len(DASHES)]) if by_task else (own_colour, "-")
    volumes: dict[Section, dict[_Lane, float]] = defaultdict(lambda: defaultdict(float))
    for at, (task, route) in enumerate(zip(instance.routed_tasks, plan.routes, strict=True)):
        for leg in route.legs:
            colour, dashes = looks[leg.mode]
            lane = _Lane(leg.source < leg.target, COLOURS[at] if by_task else colour, dashes)
            volumes[_section(leg)][lane] += task.expected_volume
    tasks = zip(COLOURS, plan.routes if by_task else (), strict=False)
    entries: Entries = [(Line2D([], [], color=own, lw=2.5), route.task) for own, route in tasks]
    entries += [(Line2D([], [], color=c, ls=dashes), mode) for mode, (c, dashes) in looks.items()]
    return volumes, entries


def _width_key(most: float, per_volume: float, instance: Instance) -> Entries:
    power = 10.0 ** floor(log10(most))
    large, unit = power * max(own for own in (1, 2, 5) if own * power <= most), instance.units
    texts = {
        own: f"{own:,.6g} {say(unit['volume'])}"
        if "volume" in unit
        else f"{say('volume')} {own:,g}"
        for own in (large / 5, large)
    }
    style: dict[str, Any] = {"color": "#777777", "solid_capstyle": "butt"}
    return [(Line2D([], [], lw=_width(own, per_volume), **style), texts[own]) for own in texts]


def _draw_nodes(
    axes: Axes, instance: Instance, plan: Plan, places: dict[str, np.ndarray]
) -> Entries:
    changes = {
        after.source
        for route in plan.routes
        for before, after in pairwise(route.legs)
        if before.mode != after.mode
    }
    terminals = {node.id for node in instance.nodes if node.terminal}
    size, entries = min(3.8, 28 / len(places) ** 0.5), Entries()
    for name, nodes, marker, fill in (
        ("terminal", terminals - changes, "ks", "white"),
        ("change of mode", changes, "ks", "black"),
        ("other node", places.keys() - terminals, "ko", "white"),
    ):
        if nodes:
            x, y = np.array([places[node] for node in sorted(nodes)]).T
            (marks,) = axes.plot(x, y, marker, ms=size, mfc=fill, mew=size / 6, zorder=4)
            entries.append((marks, name))
    return entries


def _draw_lanes(
    axes: Axes,
    widths: dict[Section, dict[_Lane, float]],
    points: dict[str, np.ndarray],
    to_points: np.ndarray,
    full: Collection[Section],
) -> np.ndarray:
    """Each has an arrow. Returns their ends, in points."""
    lanes, lines, arrows, sizes = [], [], [], []
    for section, own in widths.items():
        ends = np.array([points[node] for node in section])
        length = float(np.hypot(*ends[1] - ends[0])) or 1.0
        along = (ends[1] - ends[0]) / length
        aside, slots = along[::-1] * (-1, 1), np.array([*own.values()]) + 0.5
        offsets = slots.cumsum() - slots / 2 - slots.sum() / 2
        for at, ((lane, width), offset) in enumerate(zip(own.items(), offsets, strict=True)):
            line = ends + offset * aside
            size = min(3.5 + 1.8 * width, 0.4 * length) * (1 if lane.is_forward else -1)
            middle = line[0] + (0.25 + 0.5 * (at + 1) / (len(own) + 1)) * (line[1] - line[0])
            arrows.append((middle + size * _ARROW @ [along, aside]) / to_points)
            lanes.append(lane)
            lines.append(line)
            sizes.append(width)
        if section in full:
            rim = {"lw": slots.sum() + _FULL_RIM, "solid_capstyle": "butt", "zorder": 1.5}
            axes.plot(*(ends / to_points).T, color=_FULL_COLOUR, scalex=False, scaley=False, **rim)
    _, colours, dashes = map(list, zip(*lanes, strict=True))
    ways = np.array(lines) / to_points
    for drawn in (
        LineCollection([*ways], colors=colours, linewidths=sizes, linestyles=dashes, zorder=2),
        PolyCollection(arrows, facecolors=colours, edgecolors="#222222", linewidths=0.35, zorder=3),
    ):
        axes.add_collection(drawn, autolim=False)
    return np.array(lines)
