"""A mixed-integer program with names, in numbers that any solver can work with."""

import re
import unicodedata
from collections.abc import Mapping
from math import floor, log10
from typing import Literal, NamedTuple

Sum = Mapping[int, float]  # coefficients by variable

_LONGEST_NAME = 64  # CBC allows 100 characters
_USUAL_SIZES = 0.1, 1e7  # solvers' tolerances are absolute, so other sizes are scaled


class Variable(NamedTuple):
    name: str
    kind: Literal["binary", "integer", "free", "one"]
    size: float  # about the most that it can be


class Row(NamedTuple):
    name: str
    terms: Sum
    sense: Literal["<=", "="]
    right_side: float


class Model:
    """Callers give all numbers in their own units. `notes` tell the file's reader of any other."""

    def __init__(self) -> None:
        # Solvers differ on a constant in the objective, and some refuse a sum without terms. Both
        # are written on this variable.
        self.variables, self.one = [Variable("one", "one", 1.0)], 0
        self.rows: list[Row] = []
        self.objective: Sum = {}
        self.is_maximised, self.objective_unit = False, 1.0
        self.notes: list[str] = []

    def integer(self, name: str, most: float) -> int:
        self.variables.append(Variable(name, "binary" if most == 1 else "integer", most))
        return len(self.variables) - 1

    def free(self, name: str, size: float) -> int:
        self.variables.append(Variable(name, "free", size or 1.0))
        if _unit(size) != 1:
            self.notes.append(f"{name} counts in units of {_unit(size):g}.")
        return len(self.variables) - 1

    def add_row(self, name: str, terms: Sum, sense: Literal["<=", "="], right_side: float) -> None:
        unit = _unit(self.size_of(terms, right_side))
        self.rows.append(Row(name, self._scaled(terms, unit), sense, right_side / unit))

    def equal_to(self, name: str, terms: Sum) -> int:
        """A variable that is this sum."""
        index = self.free(name, self.size_of(terms))
        self.add_row(f"sum_{name}", {**terms, index: -1.0}, "=", 0.0)
        return index

    def at_least(self, name: str, sums: list[tuple[Sum, float]]) -> int:
        """A variable that is no less than each sum plus its constant."""
        index = self.free(name, max(self.size_of(*own) for own in sums))
        for number, (terms, constant) in enumerate(sums, 1):
            self.add_row(f"{name}_{number}", {**terms, index: -1.0}, "<=", -constant)
        return index

    def set_objective(self, terms: Sum, *, is_maximised: bool) -> None:
        """It keeps its own unit, unless solvers would take it for 0 or for infinite."""
        size = self.size_of({at: value for at, value in terms.items() if at != self.one})
        self.objective_unit = 1.0 if 1e-3 <= size <= 1e11 else _unit(size)
        self.objective, self.is_maximised = self._scaled(terms, self.objective_unit), is_maximised

    def size_of(self, terms: Sum, constant: float = 0.0) -> float:
        sizes = (abs(value) * self.variables[at].size for at, value in terms.items())
        return max(max(sizes, default=0.0), abs(constant))

    def _scaled(self, terms: Sum, unit: float) -> Sum:
        variables = (self.variables[at] for at in terms)
        units = ((_unit(size) if kind == "free" else 1.0) / unit for _, kind, size in variables)
        scaled = {at: value * own for (at, value), own in zip(terms.items(), units, strict=True)}
        return {at: value for at, value in scaled.items() if value} or {self.one: 0.0}


def safe_name(start: str, text: str) -> str:
    """`start`, which makes it unique, and then as much of a user's text as every format allows."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join([start, *re.findall("[A-Za-z0-9]+", plain)])[:_LONGEST_NAME]


def _unit(size: float) -> float:
    """The power of ten by which to divide a number of this size."""
    low, high = _USUAL_SIZES
    return 1.0 if not size or low <= size <= high else 10.0 ** (floor(log10(size)) - 3)
