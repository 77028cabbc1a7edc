"""What a result folder holds, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mmproblem.instance import Instance

FAILED = "failed"  # the status of a trial that raised
GENERATION_COLUMNS = ("generation", "evaluations", "best", "mean", "diversity", "catastrophe")


@dataclass(frozen=True, slots=True)
class Record:
    """What one run of an algorithm found."""

    status: str  # optimal, feasible, infeasible, unknown or failed
    evaluations: int = 0
    seconds: float = 0.0
    bound: float | None = None
    # Feasible plans: one, or a front from the best first objective on. Each has `cost`,
    # `emissions`, `objectives` by name, and `routes` as `mmproblem.evaluate_plan` reads them.
    plans: list[dict[str, Any]] = field(default_factory=list)
    # [evaluations, seconds, *objectives] of each feasible plan that no earlier one dominated.
    history: list[list[float]] = field(default_factory=list)
    error: str = ""
    note: str = ""  # why there is no plan, or why the run was ended from outside
    stalled: bool = False  # whether it was ended for evaluating nothing
    generations: list[list[Any]] | None = None  # a row each, if they were asked for
    searches: int | None = None  # for a cheapest route; earlier releases did not count them


@dataclass(frozen=True)
class Case:
    """An instance at one point of the sweep."""

    label: str  # unique, such as "east-china [carbon.price=3]"
    name: str  # the instance's name alone
    settings: Mapping[str, Any]  # the swept instance settings
    instance: Instance
    # The run of `exact`; None where it is switched off or cannot handle the objectives.
    reference: Record | None = None
    # Where there are scenarios: what it costs to plan for their mean, and for each alone.
    information: Mapping[str, Any] | None = None
    key: str = ""  # a hash that changes with its instance, objectives and constraints
    # Plans that a run scored with the user's functions: with their `terms`, or their `source` case.
    rescored: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Contender:
    """An algorithm at one point of the sweep."""

    label: str  # unique, such as "caga [population=40]"
    name: str  # its name in the config
    settings: Mapping[str, Any]  # the swept parameters, such as {"caga.population": 40}


@dataclass(frozen=True, slots=True)
class Trial:
    case: Case
    contender: Contender
    number: int  # from 1
    seed: int
    record: Record


@dataclass(frozen=True)
class Experiment:
    name: str
    objectives: list[str]
    cases: list[Case]
    contenders: list[Contender]
    trials: list[Trial]  # the finished ones, by case, contender and number
    planned: int  # how many there are once the run is complete
    config: Mapping[str, Any]  # as resolved
    versions: Mapping[str, str]  # of the packages
    machine: Mapping[str, Any]
    maximised: Sequence[str] = ()  # the objectives for which larger is better
