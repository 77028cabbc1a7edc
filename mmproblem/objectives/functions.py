"""Users' own objectives and constraints."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any, Self, overload

import numpy as np

from mmproblem.errors import InputError, unknown
from mmproblem.objectives.plans import Plans
from mmproblem.objectives.single_routes import route_by_route
from mmproblem.user_function import UserFunction

Function = Callable[..., Any]
_ROUNDING = 1e-12  # relative: by how much a value may seem to beat its bound
_SHAPES = "return one value per plan, or one per plan and task"


@dataclass(frozen=True)
class Measure(UserFunction):
    """A function of `Plans` with its parameters, whose results are checked."""

    name: str
    function: Function
    per_route: bool = False
    is_named: bool = True  # false where the name is only our guess, as for a lambda
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __call__(self, plans: Plans, **parameters: Any) -> np.ndarray:
        """A value per plan, or per plan and task."""
        function = partial(route_by_route, self.function) if self.per_route else self.function
        result = function(plans, **{**self.parameters, **parameters})
        cells = [cell for row in result for cell in row] if self.per_route else [result]
        if any(cell is None for cell in cells):
            raise self._error("nothing", "return a number" if self.per_route else _SHAPES)
        try:
            values = np.asarray(result, float)
        except (TypeError, ValueError):
            kind = type(cells[0]).__name__
            raise self._error(f"a {kind}", "return numbers") from None
        if isinstance(self, Constraint) and any(map(_is_truth, cells)):
            raise self._error("true or false", "return the excess, such as `emissions - cap`")
        if values.shape not in (plans.arrival.shape[:1], plans.arrival.shape):
            fix = f"{_SHAPES}: shape ({len(plans)},) or {plans.arrival.shape}"
            raise self._error(f"shape {values.shape}", "return a number" if self.per_route else fix)
        if not np.isfinite(values).all():
            raise self._error("NaN or infinity", "return a finite number for every plan")
        return values

    def with_parameters(self, **parameters: Any) -> Self:
        """A copy whose function is called with these keyword `parameters`."""
        known = self._keywords()
        takes_any = any(own.kind is own.VAR_KEYWORD for own in known.values())
        for name in parameters.keys() - known.keys():
            if not takes_any:
                raise InputError(f"{self}: {unknown('parameter', name, known)}")
        return replace(self, parameters={**self.parameters, **parameters})

    def require_parameters(self) -> None:
        for name, own in self._keywords().items():
            is_single = own.kind not in (own.VAR_KEYWORD, own.VAR_POSITIONAL)
            if is_single and own.default is own.empty and name not in self.parameters:
                raise InputError(
                    f"{self} needs its parameter {name!r}; give it a default, or write "
                    f"{self.name}({name}=...)"
                )

    @property
    def summary(self) -> str:
        """What it is, and on a second line its parameters."""
        first = (inspect.getdoc(self.function) or "From a plugin").splitlines()[0]
        return f"{first}\n{', '.join(map(str, self._keywords().values()))}".strip()

    def __str__(self) -> str:
        return f"{self.place}the {type(self).__name__.lower()} {self.name!r}"

    def _keywords(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(list(inspect.signature(self.function).parameters.items())[1:])
        except (TypeError, ValueError):  # some functions written in C have no signature
            return {}

    def _error(self, found: str, fix: str) -> InputError:
        return InputError(f"{self} returned {found}; {fix}")


@dataclass(frozen=True)
class Objective(Measure):
    maximise: bool = False
    bound: float | None = None  # no task's entry is better

    def __call__(self, plans: Plans, **parameters: Any) -> np.ndarray:
        values = super().__call__(plans, **parameters)
        if self.bound is None:
            return values
        has_route = plans.has_leg.any(axis=2) | plans.rejected  # a search also tries broken ones
        is_by_task, sign = values.ndim == 2, -1 if self.maximise else 1
        entries = values[has_route] if is_by_task else values[has_route.all(axis=1)]
        bound = self.bound * (1 if is_by_task else has_route.shape[1])
        best = sign * float((sign * entries).min(initial=sign * bound))
        if abs(best - bound) > _ROUNDING * max(abs(bound), float(np.median(np.abs(values)))):
            whose = "a route" if is_by_task else f"a plan of {has_route.shape[1]:,} tasks"
            raise InputError(
                f"{self} gave {whose} the value {best:.10g}, which is better than its declared "
                f"bound={self.bound:g} allows for each task; correct the bound, or remove it"
            )
        return values

    def least(self, factor: float) -> float:
        """The least that a task's entry times this factor can be."""
        is_bounded = self.bound is not None and (factor < 0) == self.maximise
        return factor * (self.bound or 0.0) if is_bounded else -np.inf

    def state(self) -> tuple[Callable[..., Any], Any]:
        make, fields = super().state()
        # Stored trials are known by these fields, and older ones were made without a bound.
        return make, {key: own for key, own in fields.items() if (key, own) != ("bound", None)}


