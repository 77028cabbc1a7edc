"""Chromosomes with their fitness, in the form that DEAP's tools expect."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import base


class RouteFitness(base.Fitness):
    """Objectives to minimise, with Deb's constrained dominance.

    A plain subclass, since the classes of `deap.creator` are global and do not pickle.
    """

    def __init__(self, values: Sequence[float], violation: float) -> None:
        self.weights = (-1.0,) * len(values)
        self.violation = violation
        super().__init__(values)

    def dominates(self, other: "RouteFitness", obj: slice = slice(None)) -> bool:
        if self.violation or other.violation:
            return self.violation < other.violation
        return super().dominates(other, obj)

    # DEAP ranks by these, the larger being the better, and derives the other comparisons.
    def __lt__(self, other: "RouteFitness") -> bool:
        return self._rank < other._rank

    def __le__(self, other: "RouteFitness") -> bool:
        return self._rank <= other._rank

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RouteFitness) and self._rank == other._rank

    def __hash__(self) -> int:
        return hash(self._rank)

    @property
    def _rank(self) -> tuple[float, ...]:
        return -self.violation, *self.wvalues

    def __deepcopy__(self, memo: dict[int, Any]) -> "RouteFitness":
        return RouteFitness(self.values, self.violation)


class RouletteShare:
    """A positive fitness to maximise: `selRoulette` would prefer the dearer of two plain costs."""

    def __init__(self, weight: float) -> None:
        self.values = (weight,)

    def __lt__(self, other: "RouletteShare") -> bool:
        return self.values < other.values


class Individual:
    """Equal where the genes are, which is how `HallOfFame` and `ParetoFront` know a copy."""

    share: RouletteShare

    def __init__(self, genes: np.ndarray, scored: RouteFitness) -> None:
        self.genes, self.fitness = genes, scored

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Individual) and np.array_equal(self.genes, other.genes)

    def __hash__(self) -> int:
        return hash(self.genes.astype(np.int32).tobytes())


def scores_of(individuals: list[Individual]) -> tuple[np.ndarray, np.ndarray]:
    # DEAP stores the values times their weights, and would divide them again one by one.
    values = -np.array([individual.fitness.wvalues for individual in individuals])
    return values, np.array([individual.fitness.violation for individual in individuals])
