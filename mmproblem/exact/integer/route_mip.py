"""The MIP over some routes: take one for each task, within the knapsack rows and the limits."""

import numpy as np
from scipy import sparse

from mmproblem.exact.integer.highs import Program
from mmproblem.exact.routes.aims import Aims
from mmproblem.exact.routes.columns import Choice, Columns
from mmproblem.exact.routes.knapsacks import Knapsacks
from mmproblem.model.network_arrays import NetworkArrays

_TYPICAL = 1e4  # HiGHS's tolerances are absolute, so a task's cost is scaled to about this


class RouteMip:
    """A last variable pays for the largest excess of an objective's other forms over its first."""

    def __init__(
        self, net: NetworkArrays, aims: Aims, columns: Columns, cuts: Knapsacks | None = None
    ) -> None:
        self._net, self._aims, self._columns = net, aims, columns
        rows, count = Knapsacks.contested(net, columns), len(net.tasks)
        rows = rows if cuts is None else rows.plus(cuts)
        self._sides = aims.sides * _TYPICAL
        starts, indices, values = rows.entries(columns, len(net.capacity))
        entries = sparse.vstack(
            [
                sparse.csc_array((np.ones(columns.size), (columns.task, np.arange(columns.size)))),
                sparse.csc_array(self._sides[:, :-1] @ columns.totals.T),
                sparse.csc_array(
                    (values, indices.astype(np.int64), starts), (rows.size, columns.size)
                ),
            ]
        )
        upper = np.concatenate([np.ones(count), -self._sides[:, -1], rows.room])
        program = self.program = Program()
        program.add_rows(
            sparse.csr_array((len(upper), 0)),
            np.where(np.arange(len(upper)) < count, 1, -np.inf),
            upper,
        )
        program.add_columns(columns.totals @ aims.first[:-1] * _TYPICAL / aims.unit, entries, 1.0)
        excess = np.zeros((len(upper), 1))
        excess[count : count + aims.n_excesses] = -1.0
        program.add_columns(np.array([aims.excess_unit / aims.unit]), sparse.csc_array(excess))
        program.make_integer(np.arange(columns.size))

    def start_from(self, choices: list[Choice]) -> None:
        taken = set(choices)
        amounts = np.array([choice in taken for choice in self._columns.choices], float)
        if amounts.sum() == len(taken):
            excess = self._sides[: self._aims.n_excesses] @ [*(amounts @ self._columns.totals), 1.0]
            self.program.start_from(np.append(amounts, excess.max(initial=0.0)))

    def exclude_solution(self) -> None:
        """Rule out a solution that fits only within the solver's tolerance."""
        taken = np.append(self.program.amounts[:-1] > 0.5, 0.0)
        self.program.add_rows(sparse.csr_array(taken[None]), -np.inf, len(self._net.tasks) - 1)

    @property
    def plan(self) -> np.ndarray:
        return self._columns.plan(
            np.flatnonzero(self.program.amounts[:-1] > 0.5), len(self._net.tasks)
        )

    @property
    def bound(self) -> float:
        return self.program.integer_bound * self._aims.unit / _TYPICAL + self._aims.first[-1]
