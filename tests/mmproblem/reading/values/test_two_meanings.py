"""A spelling with two plausible meanings is refused, and one with a single meaning is read."""

from datetime import datetime, time

import numpy as np
import pandas as pd
import pytest

from mmproblem import InputError, InputWarning, from_frames
from mmproblem.objectives.formulas import parse_objective, split_list
from mmproblem.reading import load_yaml

WEEKLY = {"period": 168, "horizon": 336}


def task(header, cells):
    return {"tasks": f"origin,destination,volume,{header}\nA,B,10,{cells}\n"}


def window(cells):
    return task("release,earliest,latest", cells) | WEEKLY


def departures(cell):
    return {"timetables": f'node,mode,departures\nB,rail,"{cell}"\n'}


def in_a_frame(**times):
    links = [{"from": "A", "to": "B", "cost": 1, "hours": 2}]
    tasks = pd.DataFrame([{"origin": "A", "destination": "B", "volume": 1, **times}])
    return from_frames(links=links, tasks=tasks).tasks[0][6:9]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(
            (departures(cell) | WEEKLY, "is a range")
            for cell in ("6 - 18", "6:00–18:00", "6 am to 6 pm", "6:00 ~ 9:00, 14:00 ~ 18:00")
        ),
        (departures("Mon 6:00 - Fri 18:00") | WEEKLY, "is a range"),
        (departures("2026-03-02 6:00 - 2026-03-02 18:00"), "is a range"),
        (departures("2026-03-02 6:00 +01"), "has a time zone"),
        (departures("22:00 6:00 +1"), "has +1, which is not a time"),
        *(
            (task("release", cell), "has a time zone")
            for cell in ("2026-03-02T08:00Z", "2026-03-02 08:00-05:00", "8:00 CET", "8:00+01:00")
        ),
        (task("release", "0830"), "write 08:30, or 830"),
        (task("release,latest", "26/03/01,26/03/02"), "the year could come first or last"),
        (task("release,latest", "26-Mar-01,26-Mar-02"), "the year could come first or last"),
        (task("release", "26.03.01"), "the year could come first or last"),
        (task("release", "09/14/2026") | {"date_order": "day_first"}, "a date with the day first"),
        (
            {"carbon": {"history": "date,close\n09/14/2026,1\n15/09/2026,2\n"}},
            "has the month first",
        ),
        ({"scenarios": "probability,road\n0.5,+20%\n0.5,100%\n"}, "row 2: road '+20%' has a sign"),
        ({"scenarios": "probability,demand\n0.5,-10%\n0.5,1\n"}, "demand '-10%' has a sign"),
        (window("Tue 10:00,Mon 8:00,Wed 8:00"), "in this week or in the next"),
        (window("Mon Tue 8:00,,"), "names several days"),
    ],
)
def test_refusals(refusal, changes, message):
    assert message in refusal(**changes)


@pytest.mark.parametrize(
    ("changes", "hours"),
    [
        (window("Tue 10:00,Tue 8:00,Wed 8:00"), (34, 32, 56)),
        (window("Tue 10:00,Tue 8:00,"), (34, 32, None)),
        (window("Tue 10:00,Mon 8:00,Mon 12:00"), (34, 176, 180)),
        (window("Tue 10:00,Tue 8:00,Tue 9:00"), (34, 200, 201)),
        (window(",Sat 8:00,Mon 12:00"), (0, 128, 180)),
        (window("Mon 8:00,Sat 8:00,Mon 12:00"), (8, 128, 180)),
        (window("31/01/24,,02/02/24 6:00"), (0, None, 54)),
        (window("15-03-26 8:00,,15-03-26 9:00"), (8, None, 9)),
        (window("46174.25,,46175.5") | {"start": "2026-05-31"}, (30, None, 60)),
        (window("2026-06-01 6:00,46175,46176"), (6, 24, 48)),
    ],
)
def test_a_tasks_times(load, changes, hours):
    assert load(**changes).tasks[0][6:9] == hours


def test_a_guess_is_made_known(load):
    with pytest.warns(InputWarning, match="read as a spreadsheet's dates; .* `start: 2026-06-01`"):
        instance = load(**task("Order Date,Due Date", "46174.33,46175.5"))
    assert (instance.start, *instance.tasks[0][6:9]) == ("2026-06-01", 7.92, None, 36)
    with pytest.warns(InputWarning, match="latest is earlier in the day .* at hour 198"):
        load(**window("Tue 22:00,,Tue 6:00"))


def test_lists_that_only_look_like_ranges(load):
    assert load(**departures("6:00 - 12:00 - 18:00")).timetables[0].departures == (6, 12, 18)
    dated = load(**departures("13/03/26 8:00 14/03/26 9:00"), **WEEKLY)
    assert dated.timetables[0].departures == (8, 33)


def test_times_as_dates_in_1900():
    first, second = datetime(1900, 1, 1, 11), datetime(1900, 1, 2, 2)
    assert in_a_frame(release=first, latest=second) == (11, None, 26)
    # From a spreadsheet, these are 35:00 and 50:00.
    assert in_a_frame(release=time(8), latest=first) == (8, None, 35)
    assert in_a_frame(earliest=first, latest=second) == (0, 35, 50)
    with pytest.warns(InputWarning, match="read as 11:00, but from a spreadsheet .* 35:00"):
        assert in_a_frame(latest=first) == (0, None, 11)


def test_numpys_spans_are_not_nanoseconds():
    links = [{"from": "A", "to": "B", "cost": 1, "hours": np.timedelta64(90, "m").astype("m8[ns]")}]
    tasks = [{"origin": "A", "destination": "B", "volume": 1}]
    assert from_frames(links=links, tasks=tasks).links[0].hours == 1.5


def test_commas_in_lists(tmp_path):
    assert split_list("time <= 9,2*cost <= 5") == ["time <= 9", "2*cost <= 5"]
    assert split_list("links.co2,100*time, 2*cost") == ["links.co2", "100*time", "2*cost"]
    assert parse_objective("w*time", parameters={"w": "0,5"}).terms == (("time", 0.5),)
    with pytest.raises(InputError, match="a comma separates two"):
        split_list("cost,1,5*time <= 3")
    path = tmp_path / "a.yaml"
    path.write_text("[[1,2,3], [1, 2], [8:00,9:00, 10:00]]")
    assert load_yaml(path)[0] == [1, 2, 3]
    path.write_text("objectives: [cost + 0,5*time]")
    with pytest.raises(InputError, match=r"line 1: the comma in 'cost \+ 0,5\*time'"):
        load_yaml(path)
    path.write_text("carbon.price: [0,5, 1,25]")
    with pytest.warns(InputWarning, match="the comma in '0,5' separates two items"):
        load_yaml(path)
