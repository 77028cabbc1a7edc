"""Tables as text, ready for the terminal, the page and LaTeX alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from experiments.analysis.wording import printable


@dataclass(frozen=True)
class Section:
    title: str  # blank for none
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    alignment: str  # l for text or r for numbers, per column
    sections: Sequence[Section]


def for_terminal(table: Table) -> Group:
    """A Rich table per section. Every cell is `Text`, so that no name is read as markup."""
    parts: list[RenderableType] = [Text(table.caption, style="bold")] if table.caption else []
    for section in table.sections:
        grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for title, side in zip(table.header, table.alignment, strict=True):
            grid.add_column(
                Text(title), justify="left" if side == "l" else "right", overflow="fold"
            )
        # Names give way first on a narrow terminal: a number is of no use in two halves.
        for index, column in enumerate(grid.columns):
            if column.justify == "right":
                words = [*table.header[index].split(), *(row[index] for row in section.rows)]
                column.width, column.no_wrap = max(map(len, words)), True
                column.header = Text(table.header[index].replace(" ", "\n"))
        for row in section.rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        if section.title:
            parts.append(Text(printable(section.title), style="cyan"))
        parts += [grid, Text()]
    return Group(*parts)
