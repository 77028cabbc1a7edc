"""Write the made-up workbooks `case` and `faults`, and have LibreOffice save them in each format.

Usage: python tests/data/workbooks/make.py
"""

import subprocess
import tempfile
from datetime import date, datetime
from pathlib import Path

from openpyxl import Workbook
from openpyxl.comments import Comment

LINKS = ["from", "to", "mode", "distance", "capacity"]
TASKS = ["task", "origin", "destination", "volume"]


def hours(count, number_format):
    return count / 24, number_format


# A pair is a value with its number format.
SHEETS = {
    "settings": [["two way", True, None, "=NA()"], [None, None, None, "a note"], ["name", "=1+1"]],
    "modes": [["mode", "cost", "speed"], [None, "EUR/tkm", "km/h"], ["road", (1, '"$"0.00'), 80]],
    "nodes": [["node", "terminal"], ["A", True], ["B", "=1=2"], [3, (False, "BOOLEAN")]],
    "links": [
        ["=1/0"],
        [*LINKS, None, "Distance in km"],
        ["A", "B", "road", "=50*2", 50, None, None, "=NA()"],
        [None, 3, "road", 100],
        ["B", 3, "road", 100, '=""', None, None, "source:  atlas"],
        ["Total", None, None, "=SUM(D3:D5)", "=1/0"],
        [None, None, None, None, None, None, None, "a long note"],
    ],
    "tasks": [
        [*TASKS, "decay", "release", "earliest", "latest", "deadline", "booked", "stay"],
        [
            *["T", "A", 3, 10, (0.000433, "0.0000%")],
            *[hours(8.5, "h:mm AM/PM"), hours(24, "h:mm"), hours(35, "h:mm"), hours(35, "[h]:mm")],
            *[datetime(2024, 1, 31, 8, 30), hours(35, "[h]:mm")],
        ],
        [
            *["U", "A", 3, 10, None],
            *[hours(0, "h:mm"), hours(36, "d hh:mm"), hours(1686, "h:mm"), hours(9606, "h:mm")],
            *[date(2024, 2, 1), hours(8 + 1 / 3, "h:mm")],
        ],
    ],
    "timetables": [
        ["node", "mode", "departures"],
        ["A", "road", hours(6, "h:mm"), hours(24, "[h]:mm"), None, "weekdays only"],
    ],
    "history": [["date", "close"], [date(2024, 1, 31), 0.05], [date(2024, 2, 1), 0.07]],
}
FAULTS = {
    "errors": [LINKS, ["A", "B", "road", 1, "=NA()"], ["B", "C", "road", "=SQRT(-1)", "=1/0"]],
    "matrix": [[None, "A", "B"], ["A", 0, "=NA()"], ["B", 5, 0]],
    "header": [[*LINKS[:4], "=NA()"], ["A", "B", "road", 1, 5]],
    "merged": [LINKS, ["A", "B", "road", 1, "=NA()"], ["B", "C", "road", 1]],
    "truth": [LINKS, ["A", "B", "road", 1, True]],
    "dates": [[*LINKS[:4], "closes"], ["A", "B", "road", 1, (datetime(2024, 1, 31, 8), "h:mm")]],
}


def workbook(sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, content in enumerate(row, 1):
                cell = sheet.cell(number, column)
                if isinstance(content, tuple):
                    cell.value, cell.number_format = content
                else:
                    cell.value = content
    return book


def main():
    case, faults = workbook(SHEETS), workbook(FAULTS)
    case["links"].merge_cells("A3:A4")
    case["links"].merge_cells("E3:E4")
    case["links"]["B3"].comment = Comment("a comment", "")
    faults["merged"].merge_cells("E2:E3")
    with tempfile.TemporaryDirectory() as folder:
        case.save(Path(folder, "case.xlsx"))
        faults.save(Path(folder, "faults.xlsx"))
        office = ["soffice", f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"]
        for ending in ("xlsx", "xlsm", "xls", "ods"):
            options = ["--headless", "--convert-to", ending, "--outdir", Path(__file__).parent]
            subprocess.run([*office, *options, *Path(folder).glob("*.xlsx")], check=True)


if __name__ == "__main__":
    main()
