"""The solver with its own first-order method for the master problem, and with HiGHS's simplex.

Both run at the same time, on a core each. HiGHS starts from the last basis of the same node or
dive, and is favoured in one way: the clock stands still while its program is built and passed on.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import Any, NamedTuple

import highspy
import numpy as np
from common import Row, source
from scipy import sparse
from shared_charges import designs

from mmproblem import load_instance
from mmproblem.clock import Clock
from mmproblem.exact import solver
from mmproblem.exact.formulation.charges import sparse_matrix
from mmproblem.exact.master.first_order import LinearProgram, Point, StepSizes
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.objectives.built_in import cost_at
from operators.local_search.polishing import Polisher

SECONDS = 60
_BASIS = highspy.HighsBasisStatus
_PENALTY = 20.0  # in tasks' costs, for a whole capacity too much; it keeps the program feasible


class Run(NamedTuple):
    is_proven: bool
    gap: float
    seconds: float


class SimplexMaster(RestrictedMaster):
    """For one objective without limits."""

    clock: Clock
    _statuses: tuple[dict[Any, Any], dict[Any, Any]] = {}, {}  # of the columns, and of the rows

    def _advance(self, program: LinearProgram, amounts: np.ndarray, cycles: int) -> Point:
        self.clock.pause()
        n_rows, n_columns, n_tasks = len(program.room), len(program.costs), len(program.first) - 1
        rows = sparse_matrix(program.entries, n_rows)
        block = np.arange(n_tasks).repeat(np.diff(program.first))
        tasks = sparse.csc_array((np.ones(n_columns), (block, np.arange(n_columns))))
        matrix = sparse.block_array(
            [[rows, -sparse.eye_array(n_rows)], [tasks, None]], format="csc"
        )
        highs = _program(matrix, np.append(program.costs, np.full(n_rows, _PENALTY)), program.room)
        prints = self.rows.fingerprints().tolist()
        # A block of shared charges is known by its cost.
        names = [
            *range(len(self._net.tasks)),
            *program.costs[program.first[1:] - 1][len(self._net.tasks) :],
        ]
        units = [
            (names[block[at]], at % 2 == self.columns.size % 2)
            for at in range(self.columns.size, n_columns)
        ]
        keys = [*self.columns.choices, *units, *prints], [*prints, *names]
        basis = highspy.HighsBasis()
        basis.col_status = [self._statuses[0].get(key, _BASIS.kLower) for key in keys[0]]
        basis.row_status = [self._statuses[1].get(key, _BASIS.kBasic) for key in keys[1]]
        basis.alien = True  # HiGHS completes it where basic columns or tight rows have gone
        _check(highs.setBasis(basis))
        self.clock.resume()
        start = perf_counter()
        _check(highs.run())
        self._statistics.work += (perf_counter() - start) * 1e9
        self.clock.pause()
        basis, solution = highs.getBasis(), highs.getSolution()
        found = zip(keys, (basis.col_status, basis.row_status), strict=True)
        self._statuses = tuple(dict(zip(*own, strict=True)) for own in found)
        amounts = np.array(solution.col_value[:n_columns])
        duals = np.maximum(-np.array(solution.row_dual[:n_rows]), 0.0)
        self.clock.resume()
        return Point(amounts, duals, program.costs + duals @ rows, rows @ amounts, StepSizes())


def lp_methods() -> Iterator[Row]:
    names = [*(f"suite-{number:02}" for number in range(1, 11)), *map(source, ("large", "huge"))]
    yield from _compared(map(load_instance, names), SECONDS)


def lp_methods_with_charges() -> Iterator[Row]:
    yield from _compared(designs(), 20)


def _compared(instances: Iterable[Instance], seconds: float) -> Iterator[Row]:
    ratios = []
    with ProcessPoolExecutor(2) as pool:
        for instance in instances:
            name = instance.name
            ours, simplex = pool.map(_solve, [instance] * 2, (False, True), [seconds] * 2)
            if not (ours.is_proven or simplex.is_proven):
                ratios.append(ours.gap / simplex.gap)
            texts = [
                f"proven in {own.seconds:.2f} s" if own.is_proven else f"a gap of {own.gap:.2%}"
                for own in (ours, simplex)
            ]
            yield Row(f"`exact`, {name}, {seconds} s", "; with the simplex, ".join(texts), "", True)
    mean = np.exp(np.log(ratios).mean())
    what = "The open gaps, as a geometric mean"
    yield Row(what, f"{mean:.2f} of those with the simplex", "0.8", mean <= 0.8)


def _solve(instance: Instance, by_simplex: bool, seconds: float) -> Run:
    indexed = index_instance(instance)
    solver.RestrictedMaster = SimplexMaster if by_simplex else RestrictedMaster
    clock = SimplexMaster.clock = Clock(seconds)
    best = solver.Solver(indexed, Polisher).minimise(cost_at(indexed), clock)
    return Run(best.settled, best.value / best.bound - 1, clock.elapsed)


def _program(matrix: sparse.csc_array, costs: np.ndarray, room: np.ndarray) -> highspy.Highs:
    highs, lp, n_tasks = highspy.Highs(), highspy.HighsLp(), matrix.shape[0] - len(room)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = costs, 0 * costs, np.full(len(costs), np.inf)
    lp.row_lower_ = np.append(np.full(len(room), -np.inf), np.ones(n_tasks))
    lp.row_upper_ = np.append(room, np.ones(n_tasks))
    entries = lp.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    # The last lets it choose the primal simplex after new routes, and the dual one after new cuts.
    for name, value in {"output_flag": False, "threads": 1, "simplex_strategy": 0}.items():
        _check(highs.setOptionValue(name, value))
    _check(highs.passModel(lp))
    return highs


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS failed")
