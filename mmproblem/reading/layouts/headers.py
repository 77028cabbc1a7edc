"""Tell which column each header names, and whether its unit can be taken as it stands."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from mmproblem.reading.findings import Findings, shown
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
_MULTIPLE = re.compile(
    r"(?<!\d)(10+|000)(?!\d)|\de\d|[万亿百]|千(?![米克])|hundred|thousand|[mb]illion"
    r"|\b(k|kt|mn|bn|[km](eur|usd|cny|rmb))\b|\bm ?[€$¥]"
)
_NOT_HOURS = re.compile(r"\b(min|mins|minutes?|s|secs?|seconds?|d|days?|weeks?)\b|[分秒天日周]")
_NOT_DAILY = re.compile(r"\b(h|hr|hours?|weeks?|months?|y|yr|years?)\b|[时周月年]")
_PERCENT = re.compile(r"[%‰]|\b(pct|percent)\b")
_NOT_KM = re.compile(r"\b(m|mi|miles?|mph|nmi|nm|kn|knots?|met(er|re)s?)\b|英里|海里|(?<!千)米")
_NOT_KG = re.compile(r"^(g|t|tons?|tonnes?|克|吨)(co2|\b)")
_NOT_TONNES = re.compile(r"\b(kg|lbs?)\b|千克|公斤")
_PER_KM = re.compile(r"km|公里|千米")
_PER_TONNE = re.compile(r"(/|per )(t|tons?|tonnes?|吨)(co2e?)?\b")
_PER_VEHICLE = re.compile(r"(/|per )(run|trip|vehicle)$")
_MOMENTS = {"opens", "closes", "release", "earliest", "latest", "deadline", "departures", "time"}
_HOURLY = {*_MOMENTS, "hours", "loading_hours", "fixed_hours", "speed"}
_HOURLY |= {"early_cost", "late_cost", "waiting_cost", "max_wait"}
_VOLUMES = ("volume", "volume_low", "volume_high", "capacity", "vehicle_size", "lot")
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


def parted(header: str) -> str:
    """`DistanceKM` and `distance.km` as `distance_km` is written."""
    return _JOINT.sub("_", header)


def unit_of(header: str) -> str:
    return split_unit(header)[1] or split_unit(parted(header))[1]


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


def check_unit(
    table: str,
    name: str,
    header: str,
    cells: Iterable[Any],
    place: str,
    findings: Findings,
    units_row: Mapping[str, str],
) -> None:
    """Nothing is converted, so a unit that calls for a conversion must not pass unseen."""
    unit = unit_of(header)
    about = f"the unit in the header {shown(header)}"
    if header in units_row:
        unit = f"{unit} {split_unit(f'_ ({units_row[header]})')[1]}".strip()
        about = f"the unit {shown(units_row[header])} under the header {shown(header)}"
    fix = "convert the column's values, and change the header to match"
    if _MULTIPLE.search(unit):
        findings.error(place, f"{about} changes the scale; {fix}")
    elif name in _HOURLY and _NOT_HOURS.search(unit.replace("日期", "")):
        findings.error(place, f"{about} is not hours; {fix}")
    elif name == "decay" and _NOT_DAILY.search(unit):
        findings.error(place, f"{about} is not per day; {fix}")
    elif _PERCENT.search(unit) and not all(str(cell).endswith("%") for cell in cells if cell):
        findings.error(place, f"{about} changes the scale; move the % sign into each cell")
    elif table == "links" and name in ("cost", "emissions") and _PER_KM.search(unit):
        findings.error(
            place, f"{about} is per km, but a link's own {name} is for the whole link; {fix}"
        )
    elif name in ("fixed_cost", "vehicle_cost") and _PER_KM.search(unit):
        findings.error(place, f"{about} is per km, but {name} is for a whole link; {fix}")
    elif name in ("fixed_cost", "vehicle_cost") and _PER_TONNE.search(unit):
        findings.doubt(
            place, f"{about} is per tonne, but {name} is not; put a cost per tonne in `cost`"
        )
    elif name == "cost" and _PER_VEHICLE.search(f"/{unit}"):
        findings.doubt(
            place,
            f"{about} is not per unit of volume, but `cost` must be; with `format: 3`, a cost per "
            "run is `fixed_cost`, and one per vehicle is `vehicle_cost`",
        )
    elif table == "transfers" and name == "hours" and unit in ("h", "hr", "hours", "小时"):
        findings.doubt(place, f"{about} should be h/t: transfer hours are per unit of volume")
    elif name == "close" and _PER_TONNE.search(unit):
        findings.doubt(place, f"{about} is per tonne; if emissions are in kg, divide by 1000")
    elif name in ("distance", "speed", "cost") and _is_other_length(name, unit):
        findings.doubt(place, f"{about} is not km; distances, speeds and rates must share one unit")
    elif name.endswith("emissions") and _NOT_KG.search(unit):
        findings.doubt(
            place, f"{about} is not kg; the carbon price and quota must use the same unit"
        )
    elif name in _VOLUMES and _NOT_TONNES.search(unit):
        findings.doubt(
            place, f"{about} is not converted; volumes, capacities and rates must share one unit"
        )


def _is_other_length(name: str, unit: str) -> bool:
    if name == "distance":
        return bool(unit) and not re.search(r"km|kilomet|公里|千米|cap|容量", unit)
    return bool(_NOT_KM.search(unit))


def resembled(header: str, spellings: dict[str, list[str]]) -> str | None:
    """The name that `header` looks like a misspelling of."""
    written = split_unit(header)[0]
    if COLUMN_BY_NEAR_MISS.get(written) in spellings:
        return COLUMN_BY_NEAR_MISS[written]
    names = {word: name for name, words in spellings.items() for word in words}
    if near := get_close_matches(written, names, n=1, cutoff=0.8):
        return names[near[0]]
    return next((name for name in spellings if len(name) >= _LONG_NAME and name in written), None)
