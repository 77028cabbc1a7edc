"""Any input gives a result or an `InputError`, and whatever loads survives saving."""

import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mmproblem.errors import InputError
from mmproblem.reading import SETTING_NAMES, from_document, load_instance, load_yaml, save_instance

QUICK = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
COLUMNS = ["from", "to", "mode", "distance", "road", "task", "volume", "node", "departures", "date"]
WORDS = [*COLUMNS, "A", "B", "rail", "0", "1,234", "1.5", "8:30", "-", "inf", "5/7", "", "01/02/24"]
CELLS = st.sampled_from(WORDS) | st.text(max_size=4)
TEXTS = st.builds(
    lambda rows, delimiter: "\n".join(delimiter.join(row) for row in rows).encode(),
    st.lists(st.lists(CELLS, max_size=5), max_size=5),
    st.sampled_from(",;\t "),
)
VALUES = st.recursive(
    CELLS | st.none() | st.booleans() | st.integers() | st.floats() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(CELLS, inner, max_size=4),
    max_leaves=8,
)
LINK = {"from": "A", "to": "B", "mode": "road", "cost": 1, "hours": 1}
TASK = {"task": "T", "origin": "A", "destination": "B", "volume": 1}


@pytest.fixture
def doubts_are_failures(recwarn):
    """Here they are not: odd input is what doubts are for."""


@QUICK
@given(
    st.sampled_from(["links", "matrix", "tasks", "timetables", "carbon.history"]),
    TEXTS | st.binary(),
)
def test_any_table(load, table, content):
    with suppress(InputError):
        load(**{"links": {"road": content}} if table == "matrix" else {table: content})


@QUICK
@given(st.lists(st.sampled_from([*"[]{}:,-?&*!#|>'\"\n\t a1", "<<: ", ": ", "- ", "&a ", "*a"])))
def test_any_yaml(tmp_path, pieces):
    (tmp_path / "instance.yaml").write_text("".join(pieces))
    for read in (load_yaml, load_instance):
        with suppress(InputError):
            read(tmp_path / "instance.yaml")


@QUICK
@given(st.sampled_from([*SETTING_NAMES, *LINK, *TASK, "links", "nodes", "risk"]), VALUES)
def test_any_value(name, value):
    document = {"links": [dict(LINK)], "tasks": [dict(TASK)]}
    owner = document["tasks"][0] if name in (*TASK, "risk") else document
    (document["links"][0] if name in LINK else owner)[name] = value
    with suppress(InputError):
        from_document(document)


@settings(QUICK, max_examples=60)
@given(CELLS, CELLS, CELLS, st.floats(0, 1e9), st.sampled_from(["folder", "a.yaml", "a.xlsx"]))
def test_any_names_and_numbers_survive_saving(node, header, note, cost, target):
    link = LINK | {"from": node, "cost": cost, header: note}
    try:
        instance = from_document({"links": [link], "tasks": [TASK | {"origin": node}]})
    except InputError:
        return
    with tempfile.TemporaryDirectory() as folder:
        save_instance(instance, Path(folder, target))
        assert load_instance(Path(folder, target)) == instance
