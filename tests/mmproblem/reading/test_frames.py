import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading import from_frames, from_networkx, load_instance, to_document

MODES = [{"mode": "road", "cost": 1, "speed": 80}, {"mode": "rail", "cost": 1, "speed": 60}]
TASKS = [{"task": "T", "origin": 1, "destination": 2, "volume": 10}]


def test_frames_give_the_same_instance():
    case = load_instance("east-china")
    document = to_document(case)
    frames = {name: pd.DataFrame(rows) for name, rows in document.items() if isinstance(rows, list)}
    frames["tasks"] = frames["tasks"].set_index("task")
    frames["links"] = frames["links"].convert_dtypes().astype({"from": float})
    frames["timetables"]["departures"] = frames["timetables"]["departures"].map(np.array)
    assert from_frames(**document | frames) == case


def test_a_matrix_and_a_price_series():
    road = pd.DataFrame([[0, 7], [np.nan, 0]], index=[1, 2], columns=[1, 2])
    prices = pd.Series([0.5], index=pd.to_datetime(["2024-01-02"]))
    instance = from_frames(
        links={"road": road}, tasks=TASKS, modes=MODES, carbon={"history": prices}
    )
    assert [link[:4] for link in instance.links] == [("1", "2", "road", 7)]
    assert instance.carbon.history == (("2024-01-02", 0.5),)


def test_frames_are_checked_like_files():
    links = pd.DataFrame({"from": [1, 2], "to": [2, pd.NA], "mode": "road", "distance": 5})
    with pytest.raises(
        InputError, match=r"(?s)did you mean 'two_way'.*links, row 2: to is missing"
    ):
        from_frames(links=links, tasks=TASKS, modes=MODES, twoway=True)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_graphs(kind):
    graph = kind()
    graph.add_node(1, lat=50, lon=7, pos=(7, 50))
    graph.add_edge(1, 2, mode="road", distance=np.float64(7), risk=0.5)
    with pytest.warns(InputWarning, match="'pos' could not be kept"):
        instance = from_networkx(graph, tasks=TASKS, modes=MODES, late_cost=3)
    assert instance.two_way == (kind in (nx.Graph, nx.MultiGraph))
    assert (instance.links[0].distance, instance.links[0].extra) == (7, (("risk", 0.5),))
    assert (instance.nodes[0].lat, instance.late_cost) == (50, 3)


def test_a_multigraphs_keys_are_modes_or_ids():
    graph = nx.MultiDiGraph()
    graph.add_edge(1, 2, "road", distance=7)
    graph.add_edge(1, 2, "early", mode="rail", distance=8)
    graph.add_edge(1, 2, "late", mode="rail", distance=8)
    links = from_networkx(graph, tasks=TASKS, modes=MODES).links
    assert [(link.mode, link.id) for link in links] == [
        ("road", None),
        ("rail", "early"),
        ("rail", "late"),
    ]
