"""One reader for each kind of cell. Each takes the cell, and its table's decimal mark."""

import math
import re
import unicodedata
from collections.abc import Callable, Set
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from mmproblem.reading.limits import LARGEST_NUMBER, SMALLEST_POSITIVE
from mmproblem.reading.values.numerals import CellError, parse_number

Reader = Callable[[Any, str | None], Any]

PLACEHOLDERS = {
    "-",
    "--",
    "---",
    "–",
    "—",
    "——",
    "/",
    "#",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "无",
}
INFINITIES = {"inf", "+inf", ".inf", "infinity", "∞", "+∞", "unlimited", "无限", "不限"}
_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "on", "1", "是"], True),
    **dict.fromkeys(["false", "no", "n", "off", "0", "否"], False),
}
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF10, 0xFF5B) if chr(code).isalnum()}
# 1.000 is left alone, because it may be a thousand.
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,](?!000$)0+")
_EXPONENT = re.compile(r"[0-9](\.[0-9]+)?[eE]\+0[0-9]")
_LOST_VALUE = re.compile(r"nan|NaN|#N/A|#NAME\?|#(DIV/0|REF|VALUE|NUM|NULL)!")
_DASH = re.compile(r"[(\[:]?[-–—−]+[)\]:]?")
LONGEST_TEXT = 10_000


def tidy(cell: Any) -> Any:
    """A cell without stray spaces, or None if it is empty."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        return " ".join(cell.split()) or None
    if isinstance(cell, np.generic | np.ndarray) and cell.dtype.kind in "Mm":
        cell = cell.astype(f"{cell.dtype.kind}8[us]")  # Nanoseconds would become plain numbers.
    if hasattr(cell, "tolist"):  # NumPy's and pandas' values and arrays
        cell = cell.tolist()
    elif isinstance(cell, range | Set):
        cell = list(cell)
    elif type(cell).__name__ == "NAType":  # pandas' missing value, which cannot be compared
        return None
    # NaN and NaT alone differ from themselves.
    return None if isinstance(cell, float | date) and cell != cell else cell


def is_placeholder(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in PLACEHOLDERS)


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_DASH.fullmatch(cell))


def is_percentage(cell: Any) -> bool:
    return isinstance(cell, str) and cell.endswith(("%", "％"))


def has_sign(cell: Any) -> bool:
    return isinstance(cell, str) and cell.startswith(("+", "＋", "-", "−", "–"))


def is_infinite(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.lower() in INFINITIES
    return isinstance(cell, float) and cell == math.inf


def is_no_link(cell: Any) -> bool:
    return is_placeholder(cell) or is_infinite(cell)


def text(cell: Any, mark: str | None = None) -> str:
    if isinstance(cell, str):
        if _UNPRINTABLE.search(cell) or len(cell) > LONGEST_TEXT:
            raise CellError("holds a control character or is far too long; type it again")
        return str(cell)
    if isinstance(cell, Integral | Decimal | date | time):
        return str(cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds())), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, Real):
        return repr(float(cell)).removesuffix(".0")
    raise CellError("is not a single value; write text or a number")


def identifier(cell: Any, mark: str | None = None) -> str:
    """An id as text, with 3.0 as 3: spreadsheets and pandas turn the one into the other."""
    if isinstance(cell, date | time | timedelta):
        raise CellError("is a date or a time; format the cell as text and type the id again")
    name = text(cell).translate(_FULL_WIDTH)
    if _LOST_VALUE.fullmatch(name):
        raise CellError("is the mark for a missing value or an error; type the id again")
    if _EXPONENT.fullmatch(name) and float(name).is_integer():
        return text(float(name))
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else name


def signed(cell: Any, mark: str | None) -> float:
    if is_infinite(cell) or (isinstance(cell, float) and math.isnan(cell)):
        raise CellError("is not finite; write a finite number, or remove it")
    if isinstance(cell, str):
        cell = parse_number(cell, mark)
    elif isinstance(cell, Decimal):
        cell = float(cell)
    elif isinstance(cell, bool) or not isinstance(cell, Real):
        raise CellError("is not a number; write one such as 12.5")
    if not -LARGEST_NUMBER <= cell <= LARGEST_NUMBER:
        raise CellError(f"is over the limit of {LARGEST_NUMBER:g}; use a larger unit, or remove it")
    return float(cell) + 0.0  # Adding zero turns -0.0 into 0.0.


def number_or_none(cell: Any) -> float | None:
    """For judging what a row or a column holds, before its decimal mark is known."""
    try:
        return signed(cell, ".")
    except CellError:
        return None


def share(cell: Any, mark: str | None) -> float:
    number = signed(cell, mark)
    if number < 0:
        raise CellError("is negative; write 0 or more")
    return number


def amount(cell: Any, mark: str | None) -> float:
    if is_percentage(cell):
        raise CellError("is a percentage; write a plain number")
    return share(cell, mark)


def positive(cell: Any, mark: str | None) -> float:
    number = amount(cell, mark)
    if number < SMALLEST_POSITIVE:
        raise CellError("is zero or almost zero; write a number above 0")
    return number


def multiplier(cell: Any, mark: str | None) -> float:
    number = signed(cell, mark)
    if has_sign(cell) and number and (is_percentage(cell) or abs(number) < 1):
        raise CellError(
            "has a sign, so it could be a change or a factor; write the factor: 1.2 or 120% for "
            "20% more, and 0.8 or 80% for 20% less"
        )
    return number


def factor(cell: Any, mark: str | None) -> float:
    return positive(multiplier(cell, mark), mark)


def probability(cell: Any, mark: str | None) -> float:
    if isinstance(cell, str) and (fraction := re.fullmatch(r"(\d{1,9}) ?/ ?([1-9]\d{0,8})", cell)):
        cell = int(fraction[1]) / int(fraction[2])
    if not SMALLEST_POSITIVE <= (number := signed(cell, mark)) <= 1:
        raise CellError("must be above 0 and at most 1; write a share such as 0.25, 25% or 1/4")
    return number


def capacity(cell: Any, mark: str | None) -> float | None:
    if is_infinite(cell):
        return None
    if signed(cell, mark) < 0:
        raise CellError("is negative; leave it blank for unlimited (0 means that nothing may pass)")
    return amount(cell, mark)


def degrees(most: int) -> Reader:
    def read(cell: Any, mark: str | None) -> float:
        # No coordinate reaches a thousand, so 37,434 can only have a decimal comma.
        number = signed(cell, "," if isinstance(cell, str) and "," in cell else ".")
        if abs(number) > most:
            raise CellError(
                f"is not within ±{most} degrees; check that lat and lon are not swapped"
            )
        return number

    return read


def flag(cell: Any, mark: str | None = None) -> bool:
    word = identifier(cell).lower()
    if word not in _FLAGS:
        raise CellError("is neither true nor false; write one of the two")
    return _FLAGS[word]
