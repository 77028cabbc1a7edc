"""Sheets of a workbook as grids, whatever its format."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

from mmproblem.errors import InputError, unknown
from mmproblem.reading.files.binary import OLE, ZIP, refuse_known_binary
from mmproblem.reading.files.excel import XlsReader, XlsxReader
from mmproblem.reading.files.grids import Grid, grid_of
from mmproblem.reading.files.open_document import OdsReader
from mmproblem.reading.files.sheets import FailedCell, Sheet, SheetReader, cell_name
from mmproblem.reading.files.text import read_bytes
from mmproblem.reading.findings import check_size
from mmproblem.reading.limits import MOST_CELLS, MOST_UNPACKED_BYTES
from mmproblem.reading.values.vocabulary import TABLE_BY_KEY, key

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

# An .xls file keeps its sheets in a part named Workbook or, before Excel 97, Book.
_XLS_PART = re.compile("book\0".encode("utf-16-le"), re.IGNORECASE)


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        with self._reading():
            self._reader = _reader(data, path)
        self.sheets = self._reader.names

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
        """The sheet's cells, with a `FailedCell` for each error and uncalculated formula."""
        source = f"{self.path}#{name}"
        with self._reading():
            rows = _filled_in(self._reader.sheet(name, source), source)
        return grid_of(source, enumerate(rows, 1), None)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        # A damaged file fails in many ways, and a panic in the Rust reader is no `Exception`.
        except BaseException as error:
            raise InputError(
                f"{self.path}: cannot read it as a workbook ({error}); save it again as .xlsx, "
                "without a password"
            ) from None


def _reader(data: bytes, path: Path) -> SheetReader:
    """By the content, because programs often give one format the ending of another."""
    if data.startswith(OLE) and _XLS_PART.search(data):
        return XlsReader(data)
    if data.startswith(ZIP):
        if not is_zipfile(io.BytesIO(data)):
            raise ValueError("it is damaged, or only a part of it was copied")
        archive = ZipFile(io.BytesIO(data))
        unpacked = sum(part.file_size for part in archive.infolist())
        check_size(str(path), unpacked, MOST_UNPACKED_BYTES, "unpacked bytes")
        parts = archive.namelist()
        if "xl/workbook.xml" in parts:
            return XlsxReader(data, archive)
        if "mimetype" in parts and b"spreadsheet" in archive.read("mimetype"):
            return OdsReader(archive)
    refuse_known_binary(data, path)
    if data.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise ValueError("it is a web page or XML")
    if not data or b"\0" in data[:1000]:
        raise ValueError("it is another binary file" if data else "it is empty")
    raise InputError(
        f"{path}: cannot read it as a workbook (it is text); rename it to end in .csv or .yaml"
    )


def _filled_in(sheet: Sheet, source: str) -> list[list[Any]]:
    rows = sheet.rows
    if sheet.failed:
        # Some readers stop at the last cell that has a value.
        height = max(len(rows), *(row + 1 for row, _ in sheet.failed))
        width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in sheet.failed))
        check_size(source, height * width, MOST_CELLS, "cells")
        rows += [[] for _ in range(height - len(rows))]
        rows = [row + [None] * (width - len(row)) for row in rows]
    for (row, column), problem in sheet.failed.items():
        rows[row][column] = FailedCell(f"{source}, cell {cell_name(row, column)}: {problem}")
    # A cell merged over several rows applies to each of them.
    for (top, left), (bottom, _) in sheet.merged:
        if top < len(rows) and left < len(rows[top]):
            for cells in rows[top : bottom + 1]:
                cells[left] = rows[top][left]
    return rows
