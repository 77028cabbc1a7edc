"""Numbers that stand for no link, such as 0 or 99999."""

import re
from collections import Counter
from typing import Any

from mmproblem.reading.findings import Findings
from mmproblem.reading.layouts.headers import match_columns
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import LINKS
from mmproblem.reading.layouts.typed_rows import Rows
from mmproblem.reading.values import cells
from mmproblem.reading.values.numerals import CellError

_NINES = re.compile(r"9{3,}")
_POWER_OF_TEN = re.compile(r"10{4,}")
_BEYOND_ANY_ROUTE = 99_999


def without_no_link_rows(
    table: Table, no_link: float | str | None, mark: str | None, otherwise: int | None = None
) -> Table:
    """The table without the rows whose distance, or else cost, or else this column is `no_link`."""
    found = match_columns(table.headers, LINKS)
    position = found.get("distance", found.get("cost", otherwise))
    if no_link is None or position is None:
        return table
    sizes = table.columns[position]
    return table.with_rows([i for i, cell in enumerate(sizes) if not _equals(cell, no_link, mark)])


def _equals(cell: Any, no_link: float | str, mark: str | None) -> bool:
    try:
        if isinstance(no_link, str):
            return cells.text(cell).casefold() == no_link.casefold()
        return cells.signed(cell, mark) == no_link
    except CellError:
        return False


def check_no_link_markers(links: Rows, no_link: float | str | None, findings: Findings) -> None:
    """Report a zero or a huge value, where a layout has a cell for every pair and mode."""
    if no_link in ("none", "None"):
        return
    places: dict[float, str] = {}
    counts: Counter[float] = Counter()
    for link, place in links:
        size = link.cost if link.distance is None else link.distance
        if size is not None and size >= 0:
            places.setdefault(size, place)
            counts[size] += 1
    for size in sorted({0.0, *_outsized(counts)} & places.keys()):
        about = f"{size:.15g} may mean that there is no link"
        if no_link is None:
            fix = (
                f"if it does, set `no_link: {size:.15g}`; if it is a real value, set `no_link: "
                "none`"
            )
            findings.error(places[size], f"{about}; {fix}")
        else:
            findings.warn(
                places[size],
                f"{about}, but it was read as a link; if there is none, leave the cell blank",
            )


def _outsized(counts: Counter[float]) -> list[float]:
    """The largest value, if it does not belong with the rest."""
    if not (sizes := sorted(size for size in counts if size)):
        return []
    largest = sizes[-1]
    lead = largest / sizes[-2] if len(sizes) > 1 else 1
    written = cells.text(largest)
    conspicuous = _POWER_OF_TEN.fullmatch(written) or counts[largest] > max(3, counts.total() / 3)
    beyond = largest >= _BEYOND_ANY_ROUTE or lead > (2 if conspicuous else 100)
    return [largest] if beyond or _NINES.fullmatch(written) else []
