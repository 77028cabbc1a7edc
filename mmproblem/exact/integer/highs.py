"""The little of HiGHS that the exact solver needs, with the status of every call checked.

HiGHS raises nothing. It refuses a matrix, or changes it, and says so only in a status; it would
then solve another program than the one that was meant.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mmproblem.clock import Clock
from mmproblem.exact.settings import WORK

_CALL, _MODEL = highspy.HighsStatus, highspy.HighsModelStatus
# Costs are bounded below, so the second of these can only mean the first.
_INFEASIBLE = _MODEL.kInfeasible, _MODEL.kUnboundedOrInfeasible
_CUT_SHORT = _MODEL.kTimeLimit, _MODEL.kInterrupt, _MODEL.kSolutionLimit
_SMALLEST_ENTRY = 1e-9  # HiGHS drops smaller ones with a warning
_LARGEST_NUMBER = 1e15  # it refuses such an entry, and takes still larger costs as infinite


class HighsError(Exception):
    """HiGHS did not do as it was asked. Nothing may be concluded from that program."""


class Result(NamedTuple):
    amounts: np.ndarray | None  # of the best solution found
    bound: float  # infinite where there is none
    is_optimal: bool
    work: float


class Program:
    """A mixed-integer program to minimise over variables that are never negative.

    Entries of at most 1e-9 count as 0, so its rows must be scaled for that to do no harm.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, parallel="off", threads=1)
        self._set(mip_rel_gap=0.0, mip_abs_gap=1e-7, mip_feasibility_tolerance=1e-8)

    def add_columns(
        self, costs: np.ndarray, entries: sparse.sparray, upper: ArrayLike = np.inf
    ) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, upper, float)
        self._call("addCols", count, _checked(costs), *bounds, *_packed(sparse.csc_array(entries)))

    def add_rows(self, entries: sparse.sparray, lower: ArrayLike, upper: ArrayLike) -> None:
        count = entries.shape[0]
        bounds = np.full(count, lower, float), np.full(count, upper, float)
        self._call("addRows", count, *bounds, *_packed(sparse.csr_array(entries)))

    def make_integer(self, columns: np.ndarray) -> None:
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger, np.uint8)
        self._call("changeColsIntegrality", len(columns), columns.astype(np.int32), kinds)

    def limit_nodes(self, count: int) -> None:
        self._set(mip_max_nodes=count)

    def start_from(self, amounts: np.ndarray) -> None:
        self._call("setSolution", len(amounts), np.arange(len(amounts), dtype=np.int32), amounts)

    def solve(self, clock: Clock) -> Result:
        highs = self._highs
        self._set(time_limit=clock.left)
        highs.cbMipInterrupt.clear()  # a clock can be stopped before its limit
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not clock.left))
        if (ran := highs.run()) == _CALL.kError:
            # It refuses one thread where the user's own use of HiGHS has started several.
            self._set(threads=0)
            ran = highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        # A run warns when it meets a limit. Any other warning leaves its result in doubt.
        has_ended = ran == _CALL.kOk and status in (_MODEL.kOptimal, *_INFEASIBLE)
        if not (has_ended or (ran != _CALL.kError and status in _CUT_SHORT)):
            raise HighsError(f"run: {ran}, {status}")
        size = highs.getNumNz() + 20 * highs.getNumRow()
        iterations = max(info.simplex_iteration_count, 0)
        work = WORK.mip_call + size * (WORK.mip_entry + WORK.mip_entry_iteration * iterations)
        if status in _INFEASIBLE:
            return Result(None, np.inf, False, work)
        is_found = info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
        amounts = np.array(solution.col_value) if is_found and solution.value_valid else None
        bound = info.mip_dual_bound if info.valid and info.mip_dual_bound < np.inf else -np.inf
        return Result(amounts, bound, status == _MODEL.kOptimal and amounts is not None, work)

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._call("setOptionValue", name, value)

    def _call(self, method: str, *arguments: Any) -> None:
        if (status := getattr(self._highs, method)(*arguments)) != _CALL.kOk:
            raise HighsError(f"{method}: {status}")


def _checked(numbers: np.ndarray) -> np.ndarray:
    if not (np.abs(numbers) < _LARGEST_NUMBER).all():
        raise HighsError("a number is too large, or not a number")
    return numbers


def _packed(matrix: sparse.sparray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    matrix = matrix.copy()
    matrix.data[np.abs(_checked(matrix.data)) <= _SMALLEST_ENTRY] = 0.0
    matrix.eliminate_zeros()
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data
