"""Check the unit of a column. Nothing is converted, so a unit that needs it must be reported."""

import re
from itertools import chain

from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.headers import split_unit, unit_of
from mmproblem.reading.layouts.raw_table import Table
from mmproblem.reading.layouts.schema import MOMENTS, Schema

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
_HOURLY = {"hours", "loading_hours", "fixed_hours", "max_wait", "speed"}
_HOURLY |= {"early_cost", "late_cost", "waiting_cost", *chain(*MOMENTS.values())}
_VOLUMES = ("volume", "volume_low", "volume_high", "capacity", "vehicle_size", "lot")
_CHARGES = ("fixed_cost", "vehicle_cost")
_CONVERT = "convert the column's values, and change the header to match"


def check_unit(table: Table, index: int, schema: Schema, name: str, findings: Findings) -> None:
    """The table's column at `index` is read as the schema's column `name`."""
    header = table.headers[index]
    unit, about = unit_of(header), f"the unit in the header {shown(header)}"
    if header in table.units:
        unit = f"{unit} {split_unit(f'_ ({table.units[header]})')[1]}".strip()
        about = f"the unit {shown(table.units[header])} under the header {shown(header)}"
    lacks_percent_sign = bool(_PERCENT.search(unit)) and not all(
        str(cell).endswith("%") for cell in table.columns[index] if cell
    )
    if problem := _error(schema.name, name, unit, lacks_percent_sign):
        findings.error(table.place, f"{about} {problem}")
    elif problem := _warning(schema.name, name, unit):
        findings.warn(table.place, f"{about} {problem}")


def _error(table: str, name: str, unit: str, lacks_percent_sign: bool) -> str | None:
    if _MULTIPLE.search(unit):
        return f"changes the scale; {_CONVERT}"
    if name in _HOURLY and _NOT_HOURS.search(unit.replace("日期", "")):
        return f"is not hours; {_CONVERT}"
    if name == "decay" and _NOT_DAILY.search(unit):
        return f"is not per day; {_CONVERT}"
    if lacks_percent_sign:
        return "changes the scale; move the % sign into each cell"
    if table == "links" and name in ("cost", "emissions") and _PER_KM.search(unit):
        return f"is per km, but a link's own {name} is for the whole link; {_CONVERT}"
    if name in _CHARGES and _PER_KM.search(unit):
        return f"is per km, but {name} is for a whole link; {_CONVERT}"
    return None


def _warning(table: str, name: str, unit: str) -> str | None:
    if name in _CHARGES and _PER_TONNE.search(unit):
        return f"is per tonne, but {name} is not; put a cost per tonne in `cost`"
    if name == "cost" and _PER_VEHICLE.search(f"/{unit}"):
        return (
            "is not per unit of volume, but `cost` must be; with `format: 3`, a cost per run is "
            "`fixed_cost`, and one per vehicle is `vehicle_cost`"
        )
    if table == "transfers" and name == "hours" and unit in ("h", "hr", "hours", "小时"):
        return "should be h/t: transfer hours are per unit of volume"
    if name == "close" and _PER_TONNE.search(unit):
        return "is per tonne; if emissions are in kg, divide by 1000"
    if name in ("distance", "speed", "cost") and _is_other_length(name, unit):
        return "is not km; distances, speeds and rates must share one unit"
    if name.endswith("emissions") and _NOT_KG.search(unit):
        return "is not kg; the carbon price and quota must use the same unit"
    if name in _VOLUMES and _NOT_TONNES.search(unit):
        return "is not converted; volumes, capacities and rates must share one unit"
    return None


def _is_other_length(name: str, unit: str) -> bool:
    if name == "distance":
        return bool(unit) and not re.search(r"km|kilomet|公里|千米|cap|容量", unit)
    return bool(_NOT_KM.search(unit))
