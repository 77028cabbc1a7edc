"""What is to be minimised, and within which limits."""

from typing import NamedTuple

import numpy as np

from mmproblem.exact.formulation.columns import Columns
from mmproblem.exact.settings import TOLERANCES
from mmproblem.objectives.forms import Form, Forms, as_matrix, as_weights

_MOST_UNSEEN = 1e3  # the most by which totals that no good route has may enlarge a scale


class Goal(NamedTuple):
    """Minimise the largest form of the `objective`, while no form of the `limits` is positive."""

    objective: Forms
    limits: Forms = ()

    def lenient_limits(self, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The limits' values by row of totals, and their constants, each less any rounding error.

        A plan that meets the limits meets these too, in whatever order they are added up.
        """
        matrix = as_matrix(self.limits, totals.shape[1])
        weights, constants = matrix[:, :-1].T, matrix[:, -1]
        errors = TOLERANCES.rounding * (np.abs(totals) @ np.abs(weights))
        return totals @ weights - errors, constants - TOLERANCES.rounding * np.abs(constants)

    def rewards(self, totals: np.ndarray) -> bool:
        """Whether adding these totals to a plan's would lower any of its forms."""
        return any(totals @ weights < 0 for weights, _ in (*self.objective, *self.limits))

    def admits(self, columns: Columns, ceilings: np.ndarray | None) -> np.ndarray:
        """By column, whether it stays within its task's `ceilings`, which are by task and limit."""
        if ceilings is None:
            return np.ones(columns.size, bool)
        return (self.lenient_limits(columns.totals)[0] <= ceilings[columns.task]).all(axis=1)


def limit_row(
    values: np.ndarray, constant: float, starts: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, float]:
    """A limit over columns as `entries · x ≤ room`, with no entry negative or far above the room.

    Each task takes `counts` of its columns, which begin at `starts`, so its least value moves to
    the right side. A column that then breaks the limit alone does so with a smaller entry too.
    """
    least = np.minimum.reduceat(values, starts[:-1])
    entries = values - np.repeat(least, np.diff(starts))
    room = -float(constant + (least * counts).sum())
    return np.minimum(entries, 2 * abs(room)) if room else np.sign(entries), room


class ScaledForms(NamedTuple):
    """A goal's forms as rows of weights and a constant, scaled to suit a numerical method."""

    objective: np.ndarray  # not scaled
    # By how much each further form of the objective exceeds the first; then the limits. Each is
    # scaled to about 1 for a task.
    sides: np.ndarray
    unit: float  # about a task's part of the objective
    excess_unit: float  # what the excesses were divided by

    @classmethod
    def of(
        cls,
        goal: Goal,
        good: Columns,
        smallest: np.ndarray | float = 0.0,
        shared: np.ndarray | float = 0.0,
    ) -> "ScaledForms":
        """`good` has a good route for each task, and `shared` is what charges add to their totals.

        `smallest` is as a `RouteSource` has it.
        """
        seen = np.abs(good.totals * good.lots[:, None]).mean(axis=0) + shared / good.size
        guessed = np.where(seen > 0, seen, smallest)

        def size(form: np.ndarray, least: float = 0.0) -> float:
            # A total that no good route has may be a ban, whose size says nothing of the rest.
            known = max(float(np.abs(form[:-1]) @ seen), least)
            guess = max(float(np.abs(form[:-1]) @ guessed), least)
            return min(guess, _MOST_UNSEEN * known or np.inf)

        objective, limits = (as_matrix(forms, len(seen)) for forms in goal)
        excesses = objective[1:] - objective[0]
        excess_unit = max(map(size, excesses), default=0.0)
        unit = size(objective[0]) or excess_unit or 1.0
        sizes = [size(limit, abs(limit[-1]) / good.size) or 1.0 for limit in limits]
        sides = np.vstack([excesses / (excess_unit or unit), limits / np.reshape(sizes, (-1, 1))])
        return cls(objective, sides, unit, excess_unit or unit)

    @property
    def n_excesses(self) -> int:
        return len(self.objective) - 1

    @property
    def limits(self) -> Forms:
        """The same limits at one scale, so that their excesses can be compared."""
        return tuple(Form(as_weights(own[:-1]), own[-1]) for own in self.sides[self.n_excesses :])

    def lagrangian(self, side_prices: np.ndarray, with_objective: bool) -> np.ndarray:
        """A form that lies below the objective for every plan within the limits.

        It is a mean of the objective's forms, plus the limits at prices that are not negative.
        Without the objective, it is at most 0 for every such plan.
        """
        excess_prices, limit_prices = np.split(side_prices, [self.n_excesses])
        shares = excess_prices * self.unit / self.excess_unit
        shares = np.append(max(1 - shares.sum(), 0.0), shares / max(shares.sum(), 1.0))
        limits = limit_prices @ self.sides[self.n_excesses :] * self.unit
        return shares @ self.objective * with_objective + limits
