"""Notes, units and totals around a table's data, and columns that go without saying."""

import pandas as pd
import pytest
from openpyxl import Workbook

from mmproblem.errors import InputWarning
from mmproblem.reading import from_frames

HEADER = "from,to,mode,distance,capacity\n"
ROWS = "A,B,road,100,50\nB,C,rail,120,\n"
TASKS = "task,origin,destination,volume\n"
MODES = "mode,cost,emissions,speed\nroad,1,1,80\nrail,0.5,0.5,60\n"
RAIL = ",A,B,C\nA,0,,\nB,,0,120\nC,,,0\n"
ROAD = [{"mode": "road", "cost": 1, "speed": 60}]


def matrix(road):
    return {"links": {"road": road, "rail": RAIL}}


@pytest.mark.parametrize(
    "changes",
    [
        {"links": HEADER + "A,B,road,100,50,,source: atlas\nB,C,rail,120,\n"},
        {"links": HEADER[:-1] + ",,,\nA,B,road,100,50,,rate,7\nB,C,rail,120,,,,\n,,,,,,more,\n"},
        {"links": HEADER[:-1] + ",,Capacity in tonnes\nA,B,road,100,50,,\nB,C,rail,120,,,\n"},
        {"links": "from,to,road,rail,,\nA,B,100/50,,,a note\nB,C,,120,,\n"},
        {"links": "A,B,100/50,,,a note\nB,C,,120,,\n"},
        {"tasks": ",," + TASKS + ",,T,A,B,10\na note,,,,,\n"},
        matrix("Road,,,,in km\n,A,B,,source\nA,0,100/50,,atlas\nB,,0,,\n,,,,2024\n"),
    ],
)
def test_side_notes(load, changes):
    assert load(**changes) == load()


def test_what_only_looks_like_a_side_note(load, refusal):
    spaced = load(tasks=TASKS[:-1] + ",,risk\nT,A,B,10,,3\n")
    assert spaced.tasks[0].extra == (("risk", 3),)
    times = load(timetables="node,mode,departures,,,,\nB,rail,1:00,,5:00,,daily\n")
    assert times.timetables[0].departures == (1, 5)
    assert "the row has 7 cells" in refusal(links=HEADER + "A,B,road,1,200,,50\n")
    assert "each node's id" in refusal(**matrix(",A,B,,C\nA,0,1,,2\nB,1,0,,3\nC,2,3,,0\n"))


def test_a_note_that_touches_a_sheets_table(load, tmp_path):
    book = Workbook()
    book.active.append(["task", "origin", "destination", "volume"])
    book.active.append(["T", "A", "B", 10, "ask Kim"])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="'ask Kim' was skipped as a note"):
        assert load(tasks="a.xlsx") == load()


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"links": HEADER + ROWS + "Total,,,220,50\n"}, "totals"),
        ({"links": HEADER + ROWS + "Total,-,-,220,50\n"}, "totals"),
        ({"links": HEADER + ROWS + ",,Sum:,220,\n"}, "totals"),
        ({"links": HEADER + ROWS + ",,,220,50\n"}, "totals"),
        ({"links": HEADER + ROWS.replace("\n", "\nSubtotal,,road,100,\n", 1)}, "totals"),
        ({"links": "from,to,road,rail\nA,B,100/50,\nB,C,,120\n合计,,100,120\n"}, "totals"),
        ({"links": "A,B,100/50,\nB,C,,120\nTOTAL,,100,120\n"}, "totals"),
        ({"tasks": TASKS + "T,A,B,10\nGrand Total,all,all,10\n"}, "totals"),
        ({"tasks": "," + TASKS + "0,T,A,B,10\nTotal,T,A,B,10\n"}, "totals"),
        ({"modes": MODES + "Total,1.5,1.5,140\n"}, "totals"),
        ({"nodes": "node\nA\nB\nC\nTotal\n"}, "totals"),
        ({"nodes": "node,lat\nA,\nB,\nC,\nTotal,150\n"}, "totals"),
        ({"links": HEADER + ",,,km,t\n" + ROWS}, "units"),
        ({"links": HEADER + "-,-,-,[km],(t/day)\n" + ROWS}, "units"),
        ({"links": "from,to,road,rail\nfrom,to,km/t,km\nA,B,100/50,\nB,C,,120\n"}, "units"),
        ({"links": HEADER + ",,,-,truckloads\n" + ROWS}, "units"),
        ({"tasks": TASKS + "-,-,-,-\nT,A,B,10\n"}, "units"),
        ({"modes": MODES.replace("\n", "\n---,[-],–,-\n", 1)}, "units"),
        ({"tasks": TASKS + "单位,,,吨\nT,A,B,10\n"}, "units"),
        ({"modes": MODES.replace("\n", "\nunit,€/tkm,kg/tkm,km/h\n", 1)}, "units"),
        (matrix(",A,B\n,km,km\nA,0,100/50\nB,,0\n"), "units"),
    ],
)
def test_rows_that_are_no_data(load, changes, kind):
    with pytest.warns(InputWarning, match=rf"row \d: this was skipped as a row of {kind}"):
        assert load(**changes) == load()


