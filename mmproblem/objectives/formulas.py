"""Formulas such as `cost + 50*time` and `emissions <= 21000`.

Python's parser gives their structure, and nothing in them is ever run.
"""

import ast
import math
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any

from mmproblem.errors import InputError, unknown
from mmproblem.objectives.built_in import BUILT_IN, RISKS
from mmproblem.objectives.functions import Constraint, Objective
from mmproblem.objectives.route_sums import COUNTS, TABLES
from mmproblem.reading.values import cells
from mmproblem.reading.values.numerals import CellError, cuts_a_formula

Term = str | Objective  # a built-in objective, a count, `table.column`, or a user's function
_Sum = dict[Term | None, float]  # coefficients, and under None the constant

_LONGEST = 2000
_TYPED_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "×": "*", "·": "*", "−": "-", "–": "-"})
_ROUNDING = 1e-11  # relative, as for capacities, so that a plan exactly on a limit meets it
_EXAMPLES = "write a sum such as `cost + 50*time`, or a limit such as `emissions <= 21000`"


@dataclass(frozen=True)
class Formula:
    """A weighted sum of terms. As a constraint, it must be at most 0."""

    name: str
    terms: tuple[tuple[Term, float], ...]
    constant: float = 0.0
    maximise: bool = False

    @classmethod
    def of(cls, function: Objective) -> "Formula":
        return cls(function.name, ((function, 1.0),), maximise=function.maximise)

    @property
    def functions(self) -> list[Objective]:
        return [term for term, _ in self.terms if isinstance(term, Objective)]


@dataclass(frozen=True)
class Limit(Formula):
    pass


def parse_objective(
    text: str,
    functions: Mapping[str, Objective] = {},
    parameters: Mapping[str, Any] = {},
    maximise: bool | None = None,
) -> Formula:
    """`parameters` are the numbers that it names or, for a lone function, the function's own."""
    reader = _Reader("objective", text, functions, parameters)
    if isinstance(reader.tree, ast.Compare):
        raise reader.error("this is a limit; list it under the constraints")
    if alone := reader.lone_function(functions):
        formula = replace(Formula.of(alone), name=text.strip())
    else:
        formula = Formula(text.strip(), *reader.finish(reader.sum(reader.tree)))
    formula = formula if maximise is None else replace(formula, maximise=maximise)
    reader.check_risks(formula, -1 if formula.maximise else 1)
    return formula


def parse_constraint(
    text: str,
    functions: Mapping[str, Objective] = {},
    constraints: Mapping[str, Constraint] = {},
    parameters: Mapping[str, Any] = {},
) -> Limit | Constraint:
    reader = _Reader("constraint", text, functions, parameters)
    tree = reader.tree
    if alone := reader.lone_function(constraints):
        return alone
    if isinstance(tree, ast.Name) and tree.id not in reader.known:
        raise InputError(f"{unknown('constraint', tree.id, constraints)}, or {_EXAMPLES}")
    if not isinstance(tree, ast.Compare):
        raise reader.error("it has no limit; add one, as in `emissions <= 21000`")
    if len(tree.ops) > 1 or not isinstance(tree.ops[0], ast.LtE | ast.GtE):
        raise reader.error("a constraint has one `<=` or one `>=`; write two for a range")
    sign = 1.0 if isinstance(tree.ops[0], ast.LtE) else -1.0
    sides = (sign, reader.sum(tree.left)), (-sign, reader.sum(tree.comparators[0]))
    terms, constant = reader.finish(_add(*sides))
    limit = Limit(text.strip(), terms, constant - _ROUNDING * abs(constant))
    reader.check_risks(limit, 1)
    return limit


