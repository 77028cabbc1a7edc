"""Check that a user's function gives each plan a value that depends on that plan alone."""

import numpy as np

from mmproblem.errors import InputError
from mmproblem.model.evaluator import Plans
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.functions import Measure

_ROUNDING = 1e-9  # relative; a matrix product rounds a row differently in another batch
_SINGLE_ROUNDING = 1e-5  # the same, for a function that computes in single precision
_FIXED_SAMPLE = (
    "draw any random numbers once, outside the function, with a fixed seed, and use that same "
    "sample for every plan"
)
_FIXED_SCALES = (
    "use fixed scales, such as each objective's optimum, in place of the batch's largest, smallest "
    "or mean value, and keep to `axis=1`"
)


class UnsteadyFunctionError(InputError):
    """The same plan got two values."""


def probe(measure: Measure, indexed: IndexedInstance, routes: np.ndarray) -> set[tuple[str, str]]:
    """Score these plans again, in other company and alone. Returns what the function asked for."""
    plans = Plans(indexed, routes)
    first = measure(plans).copy()
    size = float(np.abs(first).max())
    if not agree(first, measure(Plans(indexed, routes)), size):
        raise UnsteadyFunctionError(
            f"{measure} gives the same plans other values each time, so no plan could be called "
            f"the best; keep no state between calls, and {_FIXED_SAMPLE}"
        )
    order = np.argsort(first.reshape(len(first), -1).sum(axis=1), kind="stable")
    for rows in (order[::-2], order[:1], order[-1:]):
        try:
            with np.errstate(invalid="ignore", divide="ignore"):
                steady = agree(first[rows], measure(Plans(indexed, routes[rows])), size)
        except InputError as error:
            if "NaN" not in str(error):  # scaling one plan by its own range gives 0 / 0
                raise
            steady = False
        if not steady:
            raise UnsteadyFunctionError(
                f"{measure} gives a plan another value among other plans, so values from two "
                f"generations or trials cannot be compared; {_FIXED_SCALES}; {_FIXED_SAMPLE}"
            )
    return plans.asked_for


def agree(values: np.ndarray, others: np.ndarray, size: float = 0.0) -> bool:
    """Whether they differ by rounding alone, given values of up to `size` in other plans."""
    is_single = np.array_equal(values, values.astype(np.float32))
    rounding = _SINGLE_ROUNDING if is_single and np.any(values % 1) else _ROUNDING
    return values.shape == others.shape and np.allclose(values, others, rounding, rounding * size)


def unsteady(measure: Measure, then: str, now: str) -> UnsteadyFunctionError:
    """For a function that passed the probe, and was caught out by a trial's best plan."""
    return UnsteadyFunctionError(
        f"{measure} gave a plan {then} in the search, and {now} afterwards, so it depends on "
        f"chance or on other plans; {_FIXED_SCALES}; {_FIXED_SAMPLE}"
    )
