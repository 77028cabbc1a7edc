"""Tables as text, ready for the terminal, the page and LaTeX alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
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

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        """For a column of names, then numbers. Rich's own tables would cut either to fit."""
        rows = [self.header, *(row for section in self.sections for row in section.rows)]
        longest, *widths = (max(map(cell_len, column)) for column in zip(*rows, strict=True))
        numbers = sum(widths) + 2 * len(widths)
        room = max(min(longest, options.max_width - numbers), 0)

        def line(cells: Sequence[str], style: str = "") -> Text:
            name = printable(cells[0])
            spare = room - cell_len(name)
            start = name + (" " * spare if spare >= 0 else "\n" + " " * room)
            figures = (cell.rjust(width + 2) for cell, width in zip(cells[1:], widths, strict=True))
            return Text(start + "".join(figures), style)

        if self.caption:
            yield Text(self.caption)
        if self.sections:
            yield line(self.header, "bold")
        for section in self.sections:
            yield Text(("-" if options.ascii_only else "─") * (room + numbers), "dim")
            yield Text(printable(section.title), "cyan")
            yield from map(line, section.rows)
        yield Text()
