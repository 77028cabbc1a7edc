"""Write the names of a map's nodes inside the map, and clear of each other and of the routes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from experiments.analysis.presentation.labels import say
from experiments.report.figures.style import small_size, wrapped
from mmproblem.instance import Node

_ANGLES = np.radians([0, 180, 45, 135, 315, 225, 90, 270, 20, 160, 340, 200, 70, 110, 250, 290])
_NEAR, _FAR = 4.0, (11.0, 20.0)  # points from the node; a far name gets a line to it
# What a place costs, per point: outside the map, on another name (per square point), too near to
# another node, of route hidden, and away from its own node.
_OUTSIDE, _ON_NAME, _BY_NODE, _ON_ROUTE, _AWAY = 1000, 6, 14, 1, 2.5
_ROUNDS = 4


def name_nodes(
    axes: Axes,
    nodes: Sequence[Node],
    points: Mapping[str, np.ndarray],
    lines: np.ndarray,
    to_points: np.ndarray,
) -> None:
    """The nodes' `points` and the routes' `lines` are in coordinates times `to_points`."""
    style = {"ha": "center", "va": "center", "size": small_size(), "zorder": 5, "linespacing": 1}
    halo = [withStroke(linewidth=1.8, foreground="white")]
    texts = [
        axes.annotate(
            _name(node), tuple(points[node.id] / to_points), (0, 0), textcoords="offset points"
        )
        for node in nodes
    ]
    for text in texts:
        text.set(path_effects=halo, **style)
    halves = np.array([text.get_window_extent().size for text in texts]) * 36 / axes.figure.dpi
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (1 + len(_FAR), 1))
    distances = np.repeat([_NEAR, *_FAR], len(_ANGLES))
    # By name and place. The side or corner of a name that faces its node is at that distance.
    shifts = directions * distances[:, None] + np.clip(2 * directions, -1, 1) * halves[:, None]
    centres = np.array([points[node.id] for node in nodes])[:, None] + shifts
    low, high = axes.viewLim.get_points() * to_points
    outside = np.maximum(low - centres, centres - high) + halves[:, None] + 1
    costs = _OUTSIDE * np.maximum(outside, 0).sum(axis=2) + _AWAY * distances
    ink = np.vstack([np.linspace(a, b, int(np.linalg.norm(b - a)) + 2) for a, b in lines])
    for node, own, places, half in zip(nodes, costs, centres, halves, strict=True):
        own += _ON_ROUTE * (np.abs(ink - places[:, None]) < half + 2).all(axis=2).sum(axis=1)
        others = np.array([point for name, point in points.items() if name != node.id])
        clearance = (np.abs(others - places[:, None]) - half).max(axis=2)
        own += _BY_NODE * np.clip(2 * _NEAR - clearance, 0, 2 * _NEAR).sum(axis=1)
    for text, own, place in zip(texts, shifts, _choose(costs, centres, halves), strict=True):
        text.xyann = tuple(own[place])
        if distances[place] > _NEAR:
            line = text.xy + np.outer([2, distances[place]], directions[place]) / to_points
            axes.plot(*line.T, color="#444444", lw=0.4, scalex=False, scaley=False, zorder=3.5)


def _name(node: Node) -> str:
    name = node.name and say(node.name)
    return wrapped(f"{node.id} {name}" if name and node.name != node.id else node.id, 16)


def _choose(costs: np.ndarray, centres: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Each name in turn moves to its best place, given where the others are."""
    chosen, names = costs.argmin(axis=1), np.arange(len(costs))
    for at in np.tile(names, _ROUNDS):
        apart = np.abs(centres[at, :, None] - centres[names, chosen])
        overlaps = np.maximum(halves[at] + halves + 1 - apart, 0).prod(axis=2)
        chosen[at] = (costs[at] + _ON_NAME * overlaps[:, names != at].sum(axis=1)).argmin()
    return chosen
