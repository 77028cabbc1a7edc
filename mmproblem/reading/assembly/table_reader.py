"""Read each table of a source into records, wherever and however it is laid out."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.assembly.sources import Entry
from mmproblem.reading.files.grids import Grid, text_grid
from mmproblem.reading.files.text import read_text
from mmproblem.reading.files.workbooks import SUFFIXES, Workbook
from mmproblem.reading.findings import Findings, check_size, shown
from mmproblem.reading.layouts import mode_columns
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.matrices import matrix_table
from mmproblem.reading.layouts.no_link_markers import query_no_link_markers, without_no_link_rows
from mmproblem.reading.layouts.raw_table import Table, find_header, table_of_rows, table_under
from mmproblem.reading.layouts.schema import LINKS, TIMETABLES, Schema
from mmproblem.reading.layouts.typed_rows import Rows, read_records, table_mark
from mmproblem.reading.values.names import ModeNames


class TableReader:
    def __init__(
        self, settings: Mapping[str, Any], workbooks: dict[Path, Workbook], findings: Findings
    ) -> None:
        self.settings = settings
        self.findings = findings
        self._workbooks = workbooks

    def records(self, table: Table, schema: Schema) -> Rows:
        return read_records(table, schema, self.settings.get("decimal"), self.findings)

    def table(self, entry: Entry, schema: Schema, modes: ModeNames | None = None) -> Table:
        """Rows, or a file. Links may go without a header, given their `modes`."""
        if isinstance(entry.value, list | tuple):
            check_size(entry.place, len(entry.value), schema.most, schema.name)
            return table_of_rows(entry.value, entry.place, entry.file)
        grid = self._grid(entry, schema, schema.name)
        if not grid.rows:
            raise InputError(f"{grid.source}: it is empty; fill it in, or remove `{schema.name}`")
        start = find_header(grid, lambda row: len(match_columns(row, schema)))
        if modes and (start is None or len(match_columns(grid.rows[start], schema)) < 2):
            return mode_columns.headerless_table(grid, modes, self.findings)
        if start is None:
            header = ",".join(schema.required)
            raise InputError(f"{grid.place(0)}: found no header; add one, such as {header}")
        check_size(grid.source, len(grid.rows) - start - 1, schema.most, schema.name)
        return table_under(grid, start, self.findings, spill=schema is TIMETABLES)

    def links(self, entry: Entry, modes: ModeNames) -> Rows:
        no_link = self.settings.get("no_link")
        if isinstance(entry.value, Mapping):
            tables = self._matrices(entry)
        else:
            table = self.table(entry, LINKS, modes)
            if not table.row_places or "mode" in match_columns(table.headers, LINKS):
                return self.records(
                    without_no_link_rows(table, no_link, self._mark([table])), LINKS
                )
            tables = mode_columns.mode_tables(table, modes, self.findings)
        tables = [mode_columns.split_cells(table, self.findings) for table in tables]
        mark = self._mark(tables)
        links: Rows = []
        for table in tables:
            real = without_no_link_rows(table, no_link, mark)
            links += read_records(real, LINKS, mark, self.findings)
        check_size(entry.place, len(links), LINKS.most, LINKS.name)
        query_no_link_markers(links, no_link, self.findings)
        # With a matrix missing, the network's checks would only report echoes of that.
        return [] if isinstance(entry.value, Mapping) and len(tables) < len(entry.value) else links

    def _matrices(self, entry: Entry) -> list[Table]:
        tables = []
        for mode, reference in entry.value.items():
            with self.findings.collecting():
                grid = self._grid(entry._replace(value=reference), None, str(mode))
                if not grid.rows:
                    raise InputError(f"{grid.source}: the matrix is empty; fill it, or remove it")
                tables.append(matrix_table(grid, mode, self.findings))
        return tables

    def _mark(self, tables: list[Table]) -> str | None:
        """The decimal mark that the distances show: one mode's may be the clue to another's."""
        distances: list[Sequence[Any]] = [
            table.columns[found["distance"]]
            for table in tables
            if "distance" in (found := match_columns(table.headers, LINKS))
        ]
        return self.settings.get("decimal") or table_mark(distances, None)

    def _grid(self, entry: Entry, schema: Schema | None, name: str) -> Grid:
        if isinstance(entry.value, Grid):
            return entry.value
        if not isinstance(entry.value, str | PathLike) or "\0" in fspath(entry.value):
            raise InputError(
                f"{entry.place}: {shown(entry.value)} is no table; give a list of rows, "
                "or the path of a file"
            )
        # Files written on Windows name their neighbours with backslashes.
        reference = fspath(entry.value).strip().replace("\\", "/")
        file, _, sheet = reference.rpartition("#")
        if reference.lower().endswith(SUFFIXES):
            file, sheet = reference, ""
        if file.lower().endswith(SUFFIXES):
            path = entry.folder / file
            if path not in self._workbooks:
                self._workbooks[path] = Workbook(path)
            book = self._workbooks[path]
            return book.grid(book.find(sheet, name))
        path = entry.folder / reference
        text = read_text(path, self.settings.get("encoding"))
        return text_grid(
            text, str(path), lambda row: len(match_columns(row, schema)) if schema else 0
        )
