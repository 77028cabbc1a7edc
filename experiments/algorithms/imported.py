"""Any of pymoo's or NiaPy's algorithms, by import path."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from traceback import walk_tb
from typing import Any

from pydantic import create_model
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.algorithm import Algorithm
from pymoo.core.mating import Mating
from pymoo.core.problem import Problem

from experiments.algorithms.budget import BudgetedProblem, BudgetProgress
from experiments.algorithms.interface import Parameters, Search
from experiments.algorithms.library_faults import needs_penalty, why_unfit
from experiments.algorithms.parameters import Catastrophic, Iterated, Keyed, Penalised
from experiments.algorithms.pymoo_runs import (
    Available,
    make,
    run_on_keys,
    run_stock,
    stock_arguments,
)
from mmproblem.errors import InputError, unknown
from operators.baselines.key_problem import KeyProblem, PenalisedKeys

ON_KEYS = "keys:"  # before a path, it puts a genetic algorithm on keys too, with its own operators
_ANY_SIZE = 48  # to try whether a class lets its population be set
_OUR_PACKAGES = ("mmproblem.", "operators.")  # through which users' functions are called
_OURS = {
    *stock_arguments(Catastrophic(), {}),
    "seed",
    "population_size",
    "individual_type",
    "callbacks",
}  # arguments that a config cannot set


def import_algorithm(path: str) -> Search:
    """`module.Class` or `module:Class`. The class's plain-valued parameters can be set."""
    kind = _class_at(path.removeprefix(ON_KEYS))
    if _is_niapys(kind):
        parameters = _parameters(kind, Keyed if _has_size(kind) else Iterated, kind.__mro__)
        return Search(path, parameters, partial(_explained, _run_niapy, kind), one_objective=True)
    single = any(".soo." in base.__module__ for base in kind.__mro__)
    mating = getattr(_tried(kind, single, stock_arguments(Catastrophic(), {})), "mating", None)
    if issubclass(kind, GeneticAlgorithm) and isinstance(mating, Mating) and ON_KEYS not in path:
        parameters, run = _parameters(kind, Catastrophic, [kind]), _run_on_chromosomes
    else:
        _require_set_up(path, kind, single)
        has_size = hasattr(_tried(kind, single, {"pop_size": _ANY_SIZE}), "pop_size")
        has_size |= "pop_size" in inspect.signature(kind).parameters
        parameters, run = _parameters(kind, Keyed if has_size else Iterated, [kind]), _run_on_keys
    explained, unfit = partial(_explained, run, kind), partial(why_unfit, kind)
    return Search(path, parameters, explained, one_objective=single, why_unfit=unfit)


def _class_at(path: str) -> type:
    module_name, _, name = path.replace(":", ".").rpartition(".")
    try:
        module = import_module(module_name)
    except Exception as error:  # pymoo raises a plain one for a missing package
        remedy = "write a path like pymoo.algorithms.moo.sms.SMSEMOA"
        if getattr(error, "name", "") == "niapy":
            remedy = "install it with `pip install niapy`, or mmproblem with its extra [niapy]"
        raise InputError(f"cannot import {path!r} ({error}); {remedy}") from None
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and (issubclass(value, Algorithm) or _is_niapys(value))
    }
    if name not in classes:
        raise InputError(f"{module_name}: {unknown('algorithm', name, classes)}")
    return classes[name]


def _is_niapys(kind: type) -> bool:
    return any(
        (base.__module__, base.__name__) == ("niapy.algorithms.algorithm", "Algorithm")
        for base in kind.__mro__[1:]
    )


def _has_size(niapys: type) -> bool:
    try:
        return niapys(population_size=_ANY_SIZE).population_size == _ANY_SIZE
    except Exception:
        return False


