"""Reading, changing and saving the columns of format 3, and the same headers in older formats."""

import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from mmproblem.errors import InputError, InputWarning
from mmproblem.instance import FORMAT_3_COLUMNS
from mmproblem.reading import (
    digest,
    from_document,
    from_frames,
    from_networkx,
    load_instance,
    save_instance,
    to_document,
    with_settings,
)
from mmproblem.reading.description import describe
from mmproblem.reading.layouts.schema import TABLES

SAMPLE = Path(__file__).parents[2] / "data" / "format-3"
OLD = {
    "links": "from,to,mode,distance,service,Fixed Cost,group\nA,B,road,100,s,-7,x\n",
    "tasks": "task,origin,destination,volume,lot\nT,A,B,10,0\n",
}
TASKS = [{"origin": "A", "destination": "C", "volume": 1}]
STEP = "node,mode,departures\nA,road,{}\n"


@pytest.fixture
def sample():
    return load_instance(SAMPLE)


@pytest.fixture
def old(load):
    with pytest.warns(InputWarning, match="add the line `format: 3`"):
        return load(**OLD)


def test_the_sample_uses_every_new_column(sample):
    for table, names in FORMAT_3_COLUMNS.items():
        assert names == tuple(own.name for own in TABLES[table].columns if own.format == 3)
        assert TABLES[table].record._fields[-len(names) - 1 : -1] == names
        assert all(any(getattr(row, name) for row in getattr(sample, table)) for name in names)
    assert [[(leg.id, leg.opens) for leg in run] for run in sample.service_runs] == [
        [("barge.1@6", 6), ("barge.2@6", 10)],
        [("barge.1@9", 9), ("barge.2@9", 14)],
    ]
    assert [task.volume for task in sample.routed_tasks] == [40, 40, 20, 15, 5]


def test_the_description_counts_runs_and_lots(sample):
    text = " ".join(describe(sample).split())
    assert "each both ways, except the legs of services" in text
    assert "rail 4 runs, fixed_cost 250, vehicle_size 30, vehicle_cost 20" in text
    assert "services 1, legs in each 2, total runs 2 groups 1, runs 2" in text
    assert "tasks 2 with rejection_cost 12.5 to 90 to route 5 lots" in text


@pytest.mark.parametrize("name", ["folder", "one.yaml", "one.xlsx"])
def test_each_format_is_saved_as_itself(name, sample, old, tmp_path):
    save_instance(sample, tmp_path / "new" / name)
    assert load_instance(tmp_path / "new" / name) == sample
    save_instance(old, tmp_path / "old" / name)
    with pytest.warns(InputWarning, match="format: 3"):
        assert load_instance(tmp_path / "old" / name) == old
    for instance, version in ((sample, 3), (old, 1)):
        assert to_document(instance)["format"] == version
        assert from_document(to_document(instance), exact_names=True) == instance


def test_an_instance_without_the_new_rules_needs_no_new_format(load):
    assert to_document(load(format=3))["format"] == 1
    assert digest(load(format=3)) == digest(load())


def test_older_formats_keep_the_columns_as_release_0_2_did(old):
    assert (old.links[0].id, old.links[0].extra) == ("s", (("Fixed Cost", -7), ("group", "x")))
    assert digest(old) == "df86a247dfc0ffdf9210e0802e4ae8240d5c1a0cf2609f7b520685e0cced5611"
    edits = {"links.fixed_cost.scale": -0.5, "tasks.lot.add": -1, "two_way": True}
    changed = with_settings(old, edits)
    assert not changed.needs_format_3
    assert (changed.links[0].extra[0][1], changed.tasks[0].extra) == (3.5, (("lot", -1),))
    with pytest.raises(InputError, match="also read your own 'Fixed Cost', 'group' of links"):
        with_settings(old, {"tasks.rejection_cost": 1})


def test_a_synonym_for_the_id_raises_no_doubt(load):
    links = "from,to,mode,distance,车次\nA,B,road,100,G1\n"
    assert load(links=links).links[0].id == "G1"
    assert load(links=links, format=3).links[0].service == "G1"


def test_a_copy_can_change_its_format(load):
    with pytest.warns(InputWarning, match="the rules for 'lot' apply only in format 3"):
        old = load(tasks="origin,destination,volume,lot\nA,B,10,5\n")
    new = with_settings(old, {"format": 3})
    assert len(new.routed_tasks) == 2
    with pytest.warns(InputWarning, match="format: 3"):
        assert with_settings(new, {"format": 2}) == old
    assert with_settings(load(), {"tasks.lot": 4}).tasks[0].lot == 4


def test_every_new_column_can_be_changed(sample):
    for table, names in FORMAT_3_COLUMNS.items():
        for name in set(names) - {"service", "group"}:
            with warnings.catch_warnings(action="ignore"):
                changed = with_settings(sample, {f"{table}.{name}.scale": 2})
            for before, after in zip(getattr(sample, table), getattr(changed, table), strict=True):
                assert getattr(before, name) in (None, (getattr(after, name) or 0) / 2)
    edits = {"links.fixed_cost.scale": 2, "links.barge.2.capacity": 70, "links.group": "-"}
    changed = with_settings(sample, edits | {"nodes.Lock.max_wait.add": "0:30"})
    assert [link.fixed_cost for link in changed.links if link.mode == "rail"] == [500]
    assert [(link.capacity, link.group) for link in changed.links[-2:]] == [(80, None), (70, None)]
    assert [node.max_wait for node in changed.nodes if node.id == "Lock"] == [3]
    with pytest.raises(InputError, match=r"tasks\.lot=0: .* lot 0 is zero"):
        with_settings(sample, {"tasks.lot": 0})


