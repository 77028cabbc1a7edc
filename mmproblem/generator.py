"""Random instances with the rates of Hu et al. (2026), on a planar network with cycles.

Roads reach every node and are unlimited, and windows are soft, so every instance is feasible.
"""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial import Delaunay

from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.reading import from_document, load_instance, to_document
from mmproblem.reading.limits import MOST_NODES, MOST_TASKS

_SPACING_KM = 160  # between neighbouring nodes, at any size up to `_WIDEST_KM`
_WIDEST_KM, _KM_PER_DEGREE = 8000, 111
_VOLUMES = 60, 150
# For each mode: the share of sections that have it, and how much longer than a straight line.
_MODES = {"road": (1.0, 1.2), "rail": (0.7, 1.25), "water": (0.4, 1.4)}
_HEADWAYS = {"rail": 4, "water": 8}
Rows = list[dict[str, Any]]


def generate_instance(
    nodes: int,
    tasks: int,
    seed: int,
    *,
    capacity_tightness: float = 0.5,
    window_tightness: float = 0.5,
) -> Instance:
    """A random instance that is feasible. The same arguments give the same one.

    Args:
        nodes: How many nodes the network has, from 3.
        tasks: How many shipments there are.
        seed: Decides every random choice.
        capacity_tightness: From 0 (about seven shipments fit a rail or water link) to 1 (one).
        window_tightness: From 0 (wide arrival windows) to 1 (narrow ones).
    """
    for name, value, low, high in (
        ("nodes", nodes, 3, MOST_NODES // 2),
        ("tasks", tasks, 1, MOST_TASKS),
        ("seed", seed, 0, 2**63),
        ("capacity tightness", capacity_tightness, 0, 1),
        ("window tightness", window_tightness, 0, 1),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} is {value}; give a number from {low} to {high:,}")
    rng = np.random.default_rng(seed)
    points = rng.random((nodes, 2)) * min(_SPACING_KM * nodes**0.5, _WIDEST_KM)
    # From about seven shipments on a link down to one.
    room = _VOLUMES[1] * 6 ** (1 - capacity_tightness)
    links = _links(points, room, rng)
    served = sorted({(link[end], link["mode"]) for link in links for end in ("from", "to")})
    paper = to_document(load_instance("east-china"))
    kept = ("units", "modes", "transfers", "early_cost", "late_cost", "carbon")
    return from_document(
        {key: paper[key] for key in kept}
        | {
            "name": f"random-{nodes}-{tasks}-{seed}",
            "two_way": True,
            "nodes": _nodes(points),
            "links": links,
            "timetables": _timetables(served, rng),
            "transfer_capacities": _transfer_capacities(served, room, rng),
            "tasks": _tasks(points, tasks, window_tightness, rng),
        }
    )


def _nodes(points: np.ndarray) -> Rows:
    degrees = ((points - points.mean(axis=0)) / _KM_PER_DEGREE).round(3).tolist()
    return [{"node": at + 1, "lat": lat, "lon": lon} for at, (lon, lat) in enumerate(degrees)]


def _links(points: np.ndarray, room: float, rng: np.random.Generator) -> Rows:
    triangles = np.sort(Delaunay(points).simplices).tolist()
    rows = []
    for one, other in sorted({side for corners in triangles for side in combinations(corners, 2)}):
        straight = float(np.hypot(*(points[one] - points[other])))
        for mode, (share, winding) in _MODES.items():
            if rng.random() < share:
                distance = max(round(straight * winding * rng.uniform(0.9, 1.1)), 1)
                capacity = None if mode == "road" else round(room * rng.uniform(0.6, 1.1))
                ends = {"from": one + 1, "to": other + 1}
                rows.append(ends | {"mode": mode, "distance": distance, "capacity": capacity})
    return rows


def _timetables(served: list[tuple[int, str]], rng: np.random.Generator) -> Rows:
    return [
        {"node": node, "mode": mode, "departures": list(range(rng.integers(every), 24, every))}
        for node, mode in served
        if (every := _HEADWAYS.get(mode))
    ]


def _transfer_capacities(
    served: list[tuple[int, str]], room: float, rng: np.random.Generator
) -> Rows:
    present = set(served)
    return [
        {"node": node, "from": other, "to": mode, "capacity": round(room * rng.uniform(0.8, 1.4))}
        for node, mode in served
        for other in _MODES
        if mode != "road" and (other == "road" or other <= mode) and (node, other) in present
    ]


def _tasks(points: np.ndarray, count: int, tightness: float, rng: np.random.Generator) -> Rows:
    rows = []
    for number in range(1, count + 1):
        origin, destination = rng.choice(len(points), 2, replace=False).tolist()
        # About what rail takes, with its waits.
        usual = 3 + float(np.hypot(*(points[origin] - points[destination]))) / 40
        rows.append(
            {
                "task": f"T{number}",
                "origin": origin + 1,
                "destination": destination + 1,
                "volume": int(rng.integers(*_VOLUMES, endpoint=True)),
                "value": int(rng.integers(100, 220)) * 1000,
                "decay": float(rng.choice([0.00001, 0.00001, 0.00005, 0.0004])),
                "earliest": round(usual * (0.5 + 0.5 * tightness)),
                "latest": round(usual * (2.0 - 0.9 * tightness)) + 1,
            }
        )
    return rows
