"""Read each table of a source into records, wherever and however it is laid out."""

from collections.abc import Collection, Mapping, Sequence
from os import PathLike, fspath
from typing import Any, NamedTuple

from mmproblem.errors import InputError
from mmproblem.instance import FORMAT_3_COLUMNS
from mmproblem.reading.assembly.column_notes import Example, examples_of
from mmproblem.reading.assembly.sources import Entry, Source
from mmproblem.reading.files.grids import SPACES, Grid, text_grid
from mmproblem.reading.files.sheets import refuse_failed
from mmproblem.reading.files.text import read_text
from mmproblem.reading.files.workbooks import SUFFIXES, Workbook
from mmproblem.reading.findings import Findings, check_size, examples, shown
from mmproblem.reading.layouts.clock_times import check_clock_numbers, with_pandas_times
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.implied_columns import with_implied_columns
from mmproblem.reading.layouts.loose_headers import adopt, is_joined_rate, is_optional, match_all
from mmproblem.reading.layouts.raw_table import (
    Table,
    ends_in_departures,
    find_header,
    table_of_rows,
    table_under,
)
from mmproblem.reading.layouts.schema import LINKS, TABLES, TIMETABLES, TRANSFERS, Schema
from mmproblem.reading.layouts.side_notes import is_prose
from mmproblem.reading.layouts.summary_rows import without_summary_rows
from mmproblem.reading.layouts.typed_rows import Rows, read_records, table_mark
from mmproblem.reading.layouts.wide import mode_columns, transfers
from mmproblem.reading.layouts.wide.matrices import is_mode_matrix, link_matrix
from mmproblem.reading.layouts.wide.no_link_markers import (
    check_no_link_markers,
    without_no_link_rows,
)
from mmproblem.reading.values.names import ModeNames
from mmproblem.reading.values.vocabulary import key

_ENDS = ("from", "to")


class LooseColumn(NamedTuple):
    """An optional column of the model that was read from under a loose header."""

    table: str
    name: str
    header: str
    place: str


