"""The one error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from math import inf

_MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """Bad input.

    Args:
        problems: A message for each problem, which names the file, the place and the fix.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputWarning(UserWarning):
    """Input that is valid, but probably not what its author meant."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest names that are."""
    names = list(known)
    by_lower_case = {valid.lower(): valid for valid in names}
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?"
    if not names:
        return f"unknown {kind} {name!r}; no {kind} is allowed here, so remove it"
    more = ", ..." if len(names) > _MOST_NAMES_LISTED else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(names[:_MOST_NAMES_LISTED])}{more}"


def listed(names: Sequence[str], most: int = 4) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def require_format(place: str, found: object, newest: int) -> None:
    """Refuse a file whose format version this release does not know."""
    if found not in range(1, newest + 1):
        fix = "write a number, without quotes" if isinstance(found, str) else "upgrade mmproblem"
        problem = f"format {found!r:.40} cannot be read by this version (it reads up to {newest})"
        raise InputError(f"{place}{problem}; {fix}")


def require_range(name: str, value: float, low: float, high: float = inf) -> None:
    if not low <= value <= high:
        span = f"at least {low:g}" if high == inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} is {value!r}; give a number {span}")
