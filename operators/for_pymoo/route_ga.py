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
from operators.for_pymoo.genetic_operators import PriorityRepair, RouletteSelection, RouteSampling
from operators.for_pymoo.mating import AdaptiveMating, duplicate_finder
from operators.for_pymoo.populations import QuickEvaluator
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.moves import Generator, Moves
from operators.informed.names import any_informed

_KEYWORDS = [
    *("sampling", "crossover", "mutation", "repair", "selection"),
    *("eliminate_duplicates", "n_offsprings"),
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
        wrapped = (getattr(given, "move", None) for given in options.values())
        self._is_informed, probabilities = any_informed([*moves, *wrapped]), {}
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
            "evaluator": QuickEvaluator(),
        }
        selection = options.pop("selection", RouletteSelection())
        if not isinstance(selection, RouletteSelection):
            raise TypeError(
                f"{type(self).__name__}: its selection must be RouletteSelection(), "
                "BinaryTournament(), or RouletteSelection(move) with a function of your own"
            )
        rates = rates or AdaptiveRates(**probabilities)
        mating = AdaptiveMating(rates, moves, selection=selection.move)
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
