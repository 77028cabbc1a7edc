"""Check that a user's function gives each plan a value that depends on that plan alone."""

from typing import NamedTuple

import numpy as np

from mmproblem.errors import InputError
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.objectives.functions import Measure
from mmproblem.objectives.plans import SHARED_COST, Plans

_ROUNDING = 1e-9  # relative; a matrix product rounds a row differently in another batch
_SINGLE_ROUNDING = 1e-5  # the same, for a function that computes in single precision
_FIXED_SAMPLE = (
    "If you use random numbers, draw them once, outside the function and with a fixed seed, and "
    "use the same numbers for every plan"
)
_FIXED_SCALES = (
    "Use fixed scales, such as each objective's optimum, and not the batch's largest, smallest or "
    "mean value. Add up only along `axis=1`"
)


class UnsteadyFunctionError(InputError):
    """The same plan got two values."""


class Probed(NamedTuple):
    asked_for: set[tuple[str, str]]  # as in `Plans`
    by_task: bool  # whether it returns a value for each task


def probe(measure: Measure, indexed: IndexedInstance, routes: np.ndarray) -> Probed:
    """Score these plans again: in other batches, alone, and with their routes exchanged."""
    plans = Plans(indexed, routes)
    first = measure(plans).copy()
    size = float(np.abs(first).max())
    if not agree(first, measure(Plans(indexed, routes)), size):
        raise UnsteadyFunctionError(
            f"{measure} gives the same plans different values each time, so plans cannot be "
            f"compared. Keep no state between calls. {_FIXED_SAMPLE}"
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
                f"{measure} gives a plan a value that depends on the other plans in the batch, so "
                f"generations and trials cannot be compared. {_FIXED_SCALES}. {_FIXED_SAMPLE}"
            )
    if first.ndim == 2 and SHARED_COST not in plans.asked_for:
        tasks = np.arange(routes.shape[1])
        rows = np.random.default_rng(0).integers(len(routes), size=(2 * len(routes), len(tasks)))
        require_independence(measure, indexed, routes[rows, tasks], first[rows, tasks])
    return Probed(plans.asked_for, first.ndim == 2)


def require_independence(
    measure: Measure, indexed: IndexedInstance, routes: np.ndarray, expected: np.ndarray
) -> None:
    """Refuse a function unless these plans' routes have the values that they had in others."""
    found = measure(Plans(indexed, routes)).reshape(expected.shape)
    for task, then, now in zip(indexed.tasks, expected.T, found.T, strict=True):
        if not agree(then, now, float(np.median(np.abs(then)))):
            raise UnsteadyFunctionError(
                f"{measure} returns a value for each task, so each value must depend only on that "
                f"task's route. But the value of task {task.name} changes with the other routes. "
                "Return one value per plan: use .sum(axis=1), or for a constraint .max(axis=1)"
            )


def agree(values: np.ndarray, others: np.ndarray, size: float = 0.0) -> bool:
    """Whether they differ by rounding alone, given values of up to `size` in other plans."""
    is_single = np.array_equal(values, values.astype(np.float32))
    rounding = _SINGLE_ROUNDING if is_single and np.any(values % 1) else _ROUNDING
    return values.shape == others.shape and np.allclose(values, others, rounding, rounding * size)


def unsteady(measure: Measure, then: str, now: str) -> UnsteadyFunctionError:
    """For a function that passed the probe, but gave a trial's best plan two different values."""
    return UnsteadyFunctionError(
        f"{measure} gave a plan {then} in the search, and {now} afterwards, so it depends on "
        f"chance or on other plans. {_FIXED_SCALES}. {_FIXED_SAMPLE}"
    )
