"""Sheets of a workbook as grids."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from mmproblem.errors import InputError, unknown
from mmproblem.reading.files.grids import Grid, grid_of
from mmproblem.reading.files.text import read_bytes
from mmproblem.reading.findings import check_size
from mmproblem.reading.limits import MOST_CELLS, MOST_UNPACKED_BYTES
from mmproblem.reading.values.vocabulary import TABLE_BY_KEY, key

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_CELL = re.compile(rb'<c [^<>]*?\br="([A-Z]+)(\d+)"')
_FAILED_CELL = re.compile(rb'<c ([^<>]*\bt="e"[^<>]*)>')
_UNCALCULATED_CELL = re.compile(
    rb'<c ((?![^<>]*t="str")[^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = read_bytes(path)
        with self._reading():
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        self.sheets: list[str] = self._book.sheet_names

    def find(self, sheet: str, table: str) -> str:
        """The sheet of this name or, given none, the only sheet or the one named for `table`."""
        if sheet in self.sheets:
            return sheet
        if not sheet and len(self.sheets) == 1:
            return self.sheets[0]
        for name in self.sheets:
            if key(name) == key(sheet or table) or (
                not sheet and TABLE_BY_KEY.get(key(name)) == table
            ):
                return name
        hint = "" if sheet else f" (write {self.path.name}#SHEET)"
        raise InputError(f"{self.path}: {unknown('sheet', sheet or table, self.sheets)}{hint}")

    def grid(self, name: str) -> Grid:
        source = f"{self.path}#{name}"
        with self._reading():
            if name in self._parts:
                with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                    _check_sheet(archive.read(self._parts[name]), source)
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            # A cell merged over several rows speaks for each of them.
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                if left == right and top < len(rows) and left < len(rows[top]):
                    for row in rows[top : bottom + 1]:
                        row[left] = rows[top][left]
        return grid_of(source, enumerate(rows, 1), None)

    def _sheet_parts(self) -> dict[str, str]:
        """Where an .xlsx archive keeps each sheet."""
        if not self._data.startswith(b"PK"):
            return {}
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_size(str(self.path), unpacked, MOST_UNPACKED_BYTES, "unpacked bytes")
            if "xl/workbook.xml" not in archive.namelist():
                return {}
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {relation.get("Id"): relation.attrib["Target"] for relation in relations}
        return {
            sheet.attrib["name"]: "xl/" + targets[sheet.get(_RELATION)].removeprefix("/xl/")
            for sheet in sheets
            if sheet.get(_RELATION)
        }

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        # A damaged file fails in many ways, and a panic in the Rust reader is no `Exception`.
        except BaseException as error:
            raise InputError(
                f"{self.path}: cannot read it as a workbook ({error}); "
                "save it again as .xlsx, with no password"
            ) from None


def _check_sheet(xml: bytes, source: str) -> None:
    """Refuse what the reader would take for blank cells, or would run out of memory on."""
    findings = [
        f"{source}, cell {_reference(cell[1])}: {message}"
        for pattern, message in (
            (_FAILED_CELL, "it holds an error such as #N/A or #DIV/0!; mend or clear it"),
            (_UNCALCULATED_CELL, "its formula has no stored result; open and save the workbook"),
        )
        for cell in pattern.finditer(xml)
    ]
    if findings:
        raise InputError(*findings)
    height, letters = 0, set()
    for cell in _CELL.finditer(xml):
        if not xml.startswith(b"/>", xml.find(b">", cell.end()) - 1):
            height = max(height, int(cell[2]))
            letters.add(cell[1])
    check_size(source, height * max(map(_column_number, letters), default=0), MOST_CELLS, "cells")


def _reference(attributes: bytes) -> str:
    found = re.search(rb'\br="(\w+)"', attributes)
    return found[1].decode() if found else "?"


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
