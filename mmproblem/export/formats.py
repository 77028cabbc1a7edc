"""Write a model in the CPLEX LP format or in free MPS, with only what all solvers read alike.

HiGHS's own writer cannot be used. CBC takes its short keywords `bin` and `gen` for variables, and
its `OBJSENSE` section is ignored by CBC and refused by GLPK.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

from mmproblem.export.model import Model, Sum

SUFFIXES = (".mps", ".lp")
_TERMS_PER_LINE = 2  # some readers stop at 255 characters


def objective_factor(model: Model, suffix: str) -> float:
    """The model's objective is the file's times this. An MPS file can only minimise."""
    return model.objective_unit * (-1 if model.is_maximised and suffix == ".mps" else 1)


def model_file(model: Model, suffix: str) -> bytes:
    factor = objective_factor(model, suffix)
    notes = model.notes + [f"Multiply the objective's value by {factor:g}."] * (factor != 1)
    mark, lines = ("\\", _lp(model)) if suffix == ".lp" else ("*", _mps(model))
    return "\n".join([*(f"{mark} {note}" for note in notes), *lines, ""]).encode("ascii")


def _lp(model: Model) -> Iterator[str]:
    def written(terms: Sum) -> str:
        return _wrapped(
            f"{'-' if value < 0 else '+'} {_number(abs(value))} {model.variables[at].name}"
            for at, value in terms.items()
        )

    yield "Maximize" if model.is_maximised else "Minimize"
    yield f" objective: {written({model.one: 0.0, **model.objective})}"
    yield "Subject To"
    for name, terms, sense, right_side in model.rows:
        yield f" {name}: {written(terms)} {sense} {_number(right_side)}"
    yield "Bounds"
    bounds = {"one": " {} = 1", "free": " {} free", "integer": " 0 <= {} <= {}"}
    for name, kind, size in model.variables:
        if kind in bounds:
            yield bounds[kind].format(name, _number(size))
    for section, wanted in (("Binaries", "binary"), ("Generals", "integer")):
        if names := [f" {name}" for name, kind, _ in model.variables if kind == wanted]:
            yield from (section, *names)
    yield "End"


def _mps(model: Model) -> Iterator[str]:
    sign = -1.0 if model.is_maximised else 1.0
    entries = [
        [("objective", sign * model.objective.get(at, 0.0))] for at in range(len(model.variables))
    ]
    for row in model.rows:
        for at, value in row.terms.items():
            entries[at].append((row.name, value))
    yield "NAME routes FREE"  # the last word tells CBC that fields have no fixed places
    yield from ("ROWS", " N objective")
    yield from (f" {'E' if row.sense == '=' else 'L'} {row.name}" for row in model.rows)
    yield "COLUMNS"
    for is_whole in (True, False):
        yield f" MARKER 'MARKER' '{'INTORG' if is_whole else 'INTEND'}'"
        for (name, kind, _), own in zip(model.variables, entries, strict=True):
            if (kind in ("binary", "integer")) == is_whole:
                yield from (f" {name} {row} {_number(value)}" for row, value in own)
    yield "RHS"
    yield from (f" RHS {row.name} {_number(row.right_side)}" for row in model.rows)
    yield "BOUNDS"
    bounds = {"free": " FR BOUND {}", "one": " FX BOUND {} 1"}
    for name, kind, size in model.variables:
        yield bounds.get(kind, " UP BOUND {} {}").format(name, _number(size))
    yield "ENDATA"


def _number(value: float) -> str:
    """With every digit that it has."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _wrapped(parts: Iterable[str]) -> str:
    rest = iter(parts)
    return "\n   ".join(iter(lambda: " ".join(islice(rest, _TERMS_PER_LINE)), ""))
