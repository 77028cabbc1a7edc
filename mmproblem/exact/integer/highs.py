"""The little of HiGHS that the exact solver needs, on sparse matrices."""

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mmproblem.clock import Clock

_STATUS = highspy.HighsModelStatus


class Program:
    """A mixed-integer program to minimise over variables that are never negative."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, parallel="off", threads=1)
        self._set(mip_rel_gap=0.0, mip_abs_gap=1e-7, mip_feasibility_tolerance=1e-8)

    def add_columns(
        self, costs: np.ndarray, entries: sparse.sparray, upper: float = np.inf
    ) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, upper)
        self._highs.addCols(count, costs, *bounds, *_packed(sparse.csc_array(entries)))

    def add_rows(self, entries: sparse.sparray, lower: ArrayLike, upper: ArrayLike) -> None:
        count = entries.shape[0]
        bounds = np.full(count, lower, float), np.full(count, upper, float)
        self._highs.addRows(count, *bounds, *_packed(sparse.csr_array(entries)))

    def make_integer(self, columns: np.ndarray) -> None:
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)

    def limit_nodes(self, count: int) -> None:
        self._set(mip_max_nodes=count)

    def start_from(self, amounts: np.ndarray) -> None:
        self._highs.setSolution(len(amounts), np.arange(len(amounts), dtype=np.int32), amounts)

    def solve(self, clock: Clock) -> bool:
        """Whether the optimum was reached in time."""
        self._set(time_limit=clock.left)
        self._highs.cbMipInterrupt.clear()  # a clock can be stopped before its limit
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not clock.left))
        if self._highs.run() == highspy.HighsStatus.kError:
            # It refuses one thread where the user's own use of HiGHS has started several.
            self._set(threads=0)
            self._highs.run()
        self.amounts = np.array(self._highs.getSolution().col_value)
        return self._highs.getModelStatus() == _STATUS.kOptimal

    @property
    def work(self) -> float:
        """About the nanoseconds that the last run took, by a count that is the same everywhere."""
        size = self._highs.getNumNz() + 20 * self._highs.getNumRow()
        return 1e7 + size * (3000 + 3.0 * max(self._highs.getInfo().simplex_iteration_count, 0))

    @property
    def has_solution(self) -> bool:
        return self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible

    @property
    def integer_bound(self) -> float:
        status = self._highs.getModelStatus()
        # Costs are bounded below, so the second of these can only mean the first.
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return np.inf
        proven = status in (
            _STATUS.kOptimal,
            _STATUS.kTimeLimit,
            _STATUS.kInterrupt,
            _STATUS.kSolutionLimit,
        )
        return self._highs.getInfo().mip_dual_bound if proven else -np.inf

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


def _packed(matrix: sparse.sparray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data
