"""Numbers as people type them: decimal commas, thousands separators and percentages."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from mmproblem.reading.findings import shown

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", **dict.fromkeys("$€£¥")})
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{2}})*(\{group}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)"
        r"([eE][-+]?\d{1,3})?"
    )
    for mark, group in (".,", ",.")
}
_LONGEST = 400


class CellError(ValueError):
    """What is wrong with one value, and the fix. The caller knows the place."""


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that fits it."""
    if len(text) > _LONGEST:
        return {}
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip()
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if _SPACED_GROUPS.fullmatch(text):
        text = text.replace(" ", "").replace("'", "")
    found = {}
    for mark, group in (".,", ",."):
        if _FORMS[mark].fullmatch(text):
            plain = text.replace(group, "").replace(mark, ".")
            # Dividing the float would make 0.0433% differ from 0.000433 in the last bit.
            found[mark] = float(Decimal(plain).scaleb(-2) if percent else plain)
    return found


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def cuts_a_number(before: str, after: str) -> bool:
    """Whether a comma with nothing but these texts around it could be a number's own."""
    return bool(re.search(r"(?<![\w.:])\d+(\.\d{3})*$", before) and re.match(r"\d", after))


def cuts_a_formula(before: str, after: str) -> bool:
    """As in `cost + 0,5*time`. Two whole limits cannot be one."""
    are_limits = all(re.search("[<>≤≥]", part) for part in (before, after))
    return cuts_a_number(before, after) and not are_limits


def decimal_mark(texts: Iterable[str], usual: str | None) -> str | None:
    """The mark that these numbers prove: `usual` if they prove none, and "" if both."""
    proven: set[str] = set()
    for text in texts:
        unproven = any(mark in text and mark not in proven for mark in ".,")
        if unproven and len(marks := readings(text)) == 1:
            proven.update(marks)
    return usual if not proven else proven.pop() if len(proven) == 1 else ""


def parse_number(text: str, mark: str | None) -> float:
    """Read `text`. With no clue to the `mark` (None), 1.234 has a point and 1,234 is refused."""
    found = readings(text)
    if not found:
        raise CellError("is not a number; write digits only, such as 12.5, with no unit")
    if len(set(found.values())) == 1:
        return found.popitem()[1]
    if mark:
        return found[mark]
    if mark is None and "," not in text:
        return found["."]
    small, large = sorted(found.values(), key=abs)
    raise CellError(
        f"is ambiguous: it could be {shown(small)} or {large:.15g}; set `decimal: point` or "
        "`decimal: comma`, or remove the thousands separator"
    )
