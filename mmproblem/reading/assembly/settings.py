"""An instance's settings, under dotted names, whether typed or still text."""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from typing import Any

from mmproblem.errors import unknown
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.schema import TABLES
from mmproblem.reading.limits import MOST_SAMPLES, MOST_SCENARIOS
from mmproblem.reading.values import calendar, cells, times
from mmproblem.reading.values.cells import Reader
from mmproblem.reading.values.numerals import CellError

FORMAT = 3  # the newest. An instance is written in the oldest that holds it
HISTORY = "carbon.history"
_GROUPS = ("carbon", "uncertainty", "units")
_UNITS = ("currency", "volume")


def _choice(*names: str) -> Reader:
    def read(cell: Any, mark: str | None) -> str:
        name = normal_name(cells.text(cell))
        if name not in names:
            raise CellError(f"is not allowed; write {' or '.join(names)}")
        return name

    return read


def _format(cell: Any, mark: str | None) -> int:
    if (found := cells.amount(cell, mark)) not in range(1, FORMAT + 1):
        raise CellError(
            f"is not one that this version reads; upgrade mmproblem, or write format {FORMAT}"
        )
    return int(found)


def _start(cell: Any, mark: str | None) -> calendar.Dated:
    if (isinstance(cell, str) and not cell.isdigit()) or isinstance(cell, date):
        day = calendar.moment(cell, mark)
        if isinstance(day, calendar.Dated) and not day.hours:
            return day
        raise CellError("is not a plain date; write the first day as 2026-01-31, with no time")
    return calendar.Dated(times.iso_date(cell, None), 0.0)


def _confidence(cell: Any, mark: str | None) -> float:
    if (confidence := cells.share(cell, mark)) > 1:
        raise CellError("is above 1; write a share, such as 0.9 or 90%")
    return confidence


def _period(cell: Any, mark: str | None) -> float:
    return cells.positive(times.hours(cell, mark), mark)


def _level(cell: Any, mark: str | None) -> float:
    level = cells.share(cell, mark)
    if level >= 1:
        raise CellError("is not below 1; write a share, such as 0.95")
    return level


def _whole_number(least: int, most: int) -> Reader:
    def read(cell: Any, mark: str | None) -> int:
        number = cells.amount(cell, mark)
        if not (number.is_integer() and least <= number <= most):
            raise CellError(f"is out of range; write a whole number from {least} to {most:,}")
        return int(number)

    return read


def _decimal(cell: Any, mark: str | None) -> str:
    marks = {"point": ".", "comma": ","}
    return str(cell) if str(cell) in marks.values() else marks[_choice(*marks)(cell, mark)]


def _encoding(cell: Any, mark: str | None) -> str:
    try:
        b"    ".decode(cells.text(cell), "ignore")
    except (LookupError, UnicodeError):
        raise CellError("is not known; write an encoding such as gbk or cp1252") from None
    return codecs.lookup(cells.text(cell)).name


def _no_link(cell: Any, mark: str | None) -> float | str:
    try:
        return cells.signed(cell, mark)
    except CellError:
        return cells.text(cell)


# These say how to read the files, and leave no trace in the instance.
READING: dict[str, Reader] = {
    "decimal": _decimal,
    "format": _format,
    "no_link": _no_link,
    "encoding": _encoding,
    "date_order": _choice("day_first", "month_first", "year_first"),
}
SINCE_FORMAT_2: dict[str, Reader] = {
    "waiting_cost": cells.amount,
    "horizon": calendar.moment,
    "start": _start,
    "confidence": _confidence,
    "uncertainty.samples": _whole_number(1, MOST_SCENARIOS),
    "uncertainty.seed": _whole_number(0, 10**15),
    "carbon.policy": _choice("trade", "tax", "offset", "cap", "none"),
}
MODEL: dict[str, Reader] = {
    "name": cells.text,
    "two_way": cells.flag,
    "early_cost": cells.amount,
    "late_cost": cells.amount,
    "timing": _choice("wait_then_transfer", "transfer_then_wait"),
    "period": _period,
    "service_order": _choice("urgency", "listed"),
    "carbon.price": cells.amount,
    "carbon.deviation": cells.amount,
    "carbon.quota": cells.amount,
    "carbon.quota_scope": _choice("task", "total"),
    "carbon.level": _level,
    "carbon.conservativeness": cells.amount,
    "carbon.samples": _whole_number(1, MOST_SAMPLES),
    "carbon.resample": cells.flag,
    **SINCE_FORMAT_2,
}
SETTING_NAMES = (*MODEL, HISTORY, *(f"units.{name}" for name in _UNITS), *READING)


def normal_name(name: object) -> str:
    """`Two way` as `two_way`, and `carbon price` as `carbon.price`."""
    words = re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", str(name)).strip().lower())
    return re.sub(rf"^({'|'.join(_GROUPS)})(_|:_?)", r"\1.", words)


def flattened(mapping: Mapping[Any, Any]) -> Iterator[tuple[str, tuple[Any, ...], Any]]:
    """Each entry's dotted name, the keys that lead to it, and its value."""
    for written, value in mapping.items():
        name = normal_name(written)
        if name in _GROUPS and isinstance(value, Mapping):
            for inner, inner_value in value.items():
                yield f"{name}.{normal_name(inner)}", (written, inner), inner_value
        elif name not in _GROUPS or value is not None:
            yield name, (written,), value


def read_settings(entries: Mapping[str, tuple[Any, str]], findings: Findings) -> dict[str, Any]:
    """Type each (value, place). Blank ones are left out, and so take their defaults."""
    values: dict[str, Any] = {}
    readers = READING | MODEL
    for name in sorted(entries, key=lambda name: name != "decimal"):
        value, place = entries[name]
        reader = cells.text if _is_label(name) else readers.get(name)
        if name in _GROUPS:
            example = next(known for known in SETTING_NAMES if known.startswith(name))
            findings.error(place, f"{name} is a group of settings; name one, such as {example}")
        elif reader is None:
            findings.error(place, _unknown_setting(name))
        elif isinstance(value, str) and not value.strip() and reader is not cells.text:
            findings.error(place, f"{name} is empty; give it a value, or remove it")
        elif isinstance(value, float) or cells.tidy(value) is not None:
            try:
                cell = value if isinstance(value, float) else cells.tidy(value)
                values[name] = reader(cell, values.get("decimal"))
            except CellError as error:
                findings.error(place, f"{name} {shown(value)} {error}")
    return values


def _is_label(name: str) -> bool:
    """Any quantity may have a unit, unless it looks like a misspelling of one that reports show."""
    group, _, quantity = name.partition(".")
    is_misspelt = quantity not in _UNITS and get_close_matches(quantity, _UNITS, cutoff=0.8)
    return group == "units" and quantity.isidentifier() and not is_misspelt


def _unknown_setting(name: str) -> str:
    for group in _GROUPS:
        if f"{group}.{name}" in SETTING_NAMES:
            return f"unknown setting {name!r}; did you mean '{group}.{name}'?"
    return unknown("setting", name[:100], [*SETTING_NAMES, *TABLES])
