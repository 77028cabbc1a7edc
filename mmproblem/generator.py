"""Random instances with the rates of Hu et al. (2026), on a planar network with cycles.

Roads reach every node and are unlimited, and windows are soft, so every instance is feasible.
"""

from itertools import combinations, pairwise
from math import dist
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from mmproblem.errors import require_range
from mmproblem.instance import Instance
from mmproblem.reading import from_document, load_instance, to_document
from mmproblem.reading.limits import MOST_LOTS, MOST_NODES, MOST_TASKS

_SPACING_KM = 160  # between neighbouring nodes, at any size up to `_WIDEST_KM`
_WIDEST_KM, _KM_PER_DEGREE = 8000, 111
_VOLUMES = 60, 150
# For each mode: the share of sections that have it, and how much longer than a straight line.
_MODES = {"road": (1.0, 1.2), "rail": (0.7, 1.25), "water": (0.4, 1.4)}
_HEADWAYS = {"rail": 4, "water": 8}
_SERVICE_HEADWAYS = {"rail": 12, "water": 24}
_LOADING_COLUMNS = "loading_cost", "loading_emissions", "loading_hours"
_LOADING = {"road": (1, 0.02, 0.25), "rail": (4, 0.06, 1), "water": (5, 0.06, 1.5)}  # made up
_FIXED_COSTS = {"rail": 32, "water": 38}  # per km: about two shipments save as much on the road
_TRUCK, _MOST_LEGS = 40, 5
Rows = list[dict[str, Any]]


