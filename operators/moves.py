"""The four moves on chromosomes, which pymoo and DEAP share, and decorators for users' own.

Each takes the problem, arrays with a chromosome per row, and a random generator, and returns
new arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from mmproblem.errors import InputError
from mmproblem.network import END
from mmproblem.problem import RoutingProblem
from operators.repair import repair_routes
from operators.variation import cross_routes, mutate_routes, sample_routes
from operators.walk import new_walker

Generator = np.random.Generator
Sample = Callable[[RoutingProblem, int, Generator], np.ndarray]
Cross = Callable[[RoutingProblem, np.ndarray, np.ndarray, Generator], tuple[np.ndarray, np.ndarray]]
Change = Callable[[RoutingProblem, np.ndarray, Generator], np.ndarray]
Kind = Literal["sampling", "crossover", "mutation", "repair"]


def sample(problem: RoutingProblem, count: int, rng: Generator) -> np.ndarray:
    """Valid, varied routes."""
    plans = np.full((count, len(problem.instance.tasks), problem.max_legs), END, np.int32)
    sample_routes(problem.model.network, new_walker(problem, rng), plans)
    return problem.to_chromosomes(plans)


def cross(
    problem: RoutingProblem, mothers: np.ndarray, fathers: np.ndarray, rng: Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Exchange path segments and modes of the same task between each pair."""
    plans = problem.to_routes(np.concatenate([mothers, fathers]))
    count = len(mothers)
    cross_routes(problem.model.network, new_walker(problem, rng), plans[:count], plans[count:])
    children = problem.to_chromosomes(plans)
    return children[:count], children[count:]


def mutate(problem: RoutingProblem, X: np.ndarray, rng: Generator) -> np.ndarray:
    """Change a node or a mode of one task, keeping its route connected."""
    plans = problem.to_routes(X)
    mutate_routes(problem.model.network, new_walker(problem, rng), plans)
    return problem.to_chromosomes(plans)


def mend(problem: RoutingProblem, X: np.ndarray, rng: Generator) -> np.ndarray:
    """Serve tasks in the service order, and reroute those that no longer fit or are too late."""
    plans = problem.to_routes(X)
    repair_routes(problem.model.network, new_walker(problem, rng), plans)
    return problem.to_chromosomes(plans)


class Moves(NamedTuple):
    sampling: Sample = sample
    crossover: Cross = cross
    mutation: Change = mutate
    repair: Change = mend


@dataclass(frozen=True)
class Move:
    """A user's move, whose results are checked."""

    name: str
    kind: Kind
    function: Callable[..., Any]

    def __call__(self, problem: RoutingProblem, given: Any, *rest: Any) -> Any:
        shape: tuple[int, ...] = (given if self.kind == "sampling" else len(given), problem.n_var)
        shape = (2, *shape) if self.kind == "crossover" else shape
        result = self.function(problem, given, *rest)
        try:
            genes = np.asarray(result, float)
        except (TypeError, ValueError):
            genes = np.empty(0)
        if genes.shape != shape or not np.array_equal(genes, np.rint(np.nan_to_num(genes))):
            raise InputError(
                f"the {self.kind} {self.name!r} returned shape {genes.shape}, or genes that are no "
                f"whole numbers; return integers of shape {shape}"
            )
        return genes.astype(np.int32)


def operator(kind: Kind) -> Callable[[Callable[..., Any]], Move]:
    """Make a move, named after the function, with the signature of the built-in one of its kind."""
    if kind not in Moves._fields:
        raise InputError(f'write @operator("mutation"), or another of {", ".join(Moves._fields)}')
    return lambda function: Move(function.__name__, kind, function)
