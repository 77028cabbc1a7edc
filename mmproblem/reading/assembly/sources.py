"""What an instance's file says: each setting and table by name, not yet read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.reading.assembly.settings import flattened, normal_name
from mmproblem.reading.files.grids import margin_of
from mmproblem.reading.files.sheets import refuse_failed
from mmproblem.reading.files.workbooks import Workbook
from mmproblem.reading.files.yaml_loader import line_of, load_yaml
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.values.cells import tidy
from mmproblem.reading.values.vocabulary import MODE_BY_KEY, TABLE_BY_KEY, key

_SETTINGS_HEADERS = {"setting", "settings", "key", "name", "parameter", "参数", "设置", "名称"}
_NOTES = {"notes", "readme", "说明", "备注"}
_VALUE_HEADERS = {"value", "values", "值", "数值", "取值"}


class Entry(NamedTuple):
    value: Any
    place: str
    # Paths in the value are relative to this.
    folder: Path = Path()
    file: str | None = None


@dataclass
class Source:
    place: str
    name: str
    entries: dict[str, Entry] = field(default_factory=dict)
    workbooks: dict[Path, Workbook] = field(default_factory=dict)
    # Whether we wrote this ourselves, so that every row is data and no header is loose.
    exact_names: bool = False
    # The instance of which this is a changed copy.
    original: Instance | None = None

    @property
    def is_stored(self) -> bool:
        """A result folder's instance must open as it was solved, however odd it looks."""
        return self.exact_names and not self.original

    def add(self, name: str, entry: Entry, findings: Findings) -> None:
        if name in self.entries:
            findings.error(entry.place, f"{name} repeats {self.entries[name].place}; keep one")
        self.entries[name] = entry

    def override(self, settings: Mapping[str, Any]) -> None:
        for name, _, value in flattened(settings):
            self.entries[name] = Entry(value, "settings")


def document_source(document: Any, findings: Findings, path: Path | None = None) -> Source:
    place = str(path or "instance")
    if not isinstance(document, Mapping):
        raise InputError(
            f"{place}: this is not an instance; write a YAML mapping with at least `links` and "
            "`tasks`"
        )
    source = Source(place, _default_name(path) if path else "instance")
    for name, steps, value in flattened(document):
        line = line_of(document, *steps) if path else None
        where = f"{place}, line {line}" if line else name
        entry = Entry(value, where, path.parent, place) if path else Entry(value, where)
        source.add(name, entry, findings)
    return source


def yaml_source(path: Path, findings: Findings) -> Source:
    # Untyped, so that an id such as 1.10 keeps its spelling.
    return document_source(load_yaml(path, typed=False), findings, path)


def workbook_source(path: Path, findings: Findings) -> Source:
    """A sheet per table, one for settings, and perhaps a matrix per mode in place of links."""
    book = Workbook(path)
    source = Source(str(path), _default_name(path), workbooks={path: book})
    matrices = {}
    for sheet in book.sheets:
        table = TABLE_BY_KEY.get(key(sheet))
        reference = f"{path.name}#{sheet}"
        if table == "settings":
            _add_settings(source, book, sheet, findings)
        elif table:
            source.add(table, Entry(reference, f"{path}#{sheet}", path.parent), findings)
        elif key(sheet) not in _NOTES:
            matrices[sheet] = reference
    if "links" not in source.entries:
        modes = {_matrix_mode(sheet): sheet for sheet in matrices}
        if links := {mode: matrices.pop(sheet) for mode, sheet in modes.items() if mode}:
            source.entries["links"] = Entry(links, str(path), path.parent)
    for sheet in matrices:
        findings.warn(
            str(path),
            f"the sheet {shown(sheet)} was not read; give it the name of a table, or name it "
            "`notes`",
        )
    return source


def _matrix_mode(sheet: str) -> str | None:
    first, _, rest = sheet.replace("_", " ").partition(" ")
    if TABLE_BY_KEY.get(key(first)) == "links":
        return tidy(rest)
    return sheet if key(sheet) in MODE_BY_KEY else None


def _add_settings(source: Source, book: Workbook, sheet: str, findings: Findings) -> None:
    grid = book.grid(sheet)
    margin = margin_of(grid.rows)
    started = False
    for index, row in enumerate(grid.rows):
        name, value, *_ = *row[margin:], None
        if value is None and (name is None or not started):
            continue  # A title, or a note further right.
        refuse_failed([[name, value]])
        is_header = key(str(name)) in _SETTINGS_HEADERS and key(str(value)) in _VALUE_HEADERS
        if name is None:
            findings.error(
                grid.place(index),
                "the setting has no name; write the name to the left of the value",
            )
        elif started or not is_header:
            entry = Entry(value, grid.place(index), book.path.parent)
            source.add(normal_name(name), entry, findings)
        started = True


def _default_name(path: Path) -> str:
    return tidy(path.resolve().parent.name if path.stem == "instance" else path.stem) or "instance"
