"""What is refused or queried among services, groups, vehicles, lots and rejection."""

import pytest

from mmproblem.errors import InputWarning
from mmproblem.reading.checks.mode_changes import missing_changes


def links(columns, *rows):
    return {"links": "\n".join([f"from,to,mode,distance,{columns}", *rows, ""])}


def tasks(*rows):
    return {"tasks": "\n".join(["task,origin,destination,volume,lot,rejection_cost", *rows, ""])}


def timed(first, second):
    rows = f"A,B,road,80,s,{first}", f"B,C,road,80,s,{second}"
    return links("service,departures,opens,closes", *rows) | {"horizon": 48}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (links("service", "A,B,road,1,s", "C,A,road,1,s"), "row 3: this leg of the service 's' st"),
        (links("service", "A,B,road,1,s", "B,C,rail,1,s"), "row 2) goes by 'road'"),
        (timed(",,", "8:00,,"), "row 2) has no times"),
        (timed("8:00,,", ",9,"), "row 3: this leg of the service 's' has `opens` or `closes`"),
        (timed(",1,1", "8:00,,9"), "row 3: the link has `departures`"),
        (timed("every 0:01,,", ",,") | {"horizon": 4800}, "make 576,000 links"),
        (links("service,link", "A,B,road,1,s,", "A,B,road,2,,s.1"), "row 3: the id 's.1' dupl"),
        (
            links("service,link", "B,A,road,1,s,", "A,B,road,2,,s.1") | {"two_way": True},
            "row 3: the id 's.1' duplicates",
        ),
        (links("service,departures", "A,B,road,1,s,8", "B,C,road,1,s@8,"), "has the name of a run"),
        (links("service", "B,A,road,1,s") | {"two_way": True}, "not make a service run back"),
        (links("vehicle_cost", "A,B,road,1,5"), "links.csv, row 2: there is a `vehicle_cost` but"),
        (
            {"modes": "mode,cost,speed,vehicle_cost\nroad,1,1,5\nrail,1,1,\n"},
            "modes.csv, row 2: there is a `vehicle_cost` but",
        ),
        (links("vehicle_size,vehicle_cost", "A,B,road,1,0,5"), "vehicle_size '0' is zero"),
        (links("fixed_cost", "A,B,road,1,-1"), "fixed_cost '-1' is negative"),
        ({"nodes": "node,max_wait\nA,-1\n"}, "max_wait '-1' is negative"),
        (tasks("T,A,B,10,,-1"), "rejection_cost '-1' is negative"),
        (tasks("T,A,B,10,0,"), "tasks.csv, row 2: lot '0' is zero"),
        (tasks("T,A,B,x,1,"), "volume 'x'"),
        (tasks("T,A,B,1e15,1e-9,"), "over the limit of 100,000; increase `lot`"),
        (tasks("U,A,B,1,,", "T,A,B,100000,1,"), "row 3: task 'T' is cut into 100,000 lots"),
        (tasks("T/2,A,B,1,,", "T,A,B,10,5,"), "row 2: 'T/2' is also the name of a lot"),
        (tasks("T,A,B,100,60,"), "its lot of 60 is over the capacity"),
        (tasks("T,A,Z,1,,5"), "unknown node 'Z'"),
    ],
)
def test_errors(changes, message, refusal):
    assert message in refusal(format=3, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (timed(",8,8", ",8.5,8.5"), "row 3: .* cannot arrive before hour 9"),
        (timed(",8,10", "12:00,,"), "row 3: .* may also leave between"),
        (links("vehicle_size", "A,B,road,1,5"), "row 2: there is a `vehicle_size` but"),
        (links("service,group", "A,B,road,1,s,g", "B,C,road,1,s,g"), "row 2: .* only one run"),
        (
            links("service", "A,B,road,1,s", "B,C,road,1,S"),
            "row 3: the service 'S' and 's' count as two",
        ),
    ],
)
def test_doubts(changes, message, load):
    with pytest.warns(InputWarning, match=message):
        load(format=3, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        timed(",8,8", ",9,9"),
        timed("8:00,,", "7:00,,"),
        links("group", "A,B,road,1,g") | {"two_way": True},
        links("group,departures", "A,B,road,1,g,8:00") | {"horizon": 48},
        links("vehicle_size,vehicle_cost", "A,B,road,1,2,", "B,C,road,1,,0")
        | {"modes": "mode,cost,speed,vehicle_cost\nroad,1,1,5\n"},
        tasks("T,A,B,100,50,", "T/3,A,B,1,,"),
        tasks("T,A,B,100000,1,"),
        tasks("T,C,A,1,,0", "U,A,B,99,,5", "V,A,Z,1,,5") | {"nodes": "node\nA\nB\nC\nZ\n"},
        tasks("T,A,B,50,2,") | {"transfers": "from,to,hours\nroad,rail,1\n"},
    ],
)
def test_what_passes_without_a_word(changes, load):
    load(format=3, **changes)


def test_legs_keep_their_order_and_may_be_parallel(load):
    rows = "B,A,road,1,t", "A,B,road,1,s", "A,B,road,1,t", "A,B,road,1,", "B,A,road,1,t"
    instance = load(format=3, two_way=True, **links("service", *rows))
    assert [(link.source, link.id) for link in instance.directed_links] == [
        *(("A", None), ("B", None), ("A", "s.1")),
        *(("B", "t.1"), ("A", "t.2"), ("B", "t.3")),
    ]


def test_the_directed_links_are_counted_without_mirroring_services(refusal, load, monkeypatch):
    rows = "A,B,road,1,s,1:00 2:00", "B,C,road,1,s,3:00 4:00 5:00", "A,C,road,1,,6:00"
    changes = links("service,departures", *rows) | {"format": 3, "horizon": 48, "two_way": True}
    assert len(load(**changes).directed_links) == 12
    monkeypatch.setattr("mmproblem.reading.checks.uncertainty.MOST_RUNNING_TIMES", 1)
    assert "a network of 12 links" in refusal(**changes, scenarios="probability\n0.5\n0.5\n")


def test_a_task_that_may_be_rejected_needs_no_change_of_mode(load):
    stopped = missing_changes(load(format=3, **tasks("T,A,C,1,,5", "U,A,C,1,,")))
    assert [task.name for own in stopped.values() for task in own] == ["U"]