def generate_instance(
    nodes: int,
    tasks: int,
    seed: int,
    *,
    capacity_tightness: float = 0.5,
    window_tightness: float = 0.5,
    terminals: bool = False,
    services: bool = False,
    congestion: bool = False,
    charges: bool = False,
    lines: bool = False,
    lots: int = 1,
    rejection: bool = False,
) -> Instance:
    """A random instance that is feasible. The same arguments give the same one.

    Args:
        nodes: How many nodes the network has, from 3.
        tasks: How many shipments there are.
        seed: Decides every random choice.
        capacity_tightness: From 0 (about seven shipments fit a rail or water link) to 1 (one).
        window_tightness: From 0 (wide arrival windows) to 1 (narrow ones).
        terminals: Whether to add loading, fixed transfer times, cheaper hubs and a waiting cost.
        services: Whether rail and water links have their own speeds and departures, each with the
            link's capacity, in place of the nodes' timetables.
        congestion: Whether roads have a morning and an evening peak.
        charges: Whether each run by rail or water has a fixed cost, and trucks are paid whole.
        lines: Whether to add trains and barges that stop at several nodes, and choose their start.
        lots: Into how many lots each shipment is cut.
        rejection: Whether a shipment may be rejected, for about what the road would cost.
    """
    require_range("nodes", nodes, 3, MOST_NODES // 2)
    require_range("tasks", tasks, 1, MOST_TASKS)
    require_range("lots", lots, 1, MOST_LOTS // tasks)
    require_range("seed", seed, 0, 2**63)
    require_range("capacity tightness", capacity_tightness, 0, 1)
    require_range("window tightness", window_tightness, 0, 1)
    rng = np.random.default_rng(seed)
    points = rng.random((nodes, 2)) * min(_SPACING_KM * nodes**0.5, _WIDEST_KM)
    # From about seven shipments on a link down to one.
    room = _VOLUMES[1] * 6 ** (1 - capacity_tightness)
    links = _links(points, room, rng)
    served = sorted({(link[end], link["mode"]) for link in links for end in ("from", "to")})
    paper = to_document(load_instance("east-china"))
    kept = ("units", "modes", "transfers", "early_cost", "late_cost", "carbon")
    document: dict[str, Any] = {key: paper[key] for key in kept} | {
        "name": f"random-{nodes}-{tasks}-{seed}",
        "format": 3,
        "two_way": True,
        "nodes": _nodes(points),
        "links": links,
        "timetables": _timetables(served, rng),
        "transfer_capacities": _transfer_capacities(served, room, rng),
        "tasks": _tasks(points, tasks, window_tightness, rng),
    }
    # Each has its own stream, so that the rest of the instance is the same with and without it.
    rules = (
        *((terminals, _add_terminals), (services, _add_services), (congestion, _add_congestion)),
        *((lines, _add_lines), (charges, _add_charges), (rejection, _add_rejection)),
    )
    for stream, (is_wanted, add) in enumerate(rules):
        if is_wanted:
            add(document, np.random.default_rng([seed, stream + 1]))
    for task in document["tasks"] if lots > 1 else ():
        task["lot"] = task["volume"] / lots
    return from_document(document)


def _add_terminals(document: dict[str, Any], rng: np.random.Generator) -> None:
    for mode in document["modes"]:
        mode |= dict(zip(_LOADING_COLUMNS, _LOADING[mode["mode"]], strict=True))
    general = [row | {"fixed_hours": 1} for row in document["transfers"]]
    hubs = [node["node"] for node in document["nodes"] if rng.random() < 0.2]
    local = [row | {"node": hub, "cost": row["cost"] / 2} for hub in hubs for row in general]
    document |= {"transfers": general + local, "waiting_cost": 0.5}


def _add_services(document: dict[str, Any], rng: np.random.Generator) -> None:
    speeds = {mode["mode"]: mode["speed"] for mode in document["modes"]}
    for link in document["links"]:
        if every := _SERVICE_HEADWAYS.get(link["mode"]):
            link["departures"] = list(range(rng.integers(every), 24, every))
            link["speed"] = round(speeds[link["mode"]] * rng.uniform(0.8, 1.2))
    document |= {"timetables": [], **_scheduling(document)}


def _scheduling(document: dict[str, Any]) -> dict[str, Any]:
    last = max(task["latest"] for task in document["tasks"])
    return {"horizon": 24 * (last // 24 + 1), "timing": "transfer_then_wait"}


def _add_congestion(document: dict[str, Any], rng: np.random.Generator) -> None:
    morning, evening = rng.uniform(1.4, 2.2, 2).round(1).tolist()
    curve = {5: 1.0, 8: morning, 12: 1.2, 17: evening, 21: 1.0}
    document["congestion"] = [{"mode": "road", "time": at, "factor": curve[at]} for at in curve]


def _add_lines(document: dict[str, Any], rng: np.random.Generator) -> None:
    """Each line follows the roads from a task's origin towards its destination.

    It has three possible starts a day, in one `group`, so a plan can use only one of them.
    """
    roads = [row for row in document["links"] if row["mode"] == "road"]
    ones, others, lengths = ([row[key] for row in roads] for key in ("from", "to", "distance"))
    km = csr_array((lengths * 2, (ones + others, others + ones)), dtype=float)
    for number, task in enumerate(document["tasks"][: len(document["nodes"]) // 3], 1):
        way = [task["origin"]]
        onward = dijkstra(km, indices=task["destination"], return_predecessors=True)[1]
        while way[-1] != task["destination"] and len(way) <= _MOST_LEGS:
            way.append(int(onward[way[-1]]))
        mode, name = "rail" if number % 2 else "water", f"L{number}"
        line = {"mode": mode, "service": name, "capacity": _VOLUMES[1] * int(rng.integers(2, 5))}
        legs = [line | {"from": a, "to": b, "distance": float(km[a, b])} for a, b in pairwise(way)]
        legs[0] |= {"group": name, "departures": list(range(rng.integers(2, 8), 24, 8))}
        document["links"] += legs
    document |= _scheduling(document)


def _add_charges(document: dict[str, Any], rng: np.random.Generator) -> None:
    rates = {mode["mode"]: mode["cost"] for mode in document["modes"]}
    for link in document["links"]:
        km, mode = link["distance"], link["mode"]
        if mode == "road":
            # A full truck costs what its load did, and most of that is due even if it is not full.
            link |= {
                "vehicle_size": _TRUCK,
                "vehicle_cost": round(0.8 * rates[mode] * km * _TRUCK, 2),
            }
            link["cost"] = round(0.2 * rates[mode] * km, 3)
        else:
            link["fixed_cost"] = round(_FIXED_COSTS[mode] * km * rng.uniform(0.7, 1.3))


def _add_rejection(document: dict[str, Any], rng: np.random.Generator) -> None:
    places = {node["node"]: (node["lat"], node["lon"]) for node in document["nodes"]}
    rate = next(mode["cost"] for mode in document["modes"] if mode["mode"] == "road")
    for task in document["tasks"]:
        km = _KM_PER_DEGREE * dist(places[task["origin"]], places[task["destination"]])
        task["rejection_cost"] = round(rate * km * _MODES["road"][1] * rng.uniform(0.6, 1.8), 2)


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
