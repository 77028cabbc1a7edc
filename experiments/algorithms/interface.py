"""What an algorithm is to the runner, and the decorator that makes one from a function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import create_model

from experiments.algorithms.ledger import Ledger
from experiments.validation import Checked
from mmproblem.exact.solver import Status
from mmproblem.problem import RoutingProblem
from mmproblem.scorer import Scorer
from mmproblem.user_function import UserFunction
from operators.genetic.moves import Move


class Parameters(Checked):
    """An algorithm's parameters; this base has none."""


class Answer(NamedTuple):
    status: Status
    plans: list[tuple[np.ndarray, np.ndarray]]  # the routes of each, and what is minimised
    bound: float | None = None  # as it is reported
    note: str = ""


@dataclass(frozen=True)
class Algorithm:
    summary: str
    parameters: type[Parameters]

    def objection(self, scorer: Scorer, whole_plan_functions: Sequence[str]) -> str:
        """Why it cannot serve these objectives and constraints, if it cannot."""
        return ""


@dataclass(frozen=True)
class Search(Algorithm):
    """Evaluates chromosomes until the problem stops it. The problem keeps what it finds."""

    run: Callable[[RoutingProblem, int, Any, Mapping[str, Move]], None]


@dataclass(frozen=True)
class Direct(Algorithm):
    """Builds plans from the model's own costs: no chromosomes, evaluations or seed.

    It enters its plans in the ledger as it goes, in case it is cut short.
    """

    run: Callable[[Scorer, Ledger], Answer]
    most_objectives: int
    default_seconds: float | None = None

    def objection(self, scorer: Scorer, whole_plan_functions: Sequence[str]) -> str:
        if whole_plan_functions:
            reason = (
                f"cannot handle {whole_plan_functions[0]!r}, as it returns one value per plan. If "
                "it is a sum over tasks, return plans × tasks; if not"
            )
        elif len(scorer.names) > self.most_objectives:
            count = len(scorer.names)
            reason = f"cannot handle {count} objectives (at most {self.most_objectives}); for more"
        else:
            return ""
        return f"{reason}, use memetic or {'nsga2' if len(scorer.names) > 1 else 'caga'}"


@dataclass(frozen=True)
class UserSearch(Search, UserFunction):
    name: str
    function: Callable[..., object]

    def state(self) -> tuple[Callable[..., Any], Any]:
        return algorithm, self.function


def algorithm(function: Callable[..., object]) -> UserSearch:
    """Make an algorithm, named after its function, for `solve` and configs.

    Args:
        function: Takes `(problem, rng, **parameters)`, and calls `problem.evaluate(X)` for as long
            as it likes. The budget ends it, and its best plans and its history are kept for it.
            Its keyword parameters can be set in a config.
    """
    extras = list(inspect.signature(function, eval_str=True).parameters.values())[2:]
    fields: dict[str, Any] = {
        extra.name: (
            Any if extra.annotation is extra.empty else extra.annotation,
            ... if extra.default is extra.empty else extra.default,
        )
        for extra in extras
        if extra.kind not in (extra.VAR_POSITIONAL, extra.VAR_KEYWORD)
    }

    def run(problem: RoutingProblem, seed: int, chosen: Parameters, _: object) -> None:
        function(problem, np.random.default_rng(seed), **dict(chosen))

    summary = (inspect.getdoc(function) or "A plugin's algorithm").splitlines()[0]
    parameters = create_model(function.__name__, __base__=Parameters, **fields)
    return UserSearch(summary, parameters, run, function.__name__, function)
