"""The parameters of the built-in algorithms."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from experiments.algorithms.budget import PAPER_EVALUATIONS
from experiments.algorithms.interface import Parameters
from experiments.validation import Count
from operators.baselines.ant_colony import Colony
from operators.baselines.simulated_annealing import Cooling
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.catastrophe import CatastropheRule
from operators.genetic.moves import Move, Moves, Select
from operators.genetic.selection import PRESSURE
from operators.genetic.survival import Survival, elites_for
from operators.informed.moves import by_cost
from operators.informed.names import BUILT_IN, any_informed

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Fraction = Annotated[float, Field(gt=0, lt=1, strict=True)]
Power = Annotated[float, Field(ge=0, le=10, strict=True)]
Size = Annotated[int, Field(ge=2, le=100_000, strict=True)]


class Sampled(Parameters):
    """`sampling`, `repair` and the like name an operator to replace the paper's."""

    population: Size = 80
    sampling: str | None = None
    repair: str | None = None

    def moves(self, available: Mapping[str, Move]) -> Moves:
        names = {kind: getattr(self, kind, None) for kind in Moves._fields}
        chosen = {kind: _function(available[name]) for kind, name in names.items() if name}
        # A repair that walks at random would undo what an informed move has gained.
        if any_informed(chosen.values()):
            chosen.setdefault("repair", by_cost)
        return Moves(**chosen)


def _function(move: Move) -> Any:
    """Only a user's results need checking."""
    return move.function if move is BUILT_IN.get(move.name) else move


class Evolving(Sampled):
    generations: Count | None = None
    crossover_rate: Share = AdaptiveRates.crossover
    mutation_rate: Share = AdaptiveRates.mutation
    crossover: str | None = None
    mutation: str | None = None
    selection: str | None = None

    def selector(self, available: Mapping[str, Move]) -> Select | None:
        return _function(available[self.selection]) if self.selection else None

    def rates(self) -> AdaptiveRates:
        return AdaptiveRates(self.crossover_rate, self.mutation_rate, damping=0.0)


class Remembering(Evolving):
    """The parameters of a GA that knows which chromosomes it has evaluated."""

    mutate_copies: bool = True


class Catastrophic(Remembering):
    catastrophe: bool = False
    patience: Count = CatastropheRule.patience
    tolerance: Share = CatastropheRule.tolerance
    catastrophe_elite: Share = CatastropheRule.elite
    catastrophe_share: Share = CatastropheRule.share
    catastrophe_redraw: Any = CatastropheRule.redraw

    @model_validator(mode="after")
    def _has_a_valid_redraw(self) -> Self:
        CatastropheRule(redraw=self.catastrophe_redraw)
        return self

    def rule(self) -> CatastropheRule | None:
        chosen = self.patience, self.tolerance, self.catastrophe_elite, self.catastrophe_share
        return CatastropheRule(*chosen, self.catastrophe_redraw) if self.catastrophe else None


class Caga(Catastrophic):
    catastrophe: bool = True
    adaptive: bool = True
    damping: Share = AdaptiveRates.damping
    pressure: Power = PRESSURE
    survival: Survival | None = None
    elites: Count | None = None
    duplicates: bool = False
    convergence: Count | None = None

    @model_validator(mode="after")
    def _leaves_room_for_children(self) -> Self:
        if (self.elites or 1) >= self.population:
            raise ValueError("elites must be fewer than population; lower elites")
        elites_for(self.survival, self.elites, self.population)
        return self

    def rates(self) -> AdaptiveRates:
        return AdaptiveRates(self.crossover_rate, self.mutation_rate, self.damping * self.adaptive)


class Ga(Caga):
    catastrophe: bool = False
    adaptive: bool = False


class Memetic(Evolving):
    population: Size | None = None  # type: ignore[assignment]
    guided: bool = True


class Exact(Parameters):
    threads: Count = 1


class Moead(Remembering):
    neighbours: Size = 20
    neighbour_rate: Share = 0.9
    replacements: Count = 2


class Annealing(Sampled):
    mutation: str | None = None
    acceptance: Fraction = Cooling.acceptance
    final_share: Fraction = Cooling.final_share


class Ants(Parameters):
    population: Size = Colony.ants
    generations: Count | None = None
    alpha: Power = Colony.alpha
    beta: Power = Colony.beta
    evaporation: Fraction = Colony.evaporation
    best_chance: Fraction = Colony.best_chance


class Iterated(Parameters):
    generations: Count | None = None


class Keyed(Iterated):
    """The parameters of a continuous optimiser. Without `population`, its library chooses."""

    population: Size | None = None


class Penalised(Parameters):
    """Marks an optimiser of pymoo that sees its constraints as a penalty."""


class Swarm(Keyed):
    population: Size = 50
    neighbours: Count = 3
    inertia: Power = 0.7298  # this and the next two are Clerc and Kennedy's (2002)
    cognitive: Power = 1.49618
    social: Power = 1.49618
    max_velocity: Fraction = 0.5


class Differential(Keyed):
    population: Annotated[Size, Field(ge=4)] = 20
    base: Literal["rand", "best", "target-to-best", "pymoo-target-to-best"] = "rand"
    scale: Annotated[float, Field(gt=0, le=2, strict=True)] = 0.5
    crossover_rate: Share = 0.1


def identity(chosen: Parameters, evaluations: float = PAPER_EVALUATIONS) -> dict[str, Any]:
    """The parameters by which stored trials are known: those that differ from release 0.1's.

    So a later release finds the trials of an earlier one where it behaves alike, and only there.
    """
    found = chosen.model_dump(exclude_defaults=True)
    if isinstance(chosen, Exact):
        return {}  # threads change no proven result
    changed: dict[str, tuple[Any, Any]] = {}  # the value now, and the one that 0.1 had built in
    if isinstance(chosen, Catastrophic) and chosen.catastrophe:
        changed["catastrophe_redraw"] = chosen.catastrophe_redraw, "all"
        changed["catastrophe_share"] = chosen.catastrophe_share, 0.9
    elif isinstance(chosen, Catastrophic):  # where they have no effect, 0.1's values are no change
        found.pop("catastrophe_redraw", None)
        if chosen.catastrophe_share == 0.9:
            del found["catastrophe_share"]
    if isinstance(chosen, Caga):
        survival = chosen.survival or ("children" if chosen.elites else "best")
        changed["survival"] = survival, "children"
        changed["pressure"] = chosen.pressure, 1.0
        changed["duplicates"] = chosen.duplicates, True
    if isinstance(chosen, Remembering) and evaluations > PAPER_EVALUATIONS:
        changed["mutate_copies"] = chosen.mutate_copies, False
    if isinstance(chosen, Memetic):
        changed["guided"] = chosen.guided, False
    if isinstance(chosen, Memetic) and chosen.sampling:
        changed["keeps_sampled_plans"] = True, False
    if isinstance(chosen, Differential) and chosen.base.endswith("target-to-best"):
        changed["textbook_rule"] = chosen.base == "target-to-best", False
        found["base"] = "target-to-best"  # the name under which pymoo's rule was stored
    if isinstance(chosen, Penalised):
        changed["penalised"] = True, False
    same = {name for name, (now, then) in changed.items() if now == then}
    found |= {name: now for name, (now, _) in changed.items()}
    return {name: value for name, value in found.items() if name not in same}