def split_list(text: str) -> list[str]:
    """The formulas of a list, which has commas inside brackets and quotes too."""
    parts, depth = [""], 0
    for piece in re.findall(r"""'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (piece in "([") - (piece in ")]")
        if piece == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += piece
    if any(cuts_a_formula(before, after) for before, after in pairwise(parts)):
        raise InputError(
            f"{text!r:.200}: a comma parts two formulas; write numbers as 21000.5, or put a space "
            "after a comma that is meant to part them"
        )
    return [part.strip() for part in parts if part.strip()]


class _Reader:
    def __init__(
        self, kind: str, text: str, functions: Mapping[str, Objective], numbers: Mapping[str, Any]
    ) -> None:
        self._kind, self._text, self._functions, self._numbers = kind, text, functions, numbers
        self._unused = set(numbers)
        # Before `rejected` was a term, a number could have that name.
        counts = (name for name in COUNTS if name != "rejected" or name not in numbers)
        self.known = [*functions, *BUILT_IN, *counts]
        if len(text) > _LONGEST:
            raise self.error(f"it is over the limit of {_LONGEST:,} characters; shorten it")
        try:
            with warnings.catch_warnings(action="ignore"):
                plain = " ".join(text.translate(_TYPED_SIGNS).replace("#", "$").split())
                self.tree = ast.parse(plain, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self.tree = ast.Name(text.strip())
            if text.strip() not in functions and not re.fullmatch(r"[\w<>]+", text.strip()):
                fix = 'with `*` after each number, and an odd column as `links["noise level"]`'
                raise self.error(f"this is no formula; {_EXAMPLES}, {fix}") from None
        if isinstance(self.tree, ast.Tuple) and re.search(r"\d,\d", text):
            raise self.error("a comma parts two formulas; write numbers as 21000.5")

    def error(self, problem: str) -> InputError:
        return InputError(f"the {self._kind} {self._text!r:.200}: {problem}")

    def lone_function(self, functions: Mapping[str, Any]) -> Any:
        """The function that the whole text names or calls, if it does."""
        if self._text.strip() in functions:
            return functions[self._text.strip()].with_parameters(**self._numbers)
        called = self.tree.func if isinstance(self.tree, ast.Call) else None
        if isinstance(called, ast.Name) and called.id in functions:
            function = self._call(self.tree, functions)
            return function.with_parameters(**{name: self._numbers[name] for name in self._unused})
        return None

    def sum(self, node: ast.expr) -> _Sum:
        try:
            return self._sum(node)
        except (RecursionError, OverflowError):
            raise self.error("it is too deep, or a number in it too large; simplify it") from None

    def finish(self, found: _Sum) -> tuple[tuple[tuple[Term, float], ...], float]:
        if self._unused:
            raise self.error(f"it has no number named {min(self._unused)!r}; use it, or remove it")
        if not all(map(math.isfinite, found.values())):
            raise self.error("a number in it is too large; use a smaller one")
        if not (terms := tuple((own, by) for own, by in found.items() if own is not None)):
            raise self.error(f"it has no term; {_EXAMPLES}")
        return terms, found.get(None, 0.0)

    def check_risks(self, formula: Formula, sign: int) -> None:
        for term, factor in formula.terms:
            if term in RISKS and sign * factor < 0:
                raise self.error(f"{term} can only be minimised, or limited by `<=`; turn its sign")

    def _sum(self, node: ast.expr) -> _Sum:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return {None: float(number)}
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as op):
                return _add((-1.0 if isinstance(op, ast.USub) else 1.0, self._sum(node.operand)))
            case ast.BinOp(op=ast.Add() | ast.Sub() as op):
                sign = -1.0 if isinstance(op, ast.Sub) else 1.0
                return _add((1.0, self._sum(node.left)), (sign, self._sum(node.right)))
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return self._product(node)
            case ast.Name(id=name) if name in self._numbers:
                return {None: self._number(name)}
            case ast.Name(id=name) if name in self.known:
                return {self._functions.get(name, name): 1.0}
            case ast.Name(id=name) if node is self.tree:
                raise InputError(unknown(self._kind, name, self.known))
            case ast.Name(id=name):
                problem = unknown("term", name, [*self.known, *self._numbers])
                raise self.error(f"{problem} (a column is written as links.{name})")
            case (
                ast.Attribute(value=ast.Name(id=table), attr=column)
                | ast.Subscript(value=ast.Name(id=table), slice=ast.Constant(value=str(column)))
            ):
                if table not in TABLES:
                    raise self.error(unknown("table", table, TABLES))
                return {f"{table}.{column}": 1.0}
            case ast.Call(func=ast.Name(id=name)) if name in self._functions:
                return {self._call(node, self._functions): 1.0}
        raise self.error(
            f"`{ast.unparse(node):.60}` is no term with a coefficient; {_EXAMPLES}, or write a "
            "function under @objective"
        )

    def _product(self, node: ast.BinOp) -> _Sum:
        left, right = self._sum(node.left), self._sum(node.right)
        if isinstance(node.op, ast.Div) and list(right) == [None]:
            if not right[None]:
                raise self.error("it divides by zero; change that number")
            return _add((1 / right[None], left))
        for number, other in ((left, right), (right, left)):
            if isinstance(node.op, ast.Mult) and list(number) == [None]:
                return _add((number[None], other))
        raise self.error(
            "a term may be multiplied or divided only by a number; for more, write a function "
            "under @objective"
        )

    def _number(self, name: str) -> float:
        self._unused.discard(name)
        value = self._numbers[name]
        if name in self.known:
            raise self.error(f"the number {name!r} has the name of a term; rename it")
        if isinstance(value, str):
            with suppress(CellError):
                return cells.signed(value, None)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise self.error(f"{name} is {value!r:.60}; give a number")
        return float(value)

    def _call(self, call: Any, functions: Mapping[str, Any]) -> Any:
        fix = f"give its parameters by name, as plain values: {call.func.id}(rate=0.1)"
        if call.args or not all(own.arg for own in call.keywords):
            raise self.error(fix)
        values = {}
        for own in call.keywords:
            if isinstance(own.value, ast.Name) and own.value.id in self._numbers:
                self._unused.discard(own.value.id)
                values[own.arg] = self._numbers[own.value.id]
            else:
                try:
                    values[own.arg] = ast.literal_eval(own.value)
                except (ValueError, TypeError):
                    raise self.error(fix) from None
        return functions[call.func.id].with_parameters(**values)


def _add(*parts: tuple[float, _Sum]) -> _Sum:
    total: _Sum = {}
    for factor, part in parts:
        for term, coefficient in part.items():
            total[term] = total.get(term, 0.0) + factor * coefficient
    return total
