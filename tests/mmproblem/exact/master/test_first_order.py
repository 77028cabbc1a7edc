"""The first-order method against SciPy's linear programming."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from mmproblem.exact.formulation.rows import Entries
from mmproblem.exact.master.first_order import LinearProgram, StepSizes, advance

TASKS, CHOICES, ROWS = 6, 4, 5


def random_program(rng, n_mixed):
    """Each task's first column is dear and takes no room. The last side is a limit."""
    is_free = np.arange(TASKS * CHOICES) % CHOICES == 0
    rows = rng.random((ROWS, len(is_free))) * (rng.random((ROWS, len(is_free))) < 0.5) * ~is_free
    sides = rng.random((n_mixed + 1, len(is_free))) * ~is_free
    matrix, first = sparse.csc_array(rows), np.arange(TASKS + 1) * CHOICES
    entries = Entries(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)
    room = np.concatenate([np.full(ROWS, 0.7), np.full(n_mixed, 0.5), [2.0]])
    costs = rng.random(len(is_free)) + 2 * is_free
    return LinearProgram(first, costs, entries, room, sides, n_mixed, 0.6), np.vstack([rows, sides])


def optimum(program, matrix):
    """With a last variable for the largest excess of the mixed sides."""
    excess = -1.0 * np.isin(np.arange(len(matrix)), ROWS + np.arange(program.n_mixed))
    tasks = np.pad(np.kron(np.eye(TASKS), np.ones(CHOICES)), ((0, 0), (0, 1)))
    costs = np.append(program.costs, program.most_mixed)
    return linprog(
        costs, np.column_stack([matrix, excess]), program.room, tasks, np.ones(TASKS)
    ).fun


@pytest.mark.parametrize("n_mixed", [0, 2])
@pytest.mark.parametrize("seed", range(10))
def test_every_point_gives_a_bound_and_they_reach_the_optimum(seed, n_mixed):
    program, matrix = random_program(np.random.default_rng(seed), n_mixed)
    best = optimum(program, matrix)
    amounts, duals, sizes = np.zeros(TASKS * CHOICES), np.zeros(len(matrix)), StepSizes()
    for _ in range(40):
        amounts, duals, values, activities, sizes = advance(program, amounts, duals, sizes, 2, 60)
        assert amounts.min() >= 0 and duals.min() >= 0
        assert amounts.reshape(TASKS, -1).sum(axis=1) == pytest.approx(1)
        assert duals[ROWS : ROWS + n_mixed].sum() <= program.most_mixed + 1e-12
        assert values == pytest.approx(program.costs + duals @ matrix)
        assert activities == pytest.approx(matrix @ amounts)
        bound = values.reshape(TASKS, -1).min(axis=1).sum() - duals @ program.room
        assert bound <= best + 1e-9
    assert bound == pytest.approx(best, rel=1e-4)
    assert (activities - program.room)[:ROWS].max() < 1e-3


def test_the_duals_stay_finite_where_no_amounts_fit():
    program, matrix = random_program(np.random.default_rng(0), 0)
    program = program._replace(room=-program.room)
    amounts, duals, sizes = np.zeros(TASKS * CHOICES), np.zeros(len(matrix)), StepSizes()
    for _ in range(300):
        amounts, duals, _, _, sizes = advance(program, amounts, duals, sizes, 8, 60)
    assert 1e3 < duals.max() < np.inf
