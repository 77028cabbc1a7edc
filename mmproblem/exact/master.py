"""The master problem: take one route per task, within the knapsack rows and the limits."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mmproblem.exact.columns import Choice, Columns
from mmproblem.exact.highs import Program
from mmproblem.exact.knapsacks import Knapsacks
from mmproblem.objectives.forms import Forms

_TYPICAL_COST = 1e4  # HiGHS's tolerances are absolute, so a task's cost is scaled to about this


class Duals(NamedTuple):
    """Multipliers, in the objective's units. Any that are not negative give a valid bound."""

    form: np.ndarray  # weights and constant of the objective plus the weighted limits
    knapsacks: Knapsacks
    prices: np.ndarray  # of the knapsack rows

    def tolls(self, task: int, n_resources: int) -> np.ndarray:
        charges = self.prices * self.knapsacks.weights[:, task]
        return np.bincount(self.knapsacks.resource, charges, n_resources)

    def values(self, columns: Columns) -> np.ndarray:
        return columns.totals @ self.form[:-1] + self.prices @ self.knapsacks.entries(columns)


class Master:
    """Rows: tasks, side rows, knapsacks. Columns: a helper per task and side row, then routes.

    An objective's further forms are side rows, whose one helper pays for the largest excess over
    the first form. Every other helper breaks its row at a penalty, so that the relaxation always
    has a solution.
    """

    def __init__(
        self,
        objective: Forms,
        limits: Forms,
        typical: np.ndarray,
        columns: Columns,
        rows: Knapsacks,
    ) -> None:
        """`typical` holds, by task, totals of about the size that a good route has."""
        first, *others = (
            np.array([*weights, constant]) for weights, constant in objective + limits
        )
        self._first, self._n_tasks, self._n_excesses = first, len(typical), len(objective) - 1
        self._unit = _size(first, typical) / len(typical) / _TYPICAL_COST
        sides = [(form - first) / self._unit for form in others[: self._n_excesses]]
        sides += [form * _TYPICAL_COST / _size(form, typical) for form in others[len(sides) :]]
        self._sides = np.reshape(sides, (len(sides), len(first)))
        self._n_helpers = self._n_tasks + len(sides)
        self._penalties = np.full(self._n_helpers, 10.0 * len(typical) ** 0.5)
        self._penalties[: self._n_tasks] *= _TYPICAL_COST
        self._is_excess = np.zeros(self._n_helpers, bool)
        self._is_excess[self._n_tasks : self._n_tasks + self._n_excesses] = True
        self._penalties[self._is_excess] = 1.0
        self.columns, self.rows = columns, rows
        self.program = Program()

    def build(self, *, integer: bool = False) -> "Master":
        ones, program = np.ones(self._n_tasks), self.program
        lower = np.concatenate([ones, np.full(len(self._sides) + len(self.rows), -np.inf)])
        upper = np.concatenate([ones, -self._sides[:, -1], np.ones(len(self.rows))])
        program.add_rows(sparse.csr_array((len(lower), 0)), lower, upper)
        signs = np.concatenate([ones, -np.ones(len(self._sides))])
        if integer:
            signs *= self._is_excess
        rows = np.arange(self._n_helpers)
        columns = np.where(self._is_excess, self._n_tasks, rows)
        helpers = sparse.coo_array((signs, (rows, columns)), (len(lower), self._n_helpers))
        helpers.eliminate_zeros()
        program.add_columns(self._penalties, helpers)
        self._add(self.columns, upper=1.0 if integer else np.inf)
        if integer:
            program.make_integer(self._n_helpers + np.arange(len(self.columns)))
        return self

    def add_columns(self, columns: Columns) -> None:
        self._add(columns, np.inf)
        self.columns += columns

    def add_rows(self, rows: Knapsacks) -> None:
        helpers = sparse.csr_array((len(rows), self._n_helpers))
        self.program.add_rows(sparse.hstack([helpers, rows.entries(self.columns)]), -np.inf, 1.0)
        self.rows += rows

    def drop_slack_rows(self) -> None:
        """Forget the knapsack rows that are far from tight; they come back when violated."""
        slack = self.program.activities[self._n_helpers :] < 0.95
        self.program.delete_rows(self._n_helpers + np.flatnonzero(slack))
        self.rows = self.rows.take(np.flatnonzero(~slack))

    def exclude_solution(self) -> None:
        """Rule out a whole-number solution that fits only within the solver's tolerance."""
        taken = np.concatenate([np.zeros(self._n_helpers), self.amounts > 0.5])
        self.program.add_rows(sparse.csr_array(taken[None]), -np.inf, self._n_tasks - 1)

    def raise_penalties(self) -> None:
        self._penalties[~self._is_excess] *= 30
        self.program.change_costs(np.arange(self._n_helpers), self._penalties)

    def start_from(self, choices: list[Choice]) -> None:
        taken = set(choices)
        amounts = np.array([choice in taken for choice in self.columns.choices], float)
        helpers = np.zeros(self._n_helpers)
        excess = self._sides @ [*(amounts @ self.columns.totals), 1.0]
        if self._n_excesses:
            helpers[self._n_tasks] = max(excess[: self._n_excesses].max(), 0.0)
        self.program.start_from(np.concatenate([helpers, amounts]))

    @property
    def amounts(self) -> np.ndarray:
        return self.program.amounts[self._n_helpers :]

    @property
    def breaks_a_row(self) -> bool:
        return bool(self.program.amounts[: self._n_helpers][~self._is_excess].max() > 1e-7)

    @property
    def task_prices(self) -> np.ndarray:
        """A route improves the relaxation if its value under the duals is below its task's."""
        return self.program.duals[: self._n_tasks] * self._unit

    def in_objective_units(self, value: float) -> float:
        return value * self._unit + self._first[-1]

    def duals(self, *, with_objective: bool = True) -> Duals:
        """Without the objective, a positive bound proves that no plan meets the rows."""
        prices = np.maximum(-self.program.duals[self._n_tasks :], 0.0)
        sides, prices = np.split(prices, [len(self._sides)])
        sides[: self._n_excesses] /= max(sides[: self._n_excesses].sum(), 1.0)
        sides[: self._n_excesses] *= with_objective
        form = self._first * with_objective + sides @ self._sides * self._unit
        priced = np.flatnonzero(prices)
        return Duals(form, self.rows.take(priced), prices[priced] * self._unit)

    def _add(self, columns: Columns, upper: float) -> None:
        count = len(columns)
        tasks = sparse.csr_array(
            (np.ones(count), (columns.task, np.arange(count))), shape=(self._n_tasks, count)
        )
        sides = sparse.csr_array(self._sides[:, :-1] @ columns.totals.T)
        entries = sparse.vstack([tasks, sides, self.rows.entries(columns)])
        self.program.add_columns(columns.totals @ self._first[:-1] / self._unit, entries, upper)


def _size(form: np.ndarray, typical: np.ndarray) -> float:
    return float(np.abs(typical).sum(axis=0) @ np.abs(form[:-1])) or 1.0
