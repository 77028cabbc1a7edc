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
from typing import Any, Self

from mmproblem.errors import InputError, unknown
from mmproblem.objectives.built_in import BUILT_IN, RISKS
from mmproblem.objectives.functions import Constraint, Objective
from mmproblem.objectives.route_sums import COUNTS, TABLES
from mmproblem.reading.values import cells
from mmproblem.reading.values.numerals import CellError, cuts_a_formula

_LONGEST = 2000
_TYPED_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "×": "*", "·": "*", "−": "-", "–": "-"})
_ROUNDING = 1e-11  # relative, as for capacities, so that a plan exactly on a limit meets it
_EXAMPLES = "write a sum such as `cost + 50*time`, or a limit such as `emissions <= 21000`"


@dataclass(frozen=True)
class Risk:
    """A measure over scenarios or carbon prices, as in `cvar_cost(cost + lateness)`."""

    kind: str  # one of `RISKS`, or `cost` for the mean
    formula: "Formula"


# A built-in objective, a count, `table.column`, a user's function, or a risk of a formula.
Term = str | Objective | Risk
_Sum = dict[Term | None, float]  # coefficients, and under None the constant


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
        return [term for term in self.all_terms if isinstance(term, Objective)]

    @property
    def all_terms(self) -> list[Term]:
        """With those inside its risks."""
        inner = (own.formula.all_terms for own, _ in self.terms if isinstance(own, Risk))
        return [own for own, _ in self.terms] + [own for terms in inner for own in terms]

    def without_functions(self, n_tasks: int) -> Self:
        """With each function at its declared bound, so that no plan's value is better than here.

        The constant is infinite if one has none.
        """
        terms: list[tuple[Term, float]] = []
        sign, constant = -1.0 if self.maximise else 1.0, self.constant
        for term, factor in self.terms:
            if isinstance(term, Objective):
                constant += sign * n_tasks * term.least(sign * factor) if factor else 0.0
            elif isinstance(term, Risk):
                inner = term.formula.without_functions(n_tasks)
                terms.append((Risk(term.kind, inner), factor))
                constant += 0.0 if math.isfinite(inner.constant) else sign * inner.constant
            else:
                terms.append((term, factor))
        return replace(self, terms=tuple(terms), constant=constant)


@dataclass(frozen=True)
class Limit(Formula):
    pass


COST = Formula("cost", (("cost", 1.0),))


def as_risk(term: Term) -> Risk | None:
    """A risk's bare name stands for that risk of cost."""
    return term if isinstance(term, Risk) else Risk(str(term), COST) if term in RISKS else None


def parse_objective(
    text: str,
    functions: Mapping[str, Objective] = {},
    parameters: Mapping[str, Any] = {},
    maximise: bool | None = None,
) -> Formula:
    """`parameters` are the numbers and functions that it names, or a lone function's own."""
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
            f"{text!r:.200}: a comma separates two formulas; write numbers as 21000.5, or put a "
            "space after the comma if you mean two formulas"
        )
    return [part.strip() for part in parts if part.strip()]


class _Reader:
    def __init__(
        self, kind: str, text: str, functions: Mapping[str, Objective], numbers: Mapping[str, Any]
    ) -> None:
        given = {name: own for name, own in numbers.items() if isinstance(own, Objective)}
        functions = {**functions, **given}
        numbers = {name: own for name, own in numbers.items() if name not in given}
        self._kind, self._text, self._functions, self._numbers = kind, text, functions, numbers
        self._unused = set(numbers)
        # A number may be named `rejected`, as in configs from before that was a term.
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
                raise self.error(
                    f"this is not a formula; {_EXAMPLES}. Put `*` between a number and a term. If "
                    'the name of a column has a space or a sign, write `links["noise level"]`'
                ) from None
        if isinstance(self.tree, ast.Tuple) and re.search(r"\d,\d", text):
            raise self.error("a comma separates two formulas; write numbers as 21000.5")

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
            problem = "it has too many brackets or terms, or a number is too large"
            raise self.error(f"{problem}; simplify it") from None

    def finish(self, found: _Sum) -> tuple[tuple[tuple[Term, float], ...], float]:
        if self._unused:
            raise self.error(f"it does not use the number {min(self._unused)!r}; use or remove it")
        return self._checked(found)

    def _checked(self, found: _Sum) -> tuple[tuple[tuple[Term, float], ...], float]:
        if not all(map(math.isfinite, found.values())):
            raise self.error("a number in it is too large; use a smaller one")
        if not (terms := tuple((own, by) for own, by in found.items() if own is not None)):
            raise self.error(f"it has no term; {_EXAMPLES}")
        return terms, found.get(None, 0.0)

    def check_risks(self, formula: Formula, sign: int) -> None:
        for term, factor in formula.terms:
            if (risk := as_risk(term)) and sign * factor < 0:
                fix = "or limited by `<=`; change its sign"
                raise self.error(f"{risk.kind} can only be minimised, {fix}")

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
                raise self.error(
                    f"{problem} (a column is written as links.{name}, and a function of your own "
                    "needs --plugin, or `plugins` in a config)"
                )
            case (
                ast.Attribute(value=ast.Name(id=table), attr=column)
                | ast.Subscript(value=ast.Name(id=table), slice=ast.Constant(value=str(column)))
            ):
                if table not in TABLES:
                    hint = " (a column of tasks needs a function under @objective)"
                    raise self.error(unknown("table", table, TABLES) + hint * (table == "tasks"))
                return {f"{table}.{column}": 1.0}
            case ast.Call(func=ast.Name(id=name)) if name in self._functions:
                return {self._call(node, self._functions): 1.0}
            case ast.Call(func=ast.Name(id=name)) if name in RISKS:
                return {self._risk(name, node): 1.0}
        raise self.error(
            f"`{ast.unparse(node):.60}` is not a term, or a number times a term; {_EXAMPLES}, or "
            "write a function under @objective"
        )

    def _risk(self, kind: str, call: ast.Call) -> Term:
        example = f"as in `{kind}(cost + 50*time)`"
        if len(call.args) != 1 or call.keywords:
            raise self.error(f"{kind} takes one formula, {example}")
        terms, constant = self._checked(self._sum(call.args[0]))
        if any(as_risk(term) for term, _ in terms):
            raise self.error(
                f"a risk cannot be used inside {kind}; write one formula there, {example}"
            )
        if dict(terms).get("cost", 0.0) < 0:
            raise self.error(f"cost cannot be subtracted inside {kind}; change its sign")
        if (terms, constant) == (COST.terms, 0.0):
            return kind
        # The name is the key of a regret's optima, so it has every number that the formula uses.
        parts = (f"{factor!r}*{_as_text(term)}" for term, factor in terms)
        return Risk(kind, Formula(" + ".join([*parts, repr(constant)]), terms, constant))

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
            "a term may be multiplied or divided only by a number; for anything else, write a "
            "function under @objective"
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


def _as_text(term: Term) -> str:
    return f"{term.name}({dict(term.parameters)})" if isinstance(term, Objective) else str(term)


def _add(*parts: tuple[float, _Sum]) -> _Sum:
    total: _Sum = {}
    for factor, part in parts:
        for term, coefficient in part.items():
            total[term] = total.get(term, 0.0) + factor * coefficient
    return total
