"""The same values, as people type and save them."""

import pytest

from mmproblem.errors import InputWarning

PLAIN = "from,to,mode,distance,capacity\nA,B,road,100,50\nB,C,rail,120,\n"
TASK = "task;origin;destination;volume;{}\nT;A;B;10;{}\n"


@pytest.mark.parametrize(
    "links",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(PLAIN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ", "，")),
        PLAIN.replace("\n", "\r").encode(),
        PLAIN.replace("\n", ",,\r\n\r\n"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Table 3, links from the survey\n,,,,\n# a comment\n" + PLAIN,
        "from  to\tmode distance capacity\nA B road 100 50\n B\tC rail 120 -\n",
        ",from,to,mode,distance,capacity\n0,A,B,road,100.0,50.0\n1,B,C,rail,120.0,inf\n",
        "Capacity [t],MODE,Source,Target,distance_km\n50,Highway,A,B,100\nn/a,RAIL,B,C,120\n",
        "起点,终点,运输方式,距离（公里）,容量\nA,B,公路,100,50\nB,C,铁路,120,\n".encode("gbk"),
        'from,to,mode,"distance\n(km)",capacity\nB,C,rail,１２０,\n"A",B\u00a0,road,1e2,50\n',
    ],
)
def test_one_table_in_many_forms(load, links):
    assert load(links=links) == load(links=PLAIN)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Köln Süd"), ("gbk", "汽车零件"), ("cp1251", "Запчасти машин")],
)
def test_a_guessed_code_page_is_announced(load, encoding, name):
    tasks = f"task,origin,destination,volume\n{name},A,B,10\n".encode(encoding)
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert load(tasks=tasks).tasks[0].name == name
    assert load(tasks=tasks, encoding=encoding).tasks[0].name == name


def test_one_stray_byte_does_not_garble_the_rest(refusal):
    tasks = "task,origin,destination,volume\nÄÖÜéè,A,B,1\n".encode() + b"\xe9,A,B,1\n"
    assert "line 3: a character is not UTF-8" in refusal(tasks=tasks)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234", 1234),
        ("1,234,567", 1234567),
        ("¥180500", 180500),
    ],
)
def test_numbers(load, written, value):
    assert load(tasks=TASK.format("value", written)).tasks[0].value == value


def test_an_ambiguous_number_needs_a_clue(load, refusal):
    for written in ("1,234", "1.234"):
        assert "could be 1.234 or 1234" in refusal(tasks=TASK.format("value", written))
    assert load(tasks=TASK.format("value", "1,234"), decimal="point").tasks[0].value == 1234
    assert load(tasks=TASK.format("value;latest", "1,234;8.5")).tasks[0].value == 1234
    assert load(tasks=TASK.format("value;latest", "1,234;8,5")).tasks[0].value == 1.234
    assert load(tasks=TASK.format("value;latest", "1.234;8,5")).tasks[0].value == 1234


@pytest.mark.parametrize(
    ("written", "hours"),
    [("8:30", 8.5), ("35:15:00", 35.25), ("8h30", 8.5), ("12:30 AM", 0.5), ("2 pm", 14)],
)
def test_clock_times(load, written, hours):
    assert load(tasks=TASK.format("latest", written)).tasks[0].latest == hours


@pytest.mark.parametrize(
    "written",
    [
        "13:30 24:00 0:00",
        '"0:00, 13:30"',
        "0:00;13:30",
        "0,13.5",
        "12:00 AM 1:30 PM",
        "0：00、13：30",
    ],
)
def test_departures_are_sorted_unique_and_within_the_period(load, written):
    instance = load(timetables=f"node,mode,departures\nB,rail,{written}\n")
    assert instance.timetables[0].departures == (0, 13.5)


def test_ids_are_text_but_3_and_3_point_0_are_one(load):
    links = "from,to,mode,distance\n007,3.0,road,5\n３,1.10,road,6\n1.10,NO,road,7\n"
    instance = load(links=links, tasks="task,origin,destination,volume\nT,007,no,1\n")
    assert {node.id for node in instance.nodes} == {"007", "3", "1.10", "NO"}
    assert instance.tasks[0].destination == "NO"


def test_a_list_of_nodes_may_hold_spaces(load):
    instance = load(
        nodes="node\nNew York\nLos Angeles\n",
        links="from,to,mode,distance\nnew york,Los Angeles,road,5\n",
        tasks="task,origin,destination,volume\nT,New York,Los Angeles,1\n",
    )
    assert [node.id for node in instance.nodes] == ["Los Angeles", "New York"]


def test_modes_keep_the_listed_spelling(load):
    modes = [{"mode": name, "cost": 1, "speed": 1} for name in ("公路", "Railway")]
    assert [link.mode for link in load(modes=modes).links] == ["公路", "Railway"]


def test_other_columns_are_kept_and_never_shadow_the_models(load):
    tasks = TASK.format("weight;code;note", "2,5;007;fragile")
    task = load(tasks=tasks).tasks[0]
    assert task.volume == 10
    assert dict(task.extra) == {"weight": 2.5, "code": "007", "note": "fragile"}
