"""Users' own objectives and constraints."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmproblem.errors import InputError
from mmproblem.model.evaluator import Plans
from mmproblem.user_function import UserFunction


@dataclass(frozen=True)
class Measure(UserFunction):
    name: str
    function: Callable[[Plans], np.ndarray]

    def __call__(self, plans: Plans) -> np.ndarray:
        result = self.function(plans)
        try:
            values = np.asarray(result, float)
        except (TypeError, ValueError):
            raise self._error(f"a {type(result).__name__}", "return an array of numbers") from None
        if isinstance(self, Constraint) and np.asarray(result).dtype == bool:
            raise self._error("true or false", "return the excess, such as `emissions - cap`")
        if values.shape != (len(plans),):
            raise self._error(
                "nothing" if result is None else f"shape {values.shape}",
                f"return one value per plan, shape ({len(plans)},), as .sum(axis=1) does",
            )
        if not np.isfinite(values).all():
            raise self._error("NaN or infinity", "return a finite number for every plan")
        return values

    def __str__(self) -> str:
        return f"{self.place}the {type(self).__name__.lower()} {self.name!r}"

    def _error(self, found: str, mend: str) -> InputError:
        return InputError(f"{self} returned {found}; {mend}")


class Objective(Measure):
    """A function of `Plans` to minimise."""


class Constraint(Measure):
    """A function of `Plans` that is at most 0 for feasible plans."""


def objective(function: Callable[[Plans], np.ndarray]) -> Objective:
    """Make an objective, named after its function.

    Args:
        function: Takes `Plans`, and returns a value to minimise for each plan.
    """
    return Objective(function.__name__, function)


def constraint(function: Callable[[Plans], np.ndarray]) -> Constraint:
    """Make a constraint, named after its function.

    Args:
        function: Takes `Plans`, and returns each plan's excess, which is at most 0 if it is met.
    """
    return Constraint(function.__name__, function)
