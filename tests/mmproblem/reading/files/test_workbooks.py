from datetime import datetime, time, timedelta

import pytest
from openpyxl import Workbook

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading import load_instance

SHEETS = {
    "Settings": [["My case"], ["Setting", "Value"], ["Two way", True], ["carbon.price", 0.5]],
    "Modes": [["mode", "cost", "speed"], ["road", 1, 80]],
    "Links": [["from", "to", "mode", "distance"], [1, 2, "road", 100], [None, 3, "road", 5]],
    "任务": [["task", "origin", "destination", "volume"], ["T", 2.0, "1", 10]],
}


@pytest.fixture
def load_book(tmp_path):
    def load_book(edit=lambda book: None, **changes):
        book = Workbook()
        book.remove(book.active)
        for name, rows in (SHEETS | changes).items():
            if rows:
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
        if "Links" in book:
            book["Links"].merge_cells("A2:A3")
        edit(book)
        book.save(tmp_path / "case.xlsx")
        return load_instance(tmp_path / "case.xlsx")

    return load_book


def test_a_whole_instance_with_merged_cells(load_book):
    instance = load_book()
    assert (instance.name, instance.two_way, instance.carbon.price) == ("case", True, 0.5)
    assert [link[:2] for link in instance.links] == [("1", "2"), ("1", "3")]


def test_a_sheet_per_mode(load_book):
    matrix = [[None, 1, 2, 3], [1, 0, 100, 5], [2, None, 0], [3, None, None, 0]]
    assert load_book(Links=None, Road=matrix) == load_book()


def test_time_cells_of_every_format(load_book):
    header = [
        "task",
        "origin",
        "destination",
        "volume",
        "release",
        "earliest",
        "latest",
        "deadline",
    ]
    row = ["T", 1, 2, 10, time(8, 30), timedelta(hours=20), 1, 35 / 24]

    def as_clock_times(book):
        book["任务"]["G2"].number_format = book["任务"]["H2"].number_format = "h:mm"

    task = load_book(as_clock_times, 任务=[header, row]).tasks[0]
    assert (task.release, task.earliest, task.latest, task.deadline) == (8.5, 20, 24, 35)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("D2", "#DIV/0!", "cell D2: it holds an error"),
        ("D2", "=1+1", "cell D2: its formula has no stored result"),
        ("B2", datetime(2024, 1, 2), "Links, row 2: to .* is a date"),
        ("XFD1000000", 1, "cells is over the limit"),
    ],
)
def test_cells_that_would_be_misread(load_book, cell, value, message):
    with pytest.raises(InputError, match=message):
        load_book(lambda book: book["Links"].__setitem__(cell, value))


def test_a_sheet_that_is_not_read_is_pointed_out(load_book):
    with pytest.warns(InputWarning, match="'Timtables' was not read"):
        load_book(Timtables=[["node"]])


def test_a_wrong_sheet_or_a_broken_file(inputs, tmp_path):
    with pytest.raises(InputError, match="did you mean 'Tasks'"):
        load_instance("east-china", {"tasks": f"{inputs}/workbook/case.xlsx#Taks"})
    (tmp_path / "case.xlsx").write_bytes(b"PK, but no archive")
    with pytest.raises(InputError, match="cannot read it as a workbook"):
        load_instance(tmp_path / "case.xlsx")
