"""Tell which column each header names, and which unit it gives."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from mmproblem.reading.layouts.schema import Schema
from mmproblem.reading.values.vocabulary import COLUMN_BY_NEAR_MISS, SYNONYMS, key

_UNIT_WORDS = (
    "km|kmh|kph|mph|m|mi|miles|nmi|h|hr|hrs|hours|min|mins|minutes|s|seconds|days?|t|tons?|tonnes?|"
    "kt|kg|g|teu|yuan|cny|rmb|usd|eur|pct|percent|%|10k|thousands?|millions?|per"
)
_UNIT_START = re.compile(rf"[(\[【/,]|[ _]in[ _]|[ _](?=(?:{_UNIT_WORDS})(?![a-z]))", re.IGNORECASE)
_JOINT = re.compile(r"(?<=[a-z\d])(?=[A-Z])|[-.](?=[a-zA-Z])|(?<=\w{4})(?=(?i:km|kg|teu|eur|usd)$)")
_UNIT = re.compile(
    rf"[(\[]?(in |10+ ?)?((?:{_UNIT_WORDS}|kilomet\w+|hour|d|co2e?|tkm|units?|pcs|pallets?|m3|cbm"
    r"|lbs?|feu|containers|deg|degrees|hh?:mm|euros?|gbp|dollars?)(?![a-z])"
    r"|[$€£¥°万千百元吨米克天箱度]|公里|公斤|小时|分钟)([ /·*.)\]-].*|[^\x00-\x7f].*)?",
    re.IGNORECASE,
)
_NAMES = {key(word) for name, words in SYNONYMS.items() for word in (name, *words.split())}
_LONGEST_HEADER = 200
_LONGEST_UNIT = 40
_LONG_NAME = 8


def split_unit(header: Any) -> tuple[str, str]:
    """`Volume (t)` as the key `volume` and the unit `t`."""
    return _split_unit(header[:_LONGEST_HEADER]) if isinstance(header, str) else ("", "")


@lru_cache(maxsize=4096)
def _split_unit(header: str) -> tuple[str, str]:
    header = unicodedata.normalize("NFKC", header).strip()
    start = _UNIT_START.search(header, 1)
    # `travel hours` is a name as a whole, and so is the start of `fixed hours (h)`.
    if not start or (key(header) in _NAMES and key(header[start.end() :])):
        return key(header), ""
    later = _UNIT_START.search(header, start.end())
    if later and (name := key(header[: later.start()])).endswith("hours") and name in _NAMES:
        start = later
    unit = header[start.end() :].strip(" ()[]【】").replace("_", " ")
    return key(header[: start.start()]), unit.casefold()


def with_underscores(header: str) -> str:
    """`DistanceKM` and `distance.km` as `distance_km` is written."""
    return _JOINT.sub("_", header)


def unit_of(header: str) -> str:
    return split_unit(header)[1] or split_unit(with_underscores(header))[1]


def is_unit(cell: Any) -> bool:
    """Whether a cell holds a unit and no more, such as `km` or `[EUR/t]`."""
    if not isinstance(cell, str):
        return False
    return bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", cell[:_LONGEST_UNIT])))


def match_columns(headers: Sequence[Any], schema: Schema) -> dict[str, int]:
    """The position of each column that a header names. Its own name beats a synonym."""
    positions: dict[str, int] = {}
    for position, header in enumerate(headers):
        positions.setdefault(split_unit(header)[0], position)
    found: dict[str, int] = {}
    for name, spellings in schema.spellings.items():
        free = (positions[word] for word in spellings if word in positions)
        chosen = next((position for position in free if position not in found.values()), None)
        if chosen is not None:
            found[name] = chosen
    return found


def resembled(header: str, spellings: dict[str, list[str]]) -> str | None:
    """The name that `header` looks like a misspelling of."""
    written = split_unit(header)[0]
    if COLUMN_BY_NEAR_MISS.get(written) in spellings:
        return COLUMN_BY_NEAR_MISS[written]
    names = {word: name for name, words in spellings.items() for word in words}
    if near := get_close_matches(written, names, n=1, cutoff=0.8):
        return names[near[0]]
    return next((name for name in spellings if len(name) >= _LONG_NAME and name in written), None)
