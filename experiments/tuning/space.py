"""The values that a parameter may take, and those of the built-in algorithms by default."""

from collections.abc import Mapping
from math import floor, log10
from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from experiments.algorithms import parameters
from experiments.algorithms.interface import Parameters
from experiments.validation import Checked, validate
from mmproblem.errors import InputError, unknown

_PLAIN = int | float | str | None
Bound = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]


class Range(Checked):
    low: Bound
    high: Bound
    log: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be less than high; for one value, write a list like [5]")
        if self.log and self.low <= 0:
            raise ValueError("with `log: true`, low must be above 0")
        return self

    def __contains__(self, value: Any) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    def rounded(self, value: float) -> float:
        """To about three digits, so that an article can print the very value that was tested."""
        size = min(self.high - self.low, abs(value) or 1)
        return min(max(round(value, 2 - floor(log10(size))), self.low), self.high)


class WholeRange(Range):
    def rounded(self, value: float) -> int:
        return int(value)


Domain = Range | list[Any]
Space = dict[str, Domain]  # by parameter

_POPULATION = WholeRange(low=10, high=200, log=True)
_SMALL_POPULATION = WholeRange(low=4, high=100, log=True)
# An algorithm has the spaces of its parameters' class and of those above it. Operators and switches
# are in none: they make another algorithm, and not a better setting of the same one.
_DEFAULTS: dict[type[Parameters], Space] = {
    parameters.Evolving: {
        "population": _POPULATION,
        "crossover_rate": Range(low=0.1, high=1),
        "mutation_rate": Range(low=0.1, high=1),
    },
    parameters.Catastrophic: {
        "patience": WholeRange(low=3, high=50, log=True),
        "catastrophe_share": Range(low=0.1, high=0.9),
    },
    parameters.Caga: {"damping": Range(low=0, high=0.8), "pressure": Range(low=1, high=10)},
    parameters.Memetic: {"population": _SMALL_POPULATION},
    parameters.Moead: {
        "neighbours": WholeRange(low=3, high=40, log=True),
        "neighbour_rate": Range(low=0.5, high=1),
        "replacements": WholeRange(low=1, high=10, log=True),
    },
    parameters.Annealing: {
        "acceptance": Range(low=0.01, high=0.9, log=True),
        "final_share": Range(low=0.0001, high=0.5, log=True),
    },
    parameters.Ants: {
        "population": _SMALL_POPULATION,
        "alpha": Range(low=0.5, high=3),
        "beta": Range(low=0, high=6),
        "evaporation": Range(low=0.01, high=0.5, log=True),
        "best_chance": Range(low=0.005, high=0.5, log=True),
    },
    parameters.Keyed: {"population": _POPULATION},
    parameters.Swarm: {
        "neighbours": WholeRange(low=1, high=10, log=True),
        "inertia": Range(low=0.2, high=0.95),
        "cognitive": Range(low=0.5, high=2.5),
        "social": Range(low=0.5, high=2.5),
        "max_velocity": Range(low=0.1, high=0.9),
    },
    parameters.Differential: {
        "population": _SMALL_POPULATION,
        "base": ["rand", "best", "target-to-best"],
        "scale": Range(low=0.1, high=1),
        "crossover_rate": Range(low=0.01, high=1, log=True),
    },
}
_SWITCHES = {"patience": "catastrophe", "catastrophe_share": "catastrophe", "damping": "adaptive"}


def default_space(defaults: Parameters, fixed: Mapping[str, Any]) -> Space:
    """Without the parameters that are fixed, and those of a part that is switched off."""
    spaces = (_DEFAULTS.get(kind, {}) for kind in reversed(type(defaults).__mro__))
    return {
        name: domain
        for space in spaces
        for name, domain in space.items()
        if name not in fixed and (name not in _SWITCHES or getattr(defaults, _SWITCHES[name]))
    }


def read_domain(name: str, given: Any, defaults: Parameters) -> Domain:
    if name not in (fields := type(defaults).model_fields):
        raise InputError(unknown("parameter", name, fields))
    if not isinstance(given, Mapping):
        if not (
            isinstance(given, list) and given and all(isinstance(value, _PLAIN) for value in given)
        ):
            raise InputError("write a range like {low: 10, high: 200}, or a list like [10, 20, 40]")
        return list(dict.fromkeys(given))
    bounds = validate(Range, given, "key", lambda _: "")
    # Where the parameter's type does not say, as in libraries, its default and the bounds do.
    kinds = _kinds(fields[name].annotation) & {int, float}
    if len(kinds) != 1:
        written = given["low"], given["high"], getattr(defaults, name)
        kinds = {float if any(isinstance(value, float) for value in written) else int}
    if float in kinds:
        return bounds
    if bounds.low % 1 or bounds.high % 1:
        raise InputError(f"{name} is a whole number; give whole numbers for low and high")
    return WholeRange(**dict(bounds))


def _kinds(annotation: Any) -> set[type]:
    """The types in a union, however deeply they are annotated."""
    if isinstance(annotation, type):
        return {annotation}
    return {kind for part in get_args(annotation) for kind in _kinds(part)}
