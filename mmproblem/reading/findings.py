"""Collect everything that is wrong with an input, so that one pass can mend it all."""

import reprlib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.reading.limits import MOST_MESSAGES

_MOST_EXAMPLES = 5
_MOST_SUGGESTIONS = 20
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 2


class Findings:
    def __init__(self) -> None:
        self.count = 0
        self._errors: list[str] = []
        self._doubts: list[str] = []

    @property
    def first_error(self) -> str | None:
        return next(iter(self._errors), None)

    def include(self, other: "Findings") -> None:
        self.count += other.count
        self._errors = (self._errors + other._errors)[:MOST_MESSAGES]
        self._doubts += other._doubts

    def error(self, place: str, message: str) -> None:
        self._add(f"{place}: {message}")

    def doubt(self, place: str, message: str) -> None:
        self._doubts.append(f"{place}: {message}")

    def unknown(self, place: str, kind: str, name: str, known: Collection[str]) -> None:
        # Each search for a near name reads every known one, so only the first few get it.
        if self.count < _MOST_SUGGESTIONS:
            self.error(place, unknown(kind, name[:100], known))
        else:
            self.error(place, f"unknown {kind} {shown(name)}; check its spelling")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an `InputError` from the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self._add(problem)

    def settle(self) -> None:
        """Warn of the doubts, then raise the errors, if there are any."""
        for doubt in islice(dict.fromkeys(self._doubts), MOST_MESSAGES):
            warnings.warn(doubt, InputWarning, stacklevel=4)
        if self.count:
            left_out = self.count - len(self._errors)
            rest = [f"... and {left_out:,} more problems"] if left_out else []
            raise InputError(*dict.fromkeys(self._errors), *rest)

    def _add(self, problem: str) -> None:
        self.count += 1
        if len(self._errors) < MOST_MESSAGES:
            self._errors.append(problem)


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return _BRIEF.repr(str(value) if isinstance(value, date | time | timedelta) else value)


def examples(names: Collection[object]) -> str:
    more = f" and {len(names) - _MOST_EXAMPLES:,} more" if len(names) > _MOST_EXAMPLES else ""
    return ", ".join(shown(name) for name in islice(names, _MOST_EXAMPLES)) + more


def check_size(place: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{place}: {count:,} {things} is over the limit of {limit:,}; use fewer")
