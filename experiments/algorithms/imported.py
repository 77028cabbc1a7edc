"""Any of pymoo's genetic algorithms, by import path."""

import inspect
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from math import comb
from typing import Any

from pydantic import create_model
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.mating import Mating
from pymoo.core.problem import Problem
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.ref_dirs import get_reference_directions

from experiments.algorithms.budget import BudgetProgress
from experiments.algorithms.built_in import run_stock, stock_arguments
from experiments.algorithms.interface import Search
from experiments.algorithms.parameters import Catastrophic
from mmproblem.errors import InputError, unknown
from mmproblem.problem import RoutingProblem
from mmproblem.scorer import Scorer
from operators.genetic.moves import Move

_OURS = set(stock_arguments(Catastrophic(), {}))


@dataclass(frozen=True)
class Imported(Search):
    def objection(self, scorer: Scorer, whole_plan_functions: Sequence[str]) -> str:
        single = ".soo." in self.summary and len(scorer.names) > 1
        return "takes one objective only; use nsga2" if single else ""


def import_algorithm(path: str) -> Imported:
    """`module.Class` or `module:Class`. Its plain-valued parameters join those of `nsga2`."""
    module_name, _, name = path.replace(":", ".").rpartition(".")
    try:
        module = import_module(module_name)
    except (ImportError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot import {path!r} ({error}); write a path like pymoo.algorithms.moo.sms.SMSEMOA"
        ) from None
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, GeneticAlgorithm)
    }
    if name not in classes:
        raise InputError(f"{module_name}: {unknown('genetic algorithm', name, classes)}")
    kind = classes[name]
    if not _takes_our_operators(kind):
        raise InputError(
            f"{path} cannot run from a config on constrained routes; choose one such as "
            "pymoo.algorithms.moo.sms.SMSEMOA, or write an @algorithm"
        )
    fields: dict[str, Any] = {
        key: (Any if given.default is None else type(given.default), given.default)
        for key, given in inspect.signature(kind).parameters.items()
        if isinstance(given.default, bool | int | float | str | None)
        and key not in _OURS | set(Catastrophic.model_fields)
    }
    parameters = create_model(name, __base__=Catastrophic, **fields)
    return Imported(path, parameters, partial(_run, kind, list(fields)))


def _takes_our_operators(kind: type) -> bool:
    """Some mate real numbers in their own way, refuse constraints, or need arrays as arguments."""
    n_objectives = 1 if ".soo." in kind.__module__ else 2
    try:
        made = deepcopy(_make(kind, n_objectives, {}, **stock_arguments(Catastrophic(), {})))
        made.setup(
            Problem(n_var=2, n_obj=n_objectives, n_ieq_constr=1), termination=BudgetProgress()
        )
    except Exception:
        return False
    return isinstance(made.mating, Mating)


def _run(
    kind: type,
    own: list[str],
    problem: RoutingProblem,
    seed: int,
    chosen: Catastrophic,
    available: Mapping[str, Move],
) -> None:
    given = {key: getattr(chosen, key) for key in own if key in chosen.model_fields_set}
    run_stock(partial(_make, kind, problem.n_obj, given), problem, seed, chosen, available)


def _make(kind: type, n_objectives: int, given: dict[str, Any], **arguments: Any) -> Any:
    if "ref_dirs" in inspect.signature(kind).parameters:
        arguments["ref_dirs"] = _directions(n_objectives, arguments["pop_size"])
    made = kind(**arguments | given)
    selection = getattr(made.mating, "selection", None)
    if isinstance(selection, TournamentSelection):
        made.mating.selection = TournamentSelection(partial(_seeded_ties, selection.func_comp))
    return made


def _directions(n_objectives: int, most: int) -> Any:
    partitions = max(
        count
        for count in range(1, most + 1)
        if count == 1 or comb(count + n_objectives - 1, count) <= most
    )
    return get_reference_directions("das-dennis", n_objectives, n_partitions=partitions)


def _seeded_ties(compare: Any, pop: Any, pairs: Any, **context: Any) -> Any:
    """NSGA-III breaks ties in violation without the seed. The pairs are random already."""
    violation = pop.get("CV")[pairs, 0]
    tied = (violation[:, 0] == violation[:, 1]) & (violation[:, 0] > 0)
    winners = pairs[:, :1].copy()
    winners[~tied] = compare(pop, pairs[~tied], **context)
    return winners
