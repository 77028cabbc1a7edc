"""Numbers and names as people read them."""

from math import isinf, isnan

BLANK = "–"
NO_PLAN = "no plan"


def number(value: float, pattern: str = "") -> str:
    """To `pattern`, or else to as many decimals as the size calls for."""
    if isnan(value):
        return BLANK
    if isinf(value):
        return NO_PLAN
    return format(value + 0.0, pattern or pattern_for(value))


def pattern_for(value: float) -> str:
    size = abs(value)
    return ",.0f" if 1e6 <= size < 1e15 else ",.2f" if 10 <= size < 1e6 else ".4g"


def percent(share: float) -> str:
    """A percentage that reads 0 only if it is."""
    return "<0.01%" if 0 < share < 5e-5 else number(share, ",.2%")


def duration(seconds: float) -> str:
    if 0 < seconds < 0.001:
        return "<0.001"
    return number(seconds, ",.0f" if seconds >= 100 else ".2f" if seconds >= 0.1 else ".3f")


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else number(p_value, ".3f")


def p_clause(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_text(p_value)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """One line, free of the control characters that terminals, fonts and TeX stumble on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