def _set_up(kind: type, single: bool, arguments: dict[str, Any]) -> Any:
    """The algorithm, set up on a problem with constraints."""
    n_objectives = 1 if single else 2
    problem = Problem(n_var=2, n_obj=n_objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
    return make(kind, n_objectives, arguments).setup(problem, termination=BudgetProgress())


def _tried(kind: type, single: bool, arguments: dict[str, Any]) -> Any:
    try:
        return _set_up(kind, single, arguments)
    except Exception:
        return None


def _require_set_up(path: str, kind: type, single: bool) -> None:
    try:
        _set_up(kind, single, {})
    except Exception as error:
        raise InputError(
            f"{path} cannot run from a config, as it cannot be set up on a problem with several "
            f"variables and constraints ({str(error) or type(error).__name__}); choose one such as "
            "moead or pymoo.algorithms.moo.sms.SMSEMOA, or write an @algorithm"
        ) from None


def _parameters(kind: type, base: type[Parameters], owners: Iterable[type]) -> type[Parameters]:
    fields: dict[str, Any] = {
        key: (_type_of(given.default), given.default)
        for owner in reversed([*owners])
        if owner is not object
        for key, given in inspect.signature(owner).parameters.items()
        if isinstance(given.default, bool | int | float | str | None)
        and key not in _OURS | set(base.model_fields)
    }
    bases = (base, Penalised) if needs_penalty(kind) else (base,)
    return create_model(kind.__name__, __base__=bases, **fields)


def _type_of(default: Any) -> Any:
    # Libraries write `c1=2` where any real number will do.
    return Any if default is None else int | float if type(default) is int else type(default)


def _given(chosen: Parameters, base: type[Parameters]) -> dict[str, Any]:
    """The class's own arguments, as far as the user has set them."""
    return {key: getattr(chosen, key) for key in chosen.model_fields_set - set(base.model_fields)}


def _explained(
    run: Callable[..., str],
    kind: type,
    problem: BudgetedProblem,
    seed: int,
    chosen: Any,
    available: Available,
) -> str:
    """If a parameter was set, it is the most likely cause of an error inside a library.

    If the user wrote neither a parameter nor the class, the plans found so far are kept.
    """
    try:
        return run(kind, problem, seed, chosen, available)
    except Exception as error:
        frames = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
        if isinstance(error, MemoryError) or any(own.startswith(_OUR_PACKAGES) for own in frames):
            raise
        failure = f"{kind.__name__} failed ({type(error).__name__}: {error})"
        is_stock = kind.__module__.startswith(("pymoo.", "niapy."))
        if is_stock and problem.evaluations and chosen.model_fields_set <= {"generations"}:
            return failure
        raise InputError(f"{failure}; check its parameters") from error


def _run_on_chromosomes(
    kind: type, problem: BudgetedProblem, seed: int, chosen: Any, available: Available
) -> str:
    def maker(n_objectives: int, ours: dict[str, Any]) -> Any:
        return make(kind, n_objectives, ours | _given(chosen, Catastrophic))

    return run_stock(maker, problem, seed, chosen, available)


def _run_on_keys(
    kind: type, problem: BudgetedProblem, seed: int, chosen: Any, available: Available
) -> str:
    size = {"pop_size": chosen.population} if getattr(chosen, "population", None) else {}
    made = make(kind, problem.n_obj, size | _given(chosen, Keyed))
    seed = (seed - 1) % (2**32 - 1) + 1  # CMA-ES takes 32 bits, and 0 for no seed
    keys = PenalisedKeys if isinstance(chosen, Penalised) else KeyProblem
    return run_on_keys(made, keys(problem), seed, chosen.generations)


def _run_niapy(kind: type, problem: BudgetedProblem, seed: int, chosen: Keyed, _: Available) -> str:
    from experiments.algorithms.niapy_runs import run_niapy  # an extra

    size = {"population_size": chosen.population} if getattr(chosen, "population", None) else {}
    arguments = {"seed": seed} | size | _given(chosen, Keyed)
    return run_niapy(kind, arguments, problem, chosen.generations)
