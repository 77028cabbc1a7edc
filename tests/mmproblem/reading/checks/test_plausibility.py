"""What is valid but makes little sense is queried, and what is merely unusual is not."""

import pytest

from mmproblem import InputError, InputWarning, load_instance, save_instance, with_settings
from mmproblem.reading import from_document, to_document
from mmproblem.reading.checks.mode_changes import missing_changes
from tests.instances import small_instance

WEEKLY = {"period": 168, "horizon": 336}


def tasks(header, *rows):
    return {
        "tasks": f"origin,destination,volume,{header}\n" + "".join(f"A,B,1,{r}\n" for r in rows)
    }


def timetables(*cells):
    rows = zip(["A,road", "B,rail"], cells, strict=False)
    return {"timetables": "node,mode,departures\n" + "".join(f"{a},{b}\n" for a, b in rows)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (tasks("release,latest", "2026-03-02,2062-03-03"), "row 2: latest is hour 315600, far"),
        (tasks("release", "2026-03-02", "2025-03-03", "2026-03-04"), "row 3: release is hour 0,"),
        (tasks("deadline", "46175.5"), "looks like a date from a spreadsheet"),
        (
            tasks("release,deadline", "2,1", "9,3"),
            r"deadline \(1\) is before .*1 more like this: row 3",
        ),
        (timetables("8 20") | WEEKLY, "row 2: the times of departures cover one day"),
        (timetables("Tue 9:00", "8:00") | WEEKLY, "row 3: the times of departures cover one day"),
        (timetables("8:00") | {"period": 48}, "as in 8:00 32:00"),
        ({"congestion": "mode,time,factor\nroad,8,20%\nroad,12,5%\n"}, "every factor is below 1"),
        ({"scenarios": "scenario,probability\n"}, "row 1: the table has no rows"),
        ({"transfers": "from,to,cost\n"}, "the table has no rows.*remove `transfers`"),
    ],
)
def test_doubts(load, changes, message):
    with pytest.warns(InputWarning, match=message) as doubts:
        load(**changes)
    assert len(doubts) == 1


@pytest.mark.parametrize("never", ["99999", "50000", "1e9", "1e15", "8760", "2147483647"])
def test_a_limit_that_means_never_and_a_ban_pass(load, never):
    links = "from,to,mode,cost,hours,risk\nA,B,road,1e-9,2,1e-9\nA,B,rail,1e15,1772438400,1e15\n"
    instance = load(links=links, **tasks("release,deadline", f"8,{never}"))
    assert (instance.tasks[0].deadline, instance.links[1].hours) == (float(never), 1772438400)


def test_unusual_times_pass(load):
    assert load(**tasks("release,deadline", "2026-03-02,9999-12-31")).tasks[0].deadline > 6e7
    assert load(start="2026-01-01", **tasks("release", "2026-12-02")).tasks[0].release == 8040
    assert len(load(**timetables("10", "58"), **WEEKLY).timetables) == 2
    assert load(transfers=[]).transfers == ()


def test_a_stored_instance_opens_as_it_was_solved(load, refusal):
    for hour in (1772438400.0, 46174.25):
        document = to_document(load())
        document["tasks"][0]["release"] = hour
        assert from_document(document, exact_names=True).tasks[0].release == hour
    assert "looks like a timestamp" in refusal(**tasks("release", "1772438400000"))
    with pytest.raises(InputError, match="looks like a timestamp"):
        with_settings(load(), {"tasks.deadline": "1772460000"})


def test_only_what_a_change_brings_is_queried(load, tmp_path):
    mondays = load(**timetables("Mon 8:00 14:00"), **WEEKLY)
    assert (
        with_settings(mondays, {"horizon": 400, "tasks.volume": 2}).timetables == mondays.timetables
    )
    for target in ("saved", "saved.yaml", "saved.xlsx"):
        save_instance(mondays, tmp_path / target)
        assert load_instance(tmp_path / target) == mondays
    with pytest.warns(InputWarning, match="cover one day"):
        with_settings(load(**timetables("8:00")), {"period": 168})


@pytest.mark.parametrize(
    ("settings", "reasons"),
    [
        ({"transfers": [{"from": "sea", "to": "road"}, {"from": "sea", "to": "air"}]}, {}),
        (
            {"transfers": [{"from": "sea", "to": "road"}]},
            {"1 task needs a change from sea to air, which `transfers` does not": ["t2"]},
        ),
        (
            {
                "transfers": [{"from": "sea", "to": "road"}],
                "nodes": [{"node": name, "terminal": name != "b"} for name in "abcd"],
            },
            {"at a node with `terminal: no`": ["t1"], "changes of mode": ["t2"]},
        ),
    ],
)
def test_the_change_that_a_task_lacks_is_named(settings, reasons):
    links = [("a", "b", 1, 1), ("b", "c", 1, 1, {"mode": "sea"}), ("c", "d", 1, 1, {"mode": "air"})]
    found = missing_changes(small_instance(links, [("a", end, 1) for end in "bcd"], **settings))
    assert [[task.name for task in own] for own in found.values()] == [*reasons.values()]
    assert all(part in sentence for part, sentence in zip(reasons, found, strict=True))
