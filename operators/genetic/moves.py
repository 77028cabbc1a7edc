"""The four moves on chromosomes, which pymoo and DEAP share, and decorators for users' own.

Each takes the problem, arrays with a chromosome per row, and a random generator, and returns
new arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from mmproblem.errors import InputError
from mmproblem.problem import RoutingProblem
from mmproblem.user_function import UserFunction
from operators.genetic.crossover import cross
from operators.genetic.mutation import mutate
from operators.genetic.repair import repair
from operators.genetic.sampling import sample

Generator = np.random.Generator
Sample = Callable[[RoutingProblem, int, Generator], np.ndarray]
Cross = Callable[[RoutingProblem, np.ndarray, np.ndarray, Generator], tuple[np.ndarray, np.ndarray]]
Change = Callable[[RoutingProblem, np.ndarray, Generator], np.ndarray]
Select = Callable[[RoutingProblem, np.ndarray, int, Generator], np.ndarray]
Kind = Literal["sampling", "crossover", "mutation", "repair", "selection"]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Moves(NamedTuple):
    """The four genetic moves as functions on arrays `X` with a chromosome per row.

    Attributes:
        sampling: `(problem, count, rng)` gives `count` random chromosomes.
        crossover: `(problem, mothers, fathers, rng)` gives two arrays of children.
        mutation: `(problem, X, rng)` gives changed copies.
        repair: `(problem, X, rng)` gives copies that fit capacities and deadlines where they can.
    """

    sampling: Sample = sample
    crossover: Cross = cross
    mutation: Change = mutate
    repair: Change = repair


@dataclass(frozen=True)
class Move(UserFunction):
    """A user's move, whose results are checked."""

    name: str
    kind: Kind
    function: Callable[..., Any]

    def __call__(self, problem: RoutingProblem, given: Any, *rest: Any) -> Any:
        if self.kind == "selection":
            return self._parents(problem, given, *rest)
        shape: tuple[int, ...] = (given if self.kind == "sampling" else len(given), problem.n_var)
        shape = (2, *shape) if self.kind == "crossover" else shape
        result = self.function(problem, given, *rest)
        try:
            genes = np.asarray(result, float)
        except (TypeError, ValueError):
            genes = np.empty(0)
        if genes.shape != shape or not np.array_equal(genes, np.rint(np.nan_to_num(genes))):
            raise InputError(
                f"the {self.kind} {self.name!r} returned shape {genes.shape}, or genes that are "
                f"not whole numbers; return integers of shape {shape}"
            )
        return genes.astype(np.int32)

    def _parents(
        self, problem: RoutingProblem, weights: np.ndarray, count: int, rng: Generator
    ) -> np.ndarray:
        rows = np.asarray(self.function(problem, weights, count, rng))
        if rows.shape != (count,) or not np.isin(rows, np.arange(len(weights))).all():
            raise InputError(
                f"the selection {self.name!r} returned shape {rows.shape}, or rows that do not "
                f"exist; return {count} whole numbers from 0 to {len(weights) - 1}"
            )
        return rows.astype(int)


def operator(kind: Kind) -> Callable[[Callable[..., Any]], Move]:
    """A decorator that makes a move, named after its function, for configs and `Moves`.

    Args:
        kind: `sampling`, `crossover`, `mutation` or `repair`, whose signatures `Moves` has; or
            `selection`, which is like `tournament`.
    """
    if kind not in KINDS:
        raise InputError(f'write @operator("mutation"), or another of {", ".join(KINDS)}')
    return lambda function: Move(function.__name__, kind, function)
