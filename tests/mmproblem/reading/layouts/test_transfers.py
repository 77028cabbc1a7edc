"""Transfers as matrices of modes, and dashes where a change is not possible."""

import pandas as pd
import pytest

from mmproblem import InputWarning, from_frames

MODES = [{"mode": name, "cost": 1, "speed": 50} for name in ("road", "rail", "water")]
TRIANGLE = ",road,rail,water\nroad,0,6,-\nrail,-,0,8\nwater,-,-,0\n"
ROWS = "from,to,cost,node\nroad,rail,5,\n"


def rates(instance):
    return {row[:2]: (row.cost, row.hours) for row in instance.transfers}


@pytest.mark.parametrize(
    "matrix",
    [
        TRIANGLE,
        "Table 4\n" + TRIANGLE.replace(",", ";"),
        "from/to" + TRIANGLE,
        "mode" + TRIANGLE.replace("-", "").replace("road", "Highway"),
        {"cost": TRIANGLE},
        TRIANGLE.replace(",road,rail,water", ",ROAD,RAIL,WATER"),
        ",Rail,Water\nroad,6,\nrail,,8\n",
    ],
)
def test_a_matrix_holds_costs(load, matrix):
    expected = {("road", "rail"): (6, 0), ("rail", "water"): (8, 0)}
    assert rates(load(modes=MODES, transfers=matrix)) == expected


def test_a_matrix_for_each_column(load):
    hours = ",rail,road,water\nrail,,0.1,0.2\nroad,0.1,,99\nwater,0.3,99,\n"
    found = rates(load(modes=MODES, transfers={"cost": TRIANGLE, "hours": hours}, no_link=99))
    assert found == {
        ("road", "rail"): (6, 0.1),
        ("rail", "road"): (6, 0.1),
        ("rail", "water"): (8, 0.2),
        ("water", "rail"): (8, 0.3),
    }


def test_a_matrix_in_a_frame():
    matrix = pd.DataFrame([[0, 6], [7, 0]], index=["road", "rail"], columns=["road", "rail"])
    links = [{"from": "A", "to": "B", "mode": "road", "distance": 1}]
    tables = {"modes": MODES, "links": links, "tasks": [{"from": "A", "to": "B", "volume": 1}]}
    for given in (matrix, {"cost": matrix}):
        found = rates(from_frames(transfers=given, **tables))
        assert found == {("road", "rail"): (6, 0), ("rail", "road"): (7, 0)}


@pytest.mark.parametrize(
    ("transfers", "message"),
    [
        (TRIANGLE.replace("rail,-", "rail,6"), "row 3, column water: the opposite change has no"),
        ({"cost": TRIANGLE, "hours": TRIANGLE.replace("8", "-")}, "has no value in"),
        ("Transfer time (h),,,\n" + TRIANGLE, "is read as costs, but the title of this one is"),
        (ROWS + "Railway,road,-,\n", "row 3: this change has no rates, but"),
        (ROWS + "road,rail,-,B\n", "row 3: this change has no rates, but"),
    ],
)
def test_what_is_unclear_is_refused(refusal, transfers, message):
    assert message in refusal(modes=MODES, transfers=transfers)


def test_dashes_and_zeros(load):
    with pytest.warns(InputWarning, match="if the zeros only fill a triangle"):
        load(transfers=",road,rail\nroad,0,5\nrail,0,0\n")
    with pytest.warns(InputWarning, match="row 3: .* read as not allowed"):
        assert len(load(modes=MODES, transfers=ROWS + "rail,water,n/a,\n").transfers) == 1
    free = "from,to,cost,hours\nroad,road,-,-\nroad,rail,-,0.1\nrail,water,,\n"
    assert len(load(modes=MODES, transfers=free).transfers) == 3
    with pytest.warns(InputWarning, match="capacity '-' was read as unlimited"):
        load(transfer_capacities="node,from,to,capacity\nB,road,rail,-\n")
    with pytest.warns(InputWarning, match="terminal '-' was read as yes"):
        load(nodes="node,terminal\nA,yes\nB,-\nC,yes\n")