@dataclass(frozen=True)
class Constraint(Measure):
    pass


@overload
def objective(function: Function, **options: Any) -> Objective: ...
@overload
def objective(**options: Any) -> Callable[[Function], Objective]: ...
def objective(  # type: ignore[misc]
    function: Function | None = None,
    *,
    maximise: bool = False,
    name: str | None = None,
    per_route: bool = False,
    bound: float | None = None,
) -> Objective | Callable[[Function], Objective]:
    """Make an objective: `@objective`, or with options, `@objective(maximise=True)`.

    Args:
        function: Takes `Plans`, and any keyword parameters of its own. It returns a value for each
            plan, or for each plan and task. Values for tasks are added up, and each must depend
            only on that task's route. With them, `exact` can prove the optimum.
        maximise: Whether larger values are better.
        name: Its name in configs and results. The default is the function's name.
        per_route: Whether the function takes one route in place of `Plans`, and returns a number.
        bound: The best value that a task can ever have, such as 0 for a penalty. With it,
            `exact` can prove the optimum where there are too many routes to list.
    """
    is_number = isinstance(bound, Real) and not isinstance(bound, bool) and math.isfinite(bound)
    if bound is not None and not is_number:
        raise InputError(f"@objective: bound is {bound!r:.60}; give a finite number, as in bound=0")
    options: dict[str, Any] = {"maximise": maximise, "per_route": per_route, "bound": bound}
    if function is None:
        return partial(objective, name=name, **options)
    return Objective(**_fields(function, name), **options)


@overload
def constraint(function: Function, **options: Any) -> Constraint: ...
@overload
def constraint(**options: Any) -> Callable[[Function], Constraint]: ...
def constraint(  # type: ignore[misc]
    function: Function | None = None, *, name: str | None = None, per_route: bool = False
) -> Constraint | Callable[[Function], Constraint]:
    """Make a constraint: `@constraint`, or with options, `@constraint(per_route=True)`.

    Args:
        function: Takes `Plans`, and any keyword parameters of its own. It returns the excess of
            each plan, or of each plan and task. Every value must be at most 0. A task's value must
            depend only on its own route. With values for tasks, `exact` can prove the optimum.
        name: Its name in configs and results. The default is the function's name.
        per_route: Whether the function takes one route in place of `Plans`, and returns a number.
    """
    if function is None:
        return partial(constraint, name=name, per_route=per_route)
    return Constraint(**_fields(function, name), per_route=per_route)


def _is_truth(cell: Any) -> bool:
    return not isinstance(cell, float) and np.asarray(cell).dtype == bool


def _fields(function: Any, name: str | None) -> dict[str, Any]:
    if not callable(function):
        raise InputError(f'{function!r:.60} is not a function; to give a name, write name="..."')
    inner = function.func if isinstance(function, partial) else function
    own = getattr(inner, "__name__", type(inner).__name__)
    is_named = bool(name) or (own.isidentifier() and own == getattr(function, "__name__", None))
    return {"name": name or own, "function": function, "is_named": is_named}
