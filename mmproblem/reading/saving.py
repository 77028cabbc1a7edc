"""Write an instance as a folder of YAML and CSV, as one YAML file, or as one workbook."""

import csv
import io
import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import chain, product
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.reading.assembly.settings import HISTORY, flattened
from mmproblem.reading.documents import to_document
from mmproblem.reading.layouts.schema import MOMENTS, TABLES
from mmproblem.reading.values import cells
from mmproblem.reading.values.calendar import WEEK, WEEKDAYS
from mmproblem.reading.values.numerals import is_ambiguous
from mmproblem.reading.values.times import is_serial

Rows = list[dict[str, Any]]

# A spreadsheet would run the first four as formulas, and the reader skips a comment.
_UNSAFE_IN_CSV = ("=", "+", "-", "@", "#")
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_UNBROKEN_LINES = 1_000_000
_LONGEST_IN_SHEET = 32_767


def save_instance(instance: Instance, path: str | PathLike[str]) -> None:
    """Write an instance so that `load_instance` gives it back. Never overwrites.

    Args:
        instance: What to write.
        path: A `.yaml` or `.xlsx` file or, with no such ending, a folder for YAML and CSV files.
    """
    path = Path(path)
    document = to_document(instance)
    _name_first_day(document, instance)
    _spell_out_far_hours(document)
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        files = {path: workbook_bytes(document)}
    elif suffix in (".yaml", ".yml"):
        files = {path: _yaml_bytes(document)}
    elif suffix in (".csv", ".json", ".ods", ".xls", ".xlsm"):
        raise InputError(
            f"{path}: an instance cannot be saved as {suffix}; give a folder, a .yaml file or an "
            ".xlsx file"
        )
    else:
        files = {path / name: content for name, content in _folder_files(document).items()}
    write_new_files(files)


def _name_first_day(document: dict[str, Any], instance: Instance) -> None:
    """In a weekly period, departures on the first day alone get a warning unless it is named."""
    day = WEEKDAYS[date.fromisoformat(instance.start).weekday() if instance.start else 0]
    for row in (*document["links"], *document.get("timetables", ())):
        if instance.period == WEEK and row.get("departures") and max(row["departures"]) <= 24:
            row["departures"] = f"{day} {_flat(row['departures'])}"


def _spell_out_far_hours(document: dict[str, Any]) -> None:
    """As a plain number, hour 46188 would be read as a spreadsheet's date."""
    for table in ("links", "tasks"):
        for row, name in product(document[table], MOMENTS[table]):
            if is_serial(hour := row.get(name)) and document.get("start"):
                moment = datetime.fromisoformat(document["start"]) + timedelta(hours=hour)
                row[name] = str(moment)


def write_new_files(files: Mapping[Path, bytes]) -> None:
    """Write all the files or, if one exists or cannot be written, none."""
    written = []
    try:
        if clashes := [path for path in files if path.exists() or path.is_symlink()]:
            fix = "it exists already; move it, or choose another place"
            raise InputError(*(f"{path}: {fix}" for path in clashes))
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        place = error.filename or next(iter(files))
        raise InputError(
            f"{place}: cannot write there ({error.strerror}); choose another place"
        ) from None


def workbook_bytes(document: Mapping[str, Any]) -> bytes:
    """A sheet for the settings, and one for each table."""
    from openpyxl import Workbook

    entries = {name: value for name, _, value in flattened(document)}
    tables = {name: entries.pop(name) for name in (*TABLES, HISTORY) if name in entries}
    settings = [{"setting": name, "value": value} for name, value in entries.items()]
    sheets = {name: _cells(name, rows) for name, rows in {"settings": settings, **tables}.items()}
    for name, rows in sheets.items():
        if any(isinstance(cell, str) and len(cell) > _LONGEST_IN_SHEET for cell in chain(*rows)):
            raise InputError(f"{name}: a row has too many departures for a cell; save as .yaml")
    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append([_sheet_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _sheet_cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, str):
        # In a sheet, _x0041_ is an escape for A.
        cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value))
        cell.data_type, cell.number_format = "s", "@"
        return cell
    if isinstance(value, float) and not value.is_integer():
        # openpyxl would round to 16 digits, and a float needs up to 17.
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
        return cell
    return value


def _folder_files(document: dict[str, Any]) -> dict[str, bytes]:
    """A CSV file per table, unless it has text that is safer in the YAML."""
    files = {}
    for owner, name in [*((document, name) for name in TABLES), (document["carbon"], "history")]:
        rows = _cells(name, owner.get(name, []))
        texts = (cell for row in rows for cell in row if isinstance(cell, str))
        unfit = (
            text.startswith(_UNSAFE_IN_CSV) or len(text) > cells.LONGEST_TEXT for text in texts
        )
        if name in owner and not any(unfit):
            owner[name] = f"{name}.csv"
            files[owner[name]] = _csv_bytes(rows)
    return {"instance.yaml": _yaml_bytes(document), **files}


def _csv_bytes(rows: list[list[Any]]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without the mark, Excel reads the file in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _csv_cell(value: Any) -> str:
    text = "" if value is None else cells.text(value)
    # A fourth decimal shows that the point in 1.234 does not separate thousands.
    return text + "0" if isinstance(value, float) and is_ambiguous(text) else text


def _yaml_bytes(document: dict[str, Any]) -> bytes:
    return yaml.dump(
        document,
        Dumper=_DUMPER,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=_UNBROKEN_LINES,
    ).encode()


def _cells(table: str, rows: Rows) -> list[list[Any]]:
    """The header and the rows, with the model's columns first."""
    used = dict.fromkeys(name for row in rows for name in row)
    known = TABLES[table].spellings if table in TABLES else ()
    header = list(dict.fromkeys([*(name for name in known if name in used), *used]))
    return [header, *([_flat(row.get(name)) for name in header] for row in rows)]


def _flat(value: Any) -> Any:
    return " ".join(map(_clock_time, value)) if isinstance(value, list) else value


def _clock_time(hours: float) -> str:
    minutes = round(hours * 60)
    return f"{minutes // 60}:{minutes % 60:02}" if minutes / 60 == hours else repr(hours)