@pytest.mark.parametrize(
    "totals",
    [
        ",A,B,C,Total\nA,0,7,9,16\nB,7,0,,7\nC,,,0,0\nTotal,7,7,9,23\n",
        ",A,B,C,Sum\nA,0,7,9,16\nB,7,0,,7\nC,,,0,0\n",
        ",A,B,C\nA,0,7,9\nB,7,0,\nC,,,0\n合计,7,7,9\n",
    ],
)
def test_totals_of_a_matrix(load, totals):
    with pytest.warns(InputWarning, match="skipped as .*totals"):
        assert load(**matrix(totals)) == load(**matrix(",A,B,C\nA,0,7,9\nB,7,0,\nC,,,0\n"))


@pytest.mark.parametrize(
    "links",
    [
        "from,to,mode,cost,hours\n,,,EUR,min\nA,B,road,1,90\n",
        "from,to,road cost,road hours\n,,EUR,min\nA,B,1,90\n",
        "from,to,mode,cost,Transit Hours,distance\n,,,EUR/km,h,km\nA,B,road,1,9,5\n",
    ],
)
def test_a_row_of_units_is_checked_as_a_header_is(refusal, links):
    assert "under the header" in refusal(links=links)


def test_real_things_called_total(load):
    instance = load(
        nodes="node\nA\nB\nTotal\n",
        links=HEADER + "A,B,road,100,50\nB,Total,rail,120,\nTotal,A,rail,30,\n",
        tasks=TASKS + "T,A,B,10\nTotal,Total,B,10\n",
    )
    assert (len(instance.nodes), len(instance.links), len(instance.tasks)) == (3, 3, 2)
    road = ",A,B,Total\nA,0,7,9\nB,7,0,5\nTotal,9,5,0\n"
    assert len(load(links={"road": road}).links) == 6
    with pytest.warns(InputWarning, match="read as data, although it is the sum"):
        assert len(load(tasks=TASKS + "T,A,B,1\nU,A,B,2\nTotal,A,B,3\n").tasks) == 3


def test_one_mode_and_numbered_tasks(load):
    instance = load(
        modes=ROAD,
        links="from,to,distance\nA,B,60\n",
        tasks="origin,destination,volume\nA,B,10\nA,B,5\n",
        timetables="node,departures\nA,6:00\n",
    )
    assert (instance.links[0].mode, instance.timetables[0].mode) == ("road", "road")
    assert [task.name for task in instance.tasks] == ["1", "2"]
    links = pd.DataFrame({"from": ["A"], "to": "B", "cost": 1, "hours": 2})
    tasks = [{"from": "A", "to": "B", "volume": 1}]
    assert from_frames(links=links, tasks=tasks).links[0].mode == "default"


def test_a_mode_is_not_guessed(refusal):
    assert "no column 'mode'" in refusal(links="from,to,distance\nA,B,60\n")
    assert "no column 'mode'" in refusal(modes=ROAD, links="from,to,by,km\nA,B,rail,60\n")


@pytest.mark.parametrize("units", ["", "-,-\n", "[-],factor\n"])
def test_scenarios_without_names(load, recwarn, units):
    instance = load(scenarios=f"probability,demand\n{units}1/4,2\n3/4,1\n")
    assert [row[:3] for row in instance.scenarios] == [("1", 0.25, 2), ("2", 0.75, 1)]
    assert ["a row of units" in str(own.message) for own in recwarn] == [True] * bool(units)


@pytest.mark.parametrize("days", ["Mon-Wed", "Mon Tue Wed", '"Mon, Tue, Wed', "周一至周三"])
def test_congestion_on_several_weekdays(load, days):
    time = f"{days} 8:00" + '"' * days.startswith('"')
    rows = load(period=168, congestion=f"mode,time,factor\nroad,{time},2\nroad,Sun,1\n").congestion
    assert [row[1:3] for row in rows] == [(8, 2), (32, 2), (56, 2), (144, 1)]
