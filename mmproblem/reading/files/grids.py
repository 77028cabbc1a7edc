"""Rows of cells from delimited text, before any of them is known to be the header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mmproblem.errors import InputError
from mmproblem.reading.findings import check_size
from mmproblem.reading.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from mmproblem.reading.values.cells import tidy

# How many known column names a row holds.
HeaderScore = Callable[[Sequence[Any]], int]

HEADER_DEPTH = 30
SPACES = " "
_DELIMITERS = [";", "\t", ",", "|", "，", SPACES]
_SAMPLE_LETTERS = 200_000


@dataclass
class Grid:
    """The rows that are not empty, with their numbers in the file. Empty cells are None."""

    source: str
    rows: list[list[Any]]
    numbers: list[int]
    delimiter: str | None = None

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.numbers[index]}"


def grid_of(source: str, rows: Iterator[tuple[int, list[Any]]], delimiter: str | None) -> Grid:
    grid = Grid(source, [], [], delimiter)
    widest = 0
    for number, row in rows:
        cells = [tidy(cell) for cell in row]
        if cells.count(None) < len(cells):
            grid.rows.append(cells)
            grid.numbers.append(number)
            widest = max(widest, len(cells))
            check_size(source, widest * len(grid.rows), MOST_CELLS, "cells")
    check_size(source, widest, MOST_COLUMNS, "columns")
    return grid


def margin_of(rows: Sequence[list[Any]]) -> int:
    """How many columns on the left are empty."""
    starts = (next(i for i, cell in enumerate(row) if cell is not None) for row in rows)
    return min(starts, default=0)


def text_grid(text: str, source: str, score: HeaderScore) -> Grid:
    check_size(source, text.count("\n"), 2 * MOST_ROWS, "lines")
    declared = re.match(r'"?sep=([^"\n])"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE_LETTERS], score)
    return grid_of(source, _rows(text, delimiter, source), delimiter)


def _rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == SPACES:
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and _swallowed_rows(row, delimiter):
                raise csv.Error
            if row and not (row[0] == "#" and delimiter == SPACES) and not row[0].startswith("# "):
                yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, row {number}: a quote (") is not closed, or a cell is far too long; '
            "close the quote, or shorten the cell"
        ) from None


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really the rows that follow an open quote."""
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(len(row) - 1, 1) for line in later_lines)


def _delimiter(sample: str, score: HeaderScore) -> str:
    """The one that reveals a header or, failing that, gives rows of one length."""
    splits = {delimiter: _first_rows(sample, delimiter) for delimiter in _DELIMITERS}
    scores = {name: max(map(score, rows), default=0) for name, rows in splits.items()}
    evenness = {name: _evenness(rows) for name, rows in splits.items()}
    best = max(_DELIMITERS[:-1], key=scores.__getitem__)
    # Spaces also split a header such as `road distance`, so they must fit the rows as well.
    spaces_fit = scores[best] < 2 or evenness[SPACES] >= evenness[best]
    if scores[SPACES] > scores[best] and spaces_fit:
        best = SPACES
    if scores[best] > 1:
        return best
    if any(len(row) == 1 and row[0].isalpha() and score(row) for row in splits[SPACES][:1]):
        return ","  # One column, whose cells may hold spaces.
    if any(re.search(r"[\d#-] +[\d#-]", cell) for row in splits["\t"][1:] for cell in row):
        evenness["\t"] = 0  # Tabs mixed with spaces.
    marked = max(_DELIMITERS[:-1], key=evenness.__getitem__)
    if evenness[marked] > len(splits[marked]) / 2:
        return marked
    if evenness[SPACES] > evenness[marked]:
        return SPACES
    return marked if evenness[marked] else ","


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(InputError):
        filled = (row for _, row in _rows(sample, delimiter, "") if any(map(str.strip, row)))
        rows.extend(row[:MOST_COLUMNS] for row in islice(filled, HEADER_DEPTH))
    return rows


def _evenness(rows: list[list[str]]) -> int:
    """How many rows have the commonest length, among those that were split at all."""
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
