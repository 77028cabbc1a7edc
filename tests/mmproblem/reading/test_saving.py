import json

import pytest
from openpyxl import load_workbook

from mmproblem.errors import InputError
from mmproblem.reading import from_document, load_instance, save_instance, to_document

TARGETS = ["folder", "one.yaml", "one.xlsx"]
TEXTS = ["=1+1", "007", "NO", "null", "1:00", "1.10", "# x", 'a,"b";c', "铁路", "_x0041_", "-"]


@pytest.fixture
def awkward():
    link = {"from": "=1+1", "mode": "ferry", "cost": 0.1 + 0.2, "hours": 1e-7, "distance": None}
    task = {"task": "007", "origin": "=1+1", "destination": "NO", "volume": 1.234}
    return from_document(
        {
            "name": "=1+1",
            "units": {"currency": "NO"},
            "links": [link | {"to": text, "note": text, "length": 2} for text in TEXTS[1:]],
            "tasks": [task | {"decay": "7%", "deadline": 0}],
            "nodes": [{"node": "007", "terminal": False, "lat": -1.5}],
            "timetables": [{"node": "NO", "mode": "ferry", "departures": ["0:20", 1.23456]}],
            "carbon": {"history": [["2024-01-02", 0.1], ["2024-01-03", 0.2]], "resample": True},
        }
    )


@pytest.mark.parametrize("target", TARGETS)
def test_what_is_saved_loads_back_equal(tmp_path, awkward, target):
    assert {node.id for node in awkward.nodes} == set(TEXTS)
    for instance in (awkward, load_instance("east-china")):
        path = tmp_path / str(len(instance.links)) / target
        save_instance(instance, path)
        assert load_instance(path) == instance


def test_documents_survive_json(awkward):
    document = json.loads(json.dumps(to_document(awkward), allow_nan=False))
    assert document["format"] == 1
    assert from_document(document) == awkward


def test_text_never_becomes_a_formula(tmp_path, awkward):
    save_instance(awkward, tmp_path / "one.xlsx")
    cells = [
        cell for sheet in load_workbook(tmp_path / "one.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    save_instance(awkward, tmp_path)
    assert {"=1+1" in path.read_text("utf-8") for path in tmp_path.glob("*.csv")} == {False}


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "tasks.csv").write_text("mine")
    with pytest.raises(InputError, match=r"tasks\.csv: it exists already"):
        save_instance(load_instance("east-china"), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    with pytest.raises(InputError, match="cannot write there"):
        save_instance(load_instance("east-china"), tmp_path / "tasks.csv" / "inside")
