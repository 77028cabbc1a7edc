"""Bad input is refused, and doubtful input queried, with the place and the fix."""

import pytest

from mmproblem.errors import InputWarning
from mmproblem.reading import limits

LINKS = "from,to,mode,distance,capacity\nA,B,road,100,50\n"
TASKS = "task,origin,destination,volume\n"
SERVICES = "from,to,mode,link,cost,hours,opens,closes\nA,B,ferry,x,5,2,1,3\n"


def task(header, cell):
    return {"tasks": f"task,origin,destination,volume,{header}\nT,A,B,10,{cell}\n"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"links": LINKS + "B,C,raod,5,\n"}, "links.csv, row 3: unknown mode 'raod'; did you"),
        ({"links": LINKS + "B,B,road,5,\n"}, "row 3: the link starts and ends at 'B'"),
        ({"links": LINKS + "B,C,road,-5,\n"}, "row 3: distance '-5' is negative"),
        ({"links": LINKS + "B,C,road,5,-1\n"}, "'-1' is negative; leave it blank for unlimited"),
        ({"links": "from,to,road\nA,B,5/-9\n"}, "'-9' is negative; leave it blank for unlimited"),
        ({"tasks": TASKS + "what,whence,whither,t\n"}, "if this is a row of units"),
        ({"links": LINKS + "B,C,road,inf,\n"}, "row 3: distance 'inf' is not finite"),
        ({"links": LINKS + "B,C,road,1e999,\n"}, "row 3: distance '1e999' is over the limit"),
        ({"links": LINKS + "B,C,road,,\n"}, "row 3: the link has no distance"),
        ({"links": LINKS + "B,C,road,5,5,9\n"}, "row 3: the row has 6 cells, but the header has 5"),
        ({"links": LINKS + "B,#N/A,road,5,\n"}, "row 3: to '#N/A' is the mark for a missing value"),
        ({"links": LINKS + 'B,C,road,5,"7\nC,D,road,5,7\n'}, 'row 3: a quote (") is not closed'),
        ({"links": LINKS + "A,B,Road,100,50\n"}, "row 3: the link duplicates"),
        ({"links": LINKS + "B,A,road,100,50\n", "two_way": True}, "`two_way` already runs"),
        ({"links": SERVICES + "A,B,ferry,x,6,2,4,5\n"}, "row 3: the id 'x' duplicates"),
        ({"links": SERVICES + "A,B,ferry,y,6,2,9,5\n"}, "row 3: opens (9) is after closes (5)"),
        ({"links": "A,B,road,100\n"}, "has no header"),
        ({"links": "from,to,mode,cost (yuan/t·km),hours\nA,B,road,1,1\n"}, "is per km"),
        (
            {"links": "init,term,cost\nA,B,1\n"},
            "'mode'; add them, or rename one of 'init', 'term' (",
        ),
        ({"tasks": "von,nach,menge\nA,B,1\n"}, "rename one of 'von', 'nach', 'menge'"),
        ({"links": "absent.csv"}, "absent.csv: there is no such file"),
        ({"links": None}, "there are no links"),
        ({"modes": [{"mode": "road", "cost": 1}]}, "the mode 'road' has no speed"),
        ({"modes": [{"mode": "road", "speed": 0}]}, "instance.yaml, line 2: speed '0' is zero"),
        ({"tasks": TASKS}, "there are no tasks"),
        ({"tasks": TASKS + "T,A,Z,1\n"}, "tasks.csv, row 2: unknown node 'Z'"),
        ({"tasks": TASKS + "T,A,A,1\n"}, "row 2: origin and destination are both 'A'"),
        ({"tasks": TASKS + "T,A,B,0\n"}, "row 2: volume '0' is zero"),
        ({"tasks": TASKS + "T,A,B,nan\n"}, "row 2: volume 'nan' is missing"),
        ({"tasks": TASKS + "T,A,B,1\nT,B,C,1\n"}, "row 3: the task 'T' duplicates"),
        ({"tasks": TASKS + "T,A,C,51\n"}, "volume of 51 is over the capacity of every route"),
        ({"tasks": TASKS + "T,C,A,1\n"}, "from 'C' to 'A'; add a link, or set `two_way: true`"),
        ({"tasks": "task,origin,destination\nT,A,B\n"}, "has no column 'volume'"),
        (task("earliest,latest", "9,8"), "row 2: earliest (9) is after latest (8)"),
        (task("Volume", "3"), "'Volume' appears twice"),
        (task(",value", "3,4"), "column 5 has values but no header"),
        (task("value (10k yuan/t)", "18"), "changes the scale"),
        (task("价值（万元/吨）", "18"), "changes the scale"),
        (task("decay (%)", "0.04"), "changes the scale"),
        (task("decay (per hour)", "0.001"), "is not per day"),
        (task("latest (days)", "2"), "is not hours"),
        (task("latest", "8:75"), "is not a time"),
        ({"timetables": "node,mode,departures\nB,rail,0800\n"}, "past the period"),
        ({"timetables": "node,mode,departures\nB,rail,\n"}, "departures is missing"),
        ({"timetables": 'node,mode,departures\nB,rail,"8,16"\n'}, "one time or two"),
        ({"timetables": "node,mode,departures\nB,rail,8.30 14.00\n"}, "may be a clock time"),
        ({"timetables": b""}, "it is empty"),
        ({"transfers": "from,to\nroad,air\n"}, "row 2: unknown mode 'air'"),
        ({"transfer_capacities": "node,from,to\nB,road,rail\nB,rail,road\n"}, "duplicates"),
        ({"timetable": []}, "did you mean 'timetables'"),
    ],
)
def test_refusals(refusal, changes, message):
    assert message in refusal(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transfers": "from,to,hours\nroad,rail,12\n"}, "takes 120 h for the 10 units of task"),
        (task("dealine", "9"), "if it means 'deadline', rename it"),
        (task("time window", "9-12"), "if it means 'latest', rename it"),
        (task("decay", "0.0433"), "write 0.0433% if it is a percentage"),
        (task("value", "180.500"), "if the point separates thousands"),
        ({"links": LINKS + "B,C,road,5\n"}, "row 3: the row has 4 cells"),
        ({"links": LINKS + "B,A,road,90,50\n", "two_way": True}, "kept as parallel services"),
        ({"links": LINKS + "b,C,road,5,\n"}, "'b' and 'B' count as two nodes"),
        ({"links": LINKS.replace("distance", "distance (miles)")}, "is not km"),
        ({"links": "from,to,mode,cost,hours,co2\nA,B,x,1,1,1\nB,C,x,1,1,\n"}, "count as 0"),
        ({"nodes": "node\nA\nB\n"}, "row 3: unknown node 'C'"),
        ({"nodes": "node\nA\nB\nC\nD\n"}, "no link starts or ends at 'D'"),
    ],
)
def test_doubts(load, changes, message):
    with pytest.warns(InputWarning) as doubts:
        load(**changes)
    assert [message in str(doubt.message) for doubt in doubts] == [True]


