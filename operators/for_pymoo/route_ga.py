"""What `CAGA` and `Memetic` share: our operators by default, and pymoo's usual arguments."""

import inspect
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from mmproblem.errors import unknown
from mmproblem.problem import RoutingProblem
from operators.for_pymoo.genetic_operators import PriorityRepair, RouteSampling
from operators.for_pymoo.mating import AdaptiveMating, duplicate_finder
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.moves import Generator, Moves

_KEYWORDS = [
    *("sampling", "crossover", "mutation", "repair", "eliminate_duplicates", "n_offsprings"),
    *(name for name in inspect.signature(Algorithm).parameters if name != "kwargs"),
]


class RouteGA(GeneticAlgorithm):
    def __init__(
        self,
        pop_size: int | None,
        rates: AdaptiveRates | None,
        moves: Moves | None,
        options: dict[str, Any],
    ) -> None:
        for name in options.keys() - _KEYWORDS:  # pymoo would swallow it
            raise TypeError(f"{type(self).__name__}: {unknown('argument', name, _KEYWORDS)}")
        moves, options = moves or Moves(), {k: v for k, v in options.items() if v is not None}
        probabilities = {}
        for kind, adapter in (("crossover", _cross), ("mutation", _change), ("repair", _change)):
            if (given := options.get(kind)) is not None:
                move: Any = partial(adapter, given)
                moves = moves._replace(**{kind: move})
                if kind != "repair":
                    probabilities[kind] = float(getattr(given.prob, "value", given.prob))
        options["eliminate_duplicates"] = duplicate_finder(options.get("eliminate_duplicates"))
        defaults = {
            "sampling": RouteSampling(moves.sampling),
            "repair": PriorityRepair(moves.repair),
        }
        mating = AdaptiveMating(rates or AdaptiveRates(**probabilities), moves)
        super().__init__(pop_size=pop_size, mating=mating, **defaults | options)

    def setup(self, problem: RoutingProblem, **options: Any) -> Algorithm:
        self.output: Any = self.output or (
            SingleObjectiveOutput() if problem.n_obj == 1 else MultiObjectiveOutput()
        )
        return super().setup(problem, **{"verbose": self.verbose} | options)


def _cross(
    crossover: Any,
    problem: RoutingProblem,
    mothers: np.ndarray,
    fathers: np.ndarray,
    rng: Generator,
) -> np.ndarray:
    return crossover._do(problem, np.stack([mothers, fathers]), random_state=rng)


def _change(operator: Any, problem: RoutingProblem, X: np.ndarray, rng: Generator) -> np.ndarray:
    return operator._do(problem, X, random_state=rng)
