"""Headers from business systems are read, and never at the cost of an instance that loads."""

import pytest

from mmproblem.errors import InputWarning
from mmproblem.reading import (
    digest,
    from_document,
    load_instance,
    save_instance,
    to_document,
)
from mmproblem.reading.layouts.loose_headers import model_column

LINKS = "from,to,mode,distance,capacity\nA,B,road,100,50\nB,C,rail,120,\n"


def task(header, cell):
    return {"tasks": f"task,origin,destination,volume,{header}\nT,A,B,10,{cell}\n"}


@pytest.mark.parametrize(
    "changes",
    [
        {"links": LINKS.replace("from,to,mode", "Ship From,Ship To,Travel Mode")},
        {"links": LINKS.replace("distance,capacity", "Route Distance (km),lane_capacity")},
        {"links": LINKS.replace("distance,capacity", "DistanceKM,CapacityTEU")},
        {"links": LINKS.replace("distance", "DISTANCEKM")},
        {"links": "Ship From,Ship To,road,rail\nA,B,100/50,\nB,C,,120\n"},
        {"tasks": "Orders\nOrder Number;Ship From;Ship To;Order Quantity\nT;A;B;10\n"},
    ],
)
def test_usual_names(load, changes):
    assert load(**changes) == load()


def test_they_displace_nothing(load):
    (read,) = load(**task("Order Value,cargo value,Ship To", "7,3,C")).tasks
    assert (read.value, read.destination) == (3, "B")
    assert dict(read.extra) == {"Order Value": 7, "Ship To": "C"}
    wide = load(links="from,to,road,rail,Shipping Method\nA,B,100,120,air\n")
    assert [link.mode for link in wide.links] == ["road", "rail"]


@pytest.mark.parametrize(
    ("header", "column", "message"),
    [
        ("Order Value", "value", "'Order Value' was read as 'value', which is per unit.*divide"),
        ("Required Delivery Date", "deadline", "was read as 'deadline', in hours.*by 24"),
    ],
)
def test_a_doubtful_meaning_is_pointed_out(load, header, column, message):
    with pytest.warns(InputWarning, match=message):
        assert getattr(load(**task(header, "30")).tasks[0], column) == 30
    assert model_column("tasks", header) == column
    assert model_column("links", header) is None


def test_a_unit_settles_the_meaning(load):
    (read,) = load(**task("Order Value (EUR/t),Required Delivery Date (h)", "7,30")).tasks
    assert (read.value, read.deadline) == (7, 30)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (task("Required Delivery Date", "2024-01-31"), "row 2: no release is given as a date"),
        (task("Required Delivery Date", "45322"), "looks like a date"),
        (task("Required Delivery Date (days)", "3"), "is not hours"),
        (task("DeadlineDays", "3"), "is not hours"),
        (task("Order Value", "high"), "is not a number"),
        (task("earliest,Latest Delivery", "9,8"), r"earliest \(9\) is after latest"),
        ({"links": "from,to,mode,distance,Max Volume\nA,B,road,9,5\n"}, "over the capacity"),
        ({"tasks": "Order No,from,to,volume\n7,A,B,1\n7,B,C,1\n"}, "'7' repeats"),
    ],
)
def test_a_column_that_does_not_fit_is_kept(load, tmp_path, changes, reason):
    with pytest.warns(InputWarning) as doubts:
        instance = load(**changes)
    with pytest.warns(InputWarning, match=f"only kept for your own objectives.*{reason}"):
        load(**changes)
    assert sum("only kept" in str(doubt.message) for doubt in doubts) == 1
    assert instance.tasks[0].extra or instance.links[0].extra
    assert from_document(to_document(instance)) == instance
    for target in ("saved", "saved.yaml", "saved.xlsx"):
        save_instance(instance, tmp_path / target)
        assert load_instance(tmp_path / target) == instance


def test_an_instance_that_release_0_1_stored_keeps_its_meaning_and_digest():
    stored = {
        "modes": [{"mode": "road"}, {"mode": "Total"}],
        "links": [{"from": "A", "to": "B", "mode": "road", "cost": 1.0, "hours": 1.0}],
        "tasks": [
            {"task": "T", "origin": "A", "destination": "B", "volume": 1.0, "Order Value": 5.0}
        ],
    }
    instance = from_document(stored, exact_names=True)
    assert (instance.tasks[0].value, instance.tasks[0].extra) == (0, (("Order Value", 5),))
    assert digest(instance).startswith("1851bf67c2f818475293")
    assert from_document(to_document(instance), exact_names=True) == instance
