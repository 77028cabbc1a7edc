"""Numbers that stand for no link, such as 0 or 99999."""

import re
from typing import Any

from mmproblem.reading import cells
from mmproblem.reading.headers import match_columns
from mmproblem.reading.numerals import CellError
from mmproblem.reading.problems import Problems
from mmproblem.reading.records import Rows
from mmproblem.reading.schema import LINKS
from mmproblem.reading.tables import Table

_ROUND = re.compile(r"9{3,}|10{3,}")
_BEYOND_ANY_ROUTE = 99_999


def without_stand_ins(table: Table, no_link: float | str | None, mark: str | None) -> Table:
    """The table without the rows whose distance is `no_link`."""
    position = match_columns(table.headers, LINKS).get("distance")
    if no_link is None or position is None:
        return table
    distances = table.columns[position]
    kept = [index for index, cell in enumerate(distances) if not _equals(cell, no_link, mark)]
    return Table(
        table.place,
        table.headers,
        [[column[index] for index in kept] for column in table.columns],
        [table.row_places[index] for index in kept],
        table.usual_mark,
    )


def _equals(cell: Any, no_link: float | str, mark: str | None) -> bool:
    try:
        if isinstance(no_link, str):
            return cells.text(cell).casefold() == no_link.casefold()
        return cells.signed(cell, mark) == no_link
    except CellError:
        return False


def check_stand_ins(links: Rows, problems: Problems) -> None:
    """Refuse a zero or a huge distance, where a layout has a cell for every pair and mode."""
    places = {link.distance: place for link, place in reversed(links) if link.distance is not None}
    ordered = sorted(distance for distance in places if distance > 0)
    suspects = [0.0] if 0 in places else []
    if ordered:
        largest, second = ordered[-1], ordered[-2] if len(ordered) > 1 else ordered[-1]
        is_round = _ROUND.fullmatch(cells.text(largest))
        if largest >= _BEYOND_ANY_ROUTE or largest > second * (3 if is_round else 100):
            suspects.append(largest)
    for distance in map(float, suspects):
        problems.error(
            places[distance],
            f"the distance {distance:.15g} may stand for no link; if it does, set "
            f"`no_link: {distance:.15g}`, and if it is real, set `no_link: none`",
        )
