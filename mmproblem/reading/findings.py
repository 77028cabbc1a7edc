"""Collect everything that is wrong with an input, so that it can all be corrected at once."""

import re
import reprlib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.reading.limits import MOST_MESSAGES

_MOST_EXAMPLES = 5
_MOST_SUGGESTIONS = 20
_MOST_KEPT = 100_000
_ABOUT_A_ROW = re.compile(r"(.*?), ((?:row|line|cell) .*?): (.*)", re.DOTALL)
_QUOTED = r"""(?<!\w)(?<!did you mean )('[^']*'|"[^"]*")"""
_VALUES = re.compile(rf"{_QUOTED}|(?<![\w'])\d[\d.,]*|; (choose from|check its spelling).*")
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 2


class Findings:
    """Errors, warnings and notes. `count` is the number of errors."""

    def __init__(self) -> None:
        self.count = 0
        self._errors: list[str] = []
        self._warnings: list[str] = []
        # How the input was read, for `check`: under each title, lines of several parts.
        self.notes: dict[str, list[tuple[str, ...]]] = {}

    @property
    def first_error(self) -> str | None:
        return next(iter(self._errors), None)

    def include(self, other: "Findings") -> None:
        self.count += other.count
        self._errors = (self._errors + other._errors)[:_MOST_KEPT]
        self._warnings += other._warnings
        self.notes |= other.notes

    def forget(self, known: "Findings") -> None:
        """Drop what the user has been told already."""
        told = {*known._errors, *known._warnings}
        self.count -= sum(error in told for error in self._errors)
        self._errors = [error for error in self._errors if error not in told]
        self._warnings = [warning for warning in self._warnings if warning not in told]

    def note(self, title: str, *parts: str) -> None:
        lines = self.notes.setdefault(title, [])
        if all(line[:2] != parts[:2] for line in lines):
            lines.append(parts)

    def error(self, place: str, message: str) -> None:
        self._add(f"{place}: {message}")

    def warn(self, place: str, message: str) -> None:
        self._warnings.append(f"{place}: {message}")

    def unknown(self, place: str, kind: str, name: str, known: Collection[str]) -> None:
        # Each search for a near name reads every known one, so only the first few get it.
        if self.count < _MOST_SUGGESTIONS:
            self.error(place, unknown(kind, name[:100], known))
        else:
            self.error(place, f"unknown {kind} {shown(name)}; check its spelling")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an `InputError` from the block, and continue after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self._add(problem)

    def report(self) -> None:
        """Issue the warnings, then raise the errors, if there are any."""
        for warning in _each_cause_once(self._warnings)[:MOST_MESSAGES]:
            warnings.warn(warning, InputWarning, stacklevel=5)
        if self.count:
            errors = _each_cause_once(self._errors)
            left_out = self.count - len(self._errors) + len(errors[MOST_MESSAGES:])
            rest = [f"... and {left_out:,} more problems"] if left_out else []
            raise InputError(*errors[:MOST_MESSAGES], *rest)

    def _add(self, problem: str) -> None:
        self.count += 1
        if len(self._errors) < _MOST_KEPT:
            self._errors.append(problem)


def _each_cause_once(messages: Iterable[str]) -> list[str]:
    """Join the messages about one file's rows that differ only in their values."""
    causes: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for message in dict.fromkeys(messages):
        cause, row = (message, ""), ""
        if parts := _ABOUT_A_ROW.fullmatch(message):
            file, row, text = parts.groups()
            alike = file, _VALUES.sub("", text)
            # Two problems in one row, such as the header, are about different columns.
            if alike not in causes or causes[alike][0][0] != row:
                cause = alike
        causes.setdefault(cause, []).append((row, message))
    return [first + _other_rows(first, others) for (_, first), *others in causes.values()]


def _other_rows(first: str, others: list[tuple[str, str]]) -> str:
    named, known = [], re.findall(_QUOTED, first)
    for row, message in others[:_MOST_EXAMPLES]:
        new = [value for value in re.findall(_QUOTED, message) if value not in known]
        named.append(f"{row} has {new[0]}" if new else row)
    named += ["..."] * (len(others) > len(named))
    return f" (and {len(others):,} more like this: {'; '.join(named)})" if others else ""


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    return _BRIEF.repr(str(value) if isinstance(value, date | time | timedelta) else value)


def examples(names: Collection[object]) -> str:
    more = f" and {len(names) - _MOST_EXAMPLES:,} more" if len(names) > _MOST_EXAMPLES else ""
    return ", ".join(shown(name) for name in islice(names, _MOST_EXAMPLES)) + more


def check_size(place: str, count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{place}: {count:,} {things} is over the limit of {limit:,}; use fewer")