def test_all_problems_come_at_once_and_without_echoes(refusal):
    message = refusal(
        links=LINKS + "B,C,rail,far,-1\n",
        tasks=TASKS + "T,A,Z,-1\nU,A,C,60\n",
        timetables="absent.csv",
        late_cost="high",
    )
    causes = [
        "late_cost 'high'",
        "'far'",
        "capacity '-1'",
        "absent.csv",
        "volume '-1'",
        "'Z'",
        "60",
    ]
    assert all(cause in line for cause, line in zip(causes, message.splitlines(), strict=True))


def test_what_only_a_solver_can_judge_is_legal(load):
    instance = load(
        links=SERVICES + "A,B,ferry,y,5,2,4,6\n",
        timetables="node,mode,departures\nB,rail,1:00\n",
        nodes="node,terminal\nB,no\n",
        carbon={"price": 1, "deviation": 2},
        **task("earliest,deadline,decay", "9,1,5%"),
    )
    assert [link.id for link in instance.links] == ["x", "y"]
    assert [mode.name for mode in instance.modes] == ["road", "rail", "ferry"]
    assert [(node.id, node.terminal) for node in instance.nodes] == [("A", True), ("B", False)]


def test_limits(refusal):
    tasks = TASKS + "T,A,B,1\n" * (limits.MOST_TASKS + 1)
    assert "10,001 tasks is over the limit of 10,000" in refusal(tasks=tasks)
    flood = refusal(tasks=TASKS + "".join(f"T{number},A,B,-1\n" for number in range(300)))
    assert flood.endswith("(and 299 more like this: row 3; row 4; row 5; row 6; row 7; ...)")


def test_a_cause_is_named_once_with_its_rows(refusal):
    message = refusal(tasks=TASKS + "T,A,B,x\nU,A,B,-1\nV,A,B,y\nW,A,B,x\n")
    words, negative = message.splitlines()
    assert "row 2: volume 'x' is not a number" in words
    assert words.endswith("(and 2 more like this: row 4 has 'y'; row 5)")
    assert "more like this" not in negative