class TableReader:
    def __init__(
        self,
        settings: Mapping[str, Any],
        source: Source,
        findings: Findings,
        declined: Collection[LooseColumn] = (),
    ) -> None:
        """`declined` columns are kept as the user's own, though their headers name the model's."""
        self.settings = settings
        self.findings = findings
        self.adopted: list[LooseColumn] = []
        self.joined_rates: list[LooseColumn] = []
        self.examples: list[Example] = []
        self._source = source
        self._declined = declined

    @property
    def loose_names(self) -> set[tuple[str, str]]:
        """The table and the name of each column that was read from under a loose header."""
        return {(column.table, column.name) for column in self.adopted}

    def rows(self, entry: Entry, schema: Schema, modes: ModeNames) -> Rows:
        schema = schema.in_format(self.settings.get("format", 1))
        if schema.name == "links":
            return self._links(entry, schema, modes)
        table = self.table(entry, schema, modes)
        if not table.row_places and schema.name != "tasks" and entry.value not in ([], ()):
            self.findings.warn(
                table.place,
                f"the table has no rows, so it has no effect; add some, or remove `{schema.name}`",
            )
        if schema is TRANSFERS:
            table = transfers.without_impossible(table, self.findings)
        return self.records(table, schema)

    def records(self, table: Table, schema: Schema, mark: str | None = None) -> Rows:
        table = with_pandas_times(table, schema, self.findings)
        self.examples += examples_of(table, schema)
        mark = self.settings.get("decimal") or mark
        return read_records(table, schema, mark, self.findings)

    def table(self, entry: Entry, schema: Schema, modes: ModeNames | None = None) -> Table:
        """Rows, or a file, with data rows only and under the names that `schema` knows."""
        modes = modes or ModeNames()
        table = self._as_written(entry, schema, modes)
        if self._source.exact_names:
            return table
        found = match_all(table.headers, schema)
        per_mode = schema.name == "links" and _has_column_per_mode(table, modes)
        self._check_later_columns(table, schema, modes if per_mode else None)
        if per_mode:
            found = {name: found[name] for name in _ENDS if name in found}
        table = without_summary_rows(table, schema, found, self.findings)
        refuse_failed(table.columns)
        table = self._with_loose_columns(table, schema, found)
        check_clock_numbers(table, schema, self.findings)
        return table if per_mode else with_implied_columns(table, schema, modes)

    def _check_later_columns(self, table: Table, schema: Schema, modes: ModeNames | None) -> None:
        """Name the columns that format 3 would read. `modes` may each have their own."""
        original, later = self._source.original, FORMAT_3_COLUMNS.get(schema.name)
        if not later or schema is TABLES[schema.name] or (original and not original.needs_format_3):
            return
        # A synonym that was read, such as `service_id` for a link's id, needs no warning.
        read = [table.headers[index] for index in match_columns(table.headers, schema).values()]
        if headers := [
            header
            for header in table.headers
            if header not in read or key(header) in later
            if match_columns([header], TABLES[schema.name]).keys() & later
            or (modes and mode_columns.mode_and_field(header, modes, later))
        ]:
            self.findings.warn(
                table.place,
                f"the rules for {examples(headers)} apply only in format 3; to use them, add the "
                "line `format: 3` to the settings, and otherwise rename the "
                f"column{'s' * (len(headers) > 1)}",
            )

    def _as_written(self, entry: Entry, schema: Schema, modes: ModeNames) -> Table:
        """Links may go without a header, given their `modes`."""
        if isinstance(entry.value, list | tuple):
            check_size(entry.place, len(entry.value), schema.most, schema.name)
            return table_of_rows(entry.value, entry.place, entry.file)
        if schema is TRANSFERS and _names_matrices(entry.value):
            return self._transfer_matrices(entry)
        grid = self._grid(entry, schema, schema.name)
        if not grid.rows:
            raise InputError(f"{grid.source}: it is empty; fill it in, or remove `{schema.name}`")
        if schema is TRANSFERS and (matrix := self._lone_matrix(entry, grid)):
            transfers.require_costs(matrix)
            return self._transfer_matrices(entry._replace(value={"cost": matrix}))
        start = _header_row(grid, schema)
        if schema.name == "links" and start and mode_columns.is_under_header(grid, start, modes):
            start -= 1
        found = {} if start is None else match_all(grid.rows[start], schema)
        # A row of words is a header though we know none of them: its error will name them.
        has_words = len(grid.rows[0]) > 1 and all(map(is_prose, grid.rows[0]))
        if schema.name == "links" and len(found) < 2:
            try:
                return mode_columns.headerless_table(grid, modes, self.findings)
            except InputError:
                if not has_words:
                    raise
                start, found = None, {}
        if start is None and not has_words:
            header = ",".join(schema.required)
            raise InputError(f"{grid.place(0)}: the table has no header; add one, such as {header}")
        start = start or 0
        check_size(grid.source, len(grid.rows) - start - 1, schema.most, schema.name)
        last_known = max(found.values(), default=0)
        spill = schema is TIMETABLES or (
            schema.name == "links" and ends_in_departures(grid.rows[start])
        )
        return table_under(grid, start, last_known, self.findings, spill=spill)

    def _with_loose_columns(self, table: Table, schema: Schema, found: dict[str, int]) -> Table:
        wanted = found.keys() - {
            loose.name for loose in self._declined if loose.table == schema.name
        }
        self.joined_rates += [
            LooseColumn(schema.name, name, table.headers[index], table.place)
            for name, index in found.items()
            if schema.name == "links" and "distance" in found
            if is_joined_rate(table.headers[index], name)
        ]
        renamed = adopt(table, schema, wanted, self.findings)
        optional = {column.name for column in schema.columns if is_optional(column)}
        self.adopted += [
            LooseColumn(schema.name, name, header, table.place)
            for header, name in zip(table.headers, renamed.headers, strict=True)
            if name != header and name in optional
        ]
        return renamed

    def _links(self, entry: Entry, schema: Schema, modes: ModeNames) -> Rows:
        no_link = self.settings.get("no_link")
        if isinstance(entry.value, Mapping):
            tables = self._link_matrices(entry)
        else:
            table = self.table(entry, schema, modes)
            if not table.row_places or not _has_column_per_mode(table, modes):
                return self.records(
                    without_no_link_rows(table, no_link, self._mark([table])), schema
                )
            tables = mode_columns.mode_tables(table, schema, modes, self.findings)
        tables = [mode_columns.split_cells(table, self.findings) for table in tables]
        mark = self._mark(tables)
        links: Rows = []
        for table in tables:
            real = without_no_link_rows(table, no_link, mark)
            links += self.records(real, schema, mark)
        check_size(entry.place, len(links), LINKS.most, LINKS.name)
        check_no_link_markers(links, no_link, self.findings)
        # With a matrix missing, the network's checks would only report its effects.
        return [] if isinstance(entry.value, Mapping) and len(tables) < len(entry.value) else links

    def _lone_matrix(self, entry: Entry, grid: Grid) -> Grid | None:
        """The grid of `transfers` as a matrix, unless it has a row for each change."""
        # Split at its spaces, the corner `From \ To` would look like a header.
        whole = self._grid(entry, None, TRANSFERS.name) if grid.delimiter == SPACES else grid
        whole = transfers.with_one_header_row(whole)
        start = _header_row(whole, TRANSFERS)
        has_ends = start is not None and match_all(whole.rows[start], TRANSFERS).keys() >= {*_ENDS}
        return whole if not has_ends and is_mode_matrix(whole) else None

    def _transfer_matrices(self, entry: Entry) -> Table:
        no_link, mark = self.settings.get("no_link"), self.settings.get("decimal")
        matrices = []
        for column in entry.value:
            table = transfers.column_table(self._matrix(entry, column), str(column), self.findings)
            matrices.append(without_no_link_rows(table, no_link, mark, otherwise=2))
        return transfers.joined(matrices, self.findings)

    def _link_matrices(self, entry: Entry) -> list[Table]:
        tables = []
        for mode in entry.value:
            with self.findings.collecting():
                tables.append(link_matrix(self._matrix(entry, mode), mode, self.findings))
        return tables

    def _matrix(self, entry: Entry, name: str) -> Grid:
        grid = self._grid(entry._replace(value=entry.value[name]), None, str(name))
        if not grid.rows:
            raise InputError(f"{grid.source}: the matrix is empty; fill it, or remove it")
        return grid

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
                f"{entry.place}: {shown(entry.value)} is not a table; give a list of rows, or the "
                "path of a file"
            )
        # Files written on Windows name their neighbours with backslashes.
        reference = fspath(entry.value).strip().replace("\\", "/")
        file, _, sheet = reference.rpartition("#")
        if reference.lower().endswith(SUFFIXES):
            file, sheet = reference, ""
        if file.lower().endswith(SUFFIXES):
            path = entry.folder / file
            if path not in self._source.workbooks:
                self._source.workbooks[path] = Workbook(path)
            book = self._source.workbooks[path]
            return book.grid(book.find(sheet, name))
        path = entry.folder / reference
        text = read_text(path, self.settings.get("encoding"))
        return text_grid(text, str(path), lambda row: len(match_all(row, schema)) if schema else 0)


def _header_row(grid: Grid, schema: Schema) -> int | None:
    """A row of the model's own names comes before one of loose names, which may be a title."""
    start = find_header(grid, lambda row: len(match_columns(row, schema)))
    needed = set(_ENDS if schema.name == "links" else schema.required)
    if start is not None and needed <= match_columns(grid.rows[start], schema).keys():
        return start
    return find_header(grid, lambda row: len(match_all(row, schema)))


def _names_matrices(value: Any) -> bool:
    return isinstance(value, Mapping) and bool(value) and "from" not in value


def _has_column_per_mode(table: Table, modes: ModeNames) -> bool:
    found = match_columns(table.headers, LINKS)
    # Beside `from`, `to` and `road`, a `Travel Mode` is the user's own column.
    if not found.keys() >= set(_ENDS):
        found = match_all(table.headers, LINKS)
    return "mode" not in found and mode_columns.has_mode_columns(table.headers, modes)
