"""Sheets of .xlsx, .xlsm and .xls files.

Calamine reads the values. It gives errors and uncalculated formulas as blanks, so each format has
a search for those.
"""

import io
import re
import struct
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from mmproblem.errors import InputError
from mmproblem.reading.files.sheets import ERROR, UNCALCULATED, Position, Sheet, time_value
from mmproblem.reading.findings import check_size
from mmproblem.reading.limits import MOST_CELLS

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_CELL = re.compile(rb'<c [^<>]*?\br="([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(rb'<c ([^<>]*\bt="e"[^<>]*)>')
_FORMULA = rb'<c\b((?![^<>]*t="str")[^<>]*)>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*'
_NO_RESULT = re.compile(_FORMULA + rb"(?:<v ?/>|<v></v>)?\s*</c>")
_ZERO_RESULT = re.compile(_FORMULA + rb"<v>0</v>")

# Records of an .xls file that hold a cell's formula, or one that cells share.
_FORMULA_RECORD = 0x0006
_SHARED_FORMULA_RECORDS = (0x0221, 0x04BC)
_EMPTY_TEXT_TOKEN = b"\x17\x00"
_EMPTY_RESULT = re.compile(rb"\x03.{5}\xff\xff", re.DOTALL)


class XlsxReader:
    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self._archive = archive
        index = archive.read("xl/workbook.xml")
        # XlsxWriter stores 0 for every formula, and asks for this.
        self._awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {relation.get("Id"): relation.attrib["Target"] for relation in relations}
        self._parts = {
            sheet.attrib["name"]: "xl/" + targets[sheet.get(_RELATION)].removeprefix("/xl/")
            for sheet in ElementTree.fromstring(index).iterfind(".//{*}sheet")
            if sheet.get(_RELATION)
        }
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = self._book.sheet_names

    def sheet(self, name: str, source: str) -> Sheet:
        xml = self._archive.read(self._parts[name])
        if prefix := _PREFIX.search(xml):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        _check_extent(xml, source)
        searches = [(_NO_RESULT, UNCALCULATED), (_ERROR_CELL, ERROR)]
        if self._awaits_calculation:
            searches.append((_ZERO_RESULT, UNCALCULATED))
        failed = {}
        for pattern, problem in searches:
            for cell in pattern.finditer(xml):
                if not (reference := _CELL.match(cell[0])):
                    raise InputError(f"{source}, a cell without an address: {problem}")
                failed[int(reference[2]) - 1, _column_number(reference[1]) - 1] = problem
        return _values(self._book, name, failed)


class XlsReader:
    def __init__(self, data: bytes) -> None:
        import xlrd

        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = self._book.sheet_names
        self._typed = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        start = self._typed.base
        self._uncalculated = _uncalculated(self._typed.mem[start : start + self._typed.stream_len])

    def sheet(self, name: str, source: str) -> Sheet:
        import xlrd

        typed = self._typed.sheet_by_name(name)
        failed = {}
        for row in range(typed.nrows):
            for column, kind in enumerate(typed.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    failed[row, column] = ERROR
                elif (
                    kind == xlrd.XL_CELL_TEXT
                    and (row, column) in self._uncalculated
                    and not typed.cell_value(row, column)
                ):
                    failed[row, column] = UNCALCULATED
        return _values(self._book, name, failed)


def _values(book: CalamineWorkbook, name: str, failed: dict[Position, str]) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row in rows:
        for column, cell in enumerate(row):
            if isinstance(cell, date | timedelta):
                row[column] = time_value(cell, leap_1900=True)
    return Sheet(rows, sheet.merged_cell_ranges or (), failed)


def _check_extent(xml: bytes, source: str) -> None:
    """Calamine fills the whole rectangle, so one far cell would exhaust the memory."""
    height, letters = 0, set()
    for cell in _CELL.finditer(xml):
        if not xml.startswith(b"/>", xml.find(b">", cell.end()) - 1):
            height = max(height, int(cell[2]))
            letters.add(cell[1])
    check_size(source, height * max(map(_column_number, letters), default=0), MOST_CELLS, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))


def _uncalculated(stream: bytes) -> set[Position]:
    """Where an .xls file has formulas, if it was never calculated.

    The format cannot mark that, so libraries store empty text. That is a true result only if some
    formula holds `""`, or has another result.
    """
    positions = set()
    for kind, body in _records(stream):
        if kind == _FORMULA_RECORD:
            if not _EMPTY_RESULT.match(body, 6) or _EMPTY_TEXT_TOKEN in body[22:]:
                return set()
            positions.add(struct.unpack_from("<HH", body))
        elif kind in _SHARED_FORMULA_RECORDS:
            return set()
    return positions


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size
