"""The parameters of the built-in algorithms."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from experiments.algorithms.interface import Parameters
from experiments.validation import Count
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.catastrophe import CatastropheRule
from operators.genetic.moves import Move, Moves

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Size = Annotated[int, Field(ge=2, le=100_000, strict=True)]


class Sampled(Parameters):
    """`sampling`, `repair` and the like name a plugin's operator to replace the built-in one."""

    population: Size = 80
    sampling: str | None = None
    repair: str | None = None

    def moves(self, available: Mapping[str, Move]) -> Moves:
        chosen = {kind: getattr(self, kind, None) for kind in Moves._fields}
        return Moves(**{kind: available[name] for kind, name in chosen.items() if name})


class Evolving(Sampled):
    generations: Count | None = None
    crossover_rate: Share = AdaptiveRates.crossover
    mutation_rate: Share = AdaptiveRates.mutation
    crossover: str | None = None
    mutation: str | None = None

    def rates(self) -> AdaptiveRates:
        return AdaptiveRates(self.crossover_rate, self.mutation_rate, damping=0.0)


class Catastrophic(Evolving):
    catastrophe: bool = False
    patience: Count = CatastropheRule.patience
    tolerance: Share = CatastropheRule.tolerance
    catastrophe_elite: Share = CatastropheRule.elite
    catastrophe_share: Share = CatastropheRule.share

    def rule(self) -> CatastropheRule | None:
        chosen = self.patience, self.tolerance, self.catastrophe_elite, self.catastrophe_share
        return CatastropheRule(*chosen) if self.catastrophe else None


class Caga(Catastrophic):
    catastrophe: bool = True
    adaptive: bool = True
    damping: Share = AdaptiveRates.damping
    elites: Count | None = None
    convergence: Count | None = None

    @model_validator(mode="after")
    def _leaves_room_for_children(self) -> Self:
        if (self.elites or 1) >= self.population:
            raise ValueError("elites must be fewer than population; lower it")
        return self

    def rates(self) -> AdaptiveRates:
        return AdaptiveRates(self.crossover_rate, self.mutation_rate, self.damping * self.adaptive)


class Ga(Caga):
    catastrophe: bool = False
    adaptive: bool = False


class Memetic(Evolving):
    population: Size | None = None  # type: ignore[assignment]
