"""Links with a column or a matrix per mode."""

import pytest

from mmproblem.errors import InputWarning

RAIL = ",A,B,C\nA,0,,\nB,,0,120\nC,,,0\n"


@pytest.mark.parametrize("nothing", ["", "-", "—", "#", "inf", "∞", "NaN"])
def test_marks_for_no_link(load, nothing):
    wide = f"from,to,road,rail\nA,B,100/50,{nothing}\nB,C,{nothing},120\n"
    road = f"from/to,A,B\nA,{nothing},100/50\nB,{nothing},0\n"
    assert load(links=wide) == load(links={"road": road, "rail": RAIL}) == load()


@pytest.mark.parametrize(
    "links",
    [
        "from,to,Highway (km),road capacity,distance_rail\nA,B,100,50,\nB,C,,,120\n",
        "Table 3 distances of the case\nA B 100/50 -\nB\tC  - 120\n",
        {"road": "Road distances in km here\nA B\nA 0 100/50\nB - 0\n", "railway": RAIL},
        {"road": "Road\n\n,,B,A\n,A,100/50,\n,B,,\n", "rail": RAIL},
    ],
)
def test_layouts_agree(load, links):
    assert load(links=links) == load()


def test_a_modes_own_costs_and_hours(load):
    links = "from,to,road cost,road hours,cost (rail),rail_time\nA,B,7,2,5,3:30\n"
    assert [(link.cost, link.hours) for link in load(links=links).links] == [(7, 2), (5, 3.5)]


@pytest.mark.parametrize("marker", ["0", "999", "9999", "10000", "1000000000"])
def test_a_no_link_marker_must_be_declared(load, refusal, marker):
    links = {"road": f",A,B\nA,0,100/50\nB,{marker},0\n", "rail": RAIL}
    message = refusal(links=links)
    assert "road.csv, row 3, column A" in message
    assert f"no_link: {marker}" in message
    assert load(links=links, no_link=int(marker)) == load()
    assert len(load(links=links, no_link="none").links) == 3


def test_a_second_no_link_marker_is_still_queried(load):
    with pytest.warns(InputWarning, match="0 may mean that there is no link"):
        load(links="from,to,road,rail\nA,B,100,0\nB,C,M,120\n", no_link="M")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ("0,100,7\n100,0,9\n7,9,0\n", "needs each node's id"),
        (",A,B,C\nA,0,100,7\nB,0,9\nC,0\n", "row 4: the row has 1 cells for 3 nodes"),
        (",A,B\nA,5,100\nB,,0\n", "starts and ends at 'A'"),
    ],
)
def test_a_shifted_matrix_is_refused(refusal, matrix, message):
    assert message in refusal(links={"road": matrix})


def test_a_symmetric_matrix_is_not_doubled_by_two_way(load, refusal):
    assert "already runs" in refusal(links={"road": ",A,B\nA,0,9\nB,9,0\n"}, two_way=True)
    assert len(load(links={"road": ",A,B\nA,0\nB,9,0\n"}, two_way=True).directed_links) == 2


def test_a_misspelt_mode_column_is_pointed_out(load):
    with pytest.warns(InputWarning, match="'raill' names no mode; if it means 'rail'"):
        load(links="from,to,road,raill\nA,B,100,120\n")