def test_a_column_per_mode(load):
    links = (
        "from,to,road,rail,rail fixed cost (EUR),rail service,vehicle_size,vehicle_cost\n"
        "B,C,5,6,70,s,2,3\nC,A,5,6,80,s,2,3\nA,B,5,-,,,2,3\n"
    )
    instance = load(format=3, links=links)
    assert [(leg.id, leg.source, leg.fixed_cost) for leg in instance.service_runs[0]] == [
        ("s.1", "B", 70),
        ("s.2", "C", 80),
    ]
    assert {(link.vehicle_size, link.extra) for link in instance.links} == {(2, ())}
    with pytest.warns(InputWarning, match=r"'rail fixed cost \(EUR\)', 'rail service', 'vehicle_"):
        assert not load(links=links).needs_format_3


def test_a_matrix_takes_its_charges_from_the_modes(load):
    modes = "mode,cost,speed,fixed_cost\nroad,1,50,9\n"
    instance = load(format=3, modes=modes, links={"road": ",A,B\nA,0,5\nB,-,0\n"})
    assert "1 run, fixed_cost 9" in describe(instance)


def test_chinese_headers_units_and_dashes(load, refusal):
    instance = load(
        format=3,
        links="起点,终点,方式,距离,固定成本(元),车辆容量(t),单车成本,班列,分组\nA,B,road,9,1,2,3,-,NA\n",
        nodes="节点,等待成本,Max wait (h)\nA,4,0:30\nB,,inf\n",
        tasks="起点,终点,运量,批量,拒单成本\nA,B,10,5,6\n",
    )
    assert instance.links[0][-6:-1] == (1, 2, 3, None, None)
    assert [node[-3:-1] for node in instance.nodes] == [(4, 0.5), (None, None)]
    assert instance.tasks[0][-3:-1] == (5, 6)
    assert "is not hours" in refusal(format=3, nodes="node,max_wait (days)\nA,1\n")
    links = "from,to,mode,distance,{}\nA,B,road,9,1\n"
    assert "is per km" in refusal(format=3, links=links.format("fixed_cost (EUR/km)"))
    for header, doubt in (("fixed_cost (EUR/t)", "per tonne"), ("cost_per_run", "`fixed_cost`")):
        with pytest.warns(InputWarning, match=doubt):
            load(format=3, links=links.format(header))


def test_frames_and_graphs():
    leg = {"mode": "ship", "cost": 1, "hours": 1, "service": "s"}
    graph = nx.DiGraph()
    graph.add_edge("B", "C", link="s2", **leg)
    graph.add_edge("A", "B", link="s1", **leg)
    instance = from_networkx(graph, tasks=TASKS, format=3)
    assert [own.id for own in instance.service_runs[0]] == ["s1", "s2"]
    links = pd.DataFrame(to_document(instance)["links"])
    assert from_frames(links=links, tasks=TASKS, format=3).links == instance.links
    with pytest.raises(InputError, match="give a directed graph"):
        from_networkx(graph.to_undirected(), tasks=TASKS, format=3)


@pytest.mark.parametrize("cell", ["every 0:10", "Every 0h10", "每 0:10", "every,0:10"])
def test_a_step_equals_the_list_of_its_times(cell, load):
    times = " ".join(f"{hour}:{ten}0" for hour in range(24) for ten in range(6))
    assert load(timetables=STEP.format(cell)) == load(timetables=STEP.format(times))


def test_a_step_runs_through_the_period(load):
    assert load(timetables=STEP.format("every 24"), period=48).timetables[0].departures == (0, 24)
    links = "from,to,mode,distance,departures\nA,B,road,9,every 10\n"
    assert [own.opens for own in load(links=links, horizon=30).directed_links] == [0, 10, 20, 24]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        *(
            (cell, "must have exactly one step")
            for cell in (
                "every 0",
                "every -1",
                "every",
                "every 30 min",
                "8:00 every 1",
                "every 0.30",
            )
        ),
        ("every 30", "longer than the period"),
        ("every 1e-9", "departures, over the limit of 10,080"),
    ],
)
def test_a_bad_step(cell, message, refusal):
    found = refusal(timetables=STEP.format(cell))
    assert "timetables.csv, row 2" in found
    assert message in found


def test_the_steps_of_all_rows_have_a_limit(refusal, monkeypatch):
    monkeypatch.setattr("mmproblem.reading.checks.schedules.MOST_ROWS", 30)
    assert "row 3: a step of 1 h brings" in refusal(
        timetables=STEP.format("every 1\nB,rail,every 1")
    )


def test_a_list_too_long_for_a_cell_is_not_cut(load, tmp_path):
    instance = load(timetables=STEP.format("every 0:01"), period=168)
    save_instance(instance, tmp_path / "copy")
    assert load_instance(tmp_path / "copy") == instance
    with pytest.raises(InputError, match="too many departures for a cell"):
        save_instance(instance, tmp_path / "copy.xlsx")
