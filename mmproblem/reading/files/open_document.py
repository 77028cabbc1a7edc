"""Sheets of .ods files.

Read here, because calamine drops their errors and merged ranges, and expands repeated cells before
any limit can be checked.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from mmproblem.reading.files.sheets import ERROR, UNCALCULATED, Sheet, time_value
from mmproblem.reading.findings import check_size
from mmproblem.reading.limits import MOST_CELLS, MOST_COLUMNS, MOST_SHEET_ROWS

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}
_ERROR_TEXT = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_VALUE_ATTRIBUTES = {
    **dict.fromkeys(["float", "percentage", "currency"], f"{_OFFICE}value"),
    **{kind: f"{_OFFICE}{kind}-value" for kind in ("date", "time", "boolean", "string")},
}


@dataclass(slots=True)
class _Block:
    """A filled cell, and the rows and columns over which it repeats."""

    rows: range
    columns: range
    value: Any
    problem: str | None
    rows_merged: int
    columns_merged: int


@dataclass
class _Table:
    blocks: list[_Block] = field(default_factory=list)
    height: int = 0


class OdsReader:
    def __init__(self, archive: ZipFile) -> None:
        self._tables: dict[str, _Table] = {}
        # A cell or a chart may hold a table of its own.
        open_tables: list[_Table] = []
        with archive.open("content.xml") as content:
            for event, element in iterparse(content, ("start", "end")):
                if element.tag == f"{_TABLE}table" and event == "start":
                    open_tables.append(_Table())
                elif element.tag == f"{_TABLE}table":
                    table = open_tables.pop()
                    if not open_tables and (name := element.get(f"{_TABLE}name")):
                        self._tables[name] = table
                elif element.tag == f"{_TABLE}table-row" and event == "end":
                    _add_row(open_tables[-1], element)
                    element.clear()
        self.names = list(self._tables)

    def sheet(self, name: str, source: str) -> Sheet:
        blocks = self._tables[name].blocks
        height = max((block.rows.stop for block in blocks), default=0)
        width = max((block.columns.stop for block in blocks), default=0)
        check_size(source, height * width, MOST_CELLS, "cells")
        check_size(source, width, MOST_COLUMNS, "columns")
        check_size(source, height, MOST_SHEET_ROWS, "rows")
        rows: list[list[Any]] = [[None] * width for _ in range(height)]
        merged, failed = [], {}
        for block in blocks:
            left, count = block.columns.start, len(block.columns)
            for row in block.rows:
                rows[row][left : left + count] = [block.value] * count
                if block.problem:
                    failed.update({(row, column): block.problem for column in block.columns})
            if block.rows_merged > 1:
                top = block.rows.start
                last = top + block.rows_merged - 1, left + block.columns_merged - 1
                merged.append(((top, left), last))
        return Sheet(rows, merged, failed)


def _add_row(table: _Table, row: Element) -> None:
    rows = range(table.height, table.height + _count(row, "rows-repeated"))
    table.height = rows.stop
    columns = range(0)
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        value, problem = _content(cell)
        if value is not None or problem:
            spans = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            table.blocks.append(_Block(rows, columns, value, problem, *spans))


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _content(cell: Element) -> tuple[Any, str | None]:
    """The cell's value, or why it has none."""
    # Only the cell's own paragraphs: a comment's lie deeper.
    paragraphs = [_text(child) for child in cell if child.tag == f"{_TEXT}p"]
    displayed = "\n".join(paragraphs)
    kind = cell.get(f"{_OFFICE}value-type", "")
    stored = cell.get(_VALUE_ATTRIBUTES.get(kind, ""))
    formula = cell.get(f"{_TABLE}formula")
    if "error" in (kind, cell.get(_CALC_TYPE)) or (formula and _ERROR_TEXT.fullmatch(displayed)):
        return None, ERROR
    if formula and stored is None and not paragraphs:
        return None, UNCALCULATED
    if not stored or kind == "string":
        return stored or displayed or None, None
    if kind == "boolean":
        return stored.lower() in ("true", "1"), None
    if kind == "date":
        moment = datetime.fromisoformat(stored).replace(tzinfo=None)
        return time_value(moment, leap_1900=False), None
    if kind == "time":
        return time_value(_duration(stored), leap_1900=False), None
    # LibreOffice stores a truth value as a number, unless its cell has the boolean format.
    if displayed in ("TRUE", "FALSE") or formula in ("of:=TRUE()", "of:=FALSE()"):
        return bool(float(stored)), None
    return float(stored), None


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _duration(text: str) -> timedelta:
    if not (parts := _DURATION.fullmatch(text)):
        raise ValueError(f"{text[:40]!r} is no time")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return -span if parts[1] else span
