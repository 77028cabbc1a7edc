"""What an algorithm is to the runner, and the decorator that makes one from a function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, overload

import numpy as np
from pydantic import create_model

from experiments.algorithms.budget import BudgetedProblem
from experiments.algorithms.ledger import Ledger
from experiments.validation import Checked
from mmproblem.exact.incumbent import Status
from mmproblem.problem import RoutingProblem
from mmproblem.scorer import Scorer
from mmproblem.user_function import UserFunction
from operators.baselines.key_problem import KeyProblem
from operators.genetic.moves import Move

# Why a search ended with some of its budget left.
AT_GENERATIONS = "it had run all its `generations`"
BY_OWN_RULE = "it met its own rule for stopping, such as a test of convergence"
USED_UP = "the search space was used up: its operators could not find any new plan"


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
    one_objective: bool = field(default=False, kw_only=True)

    def objection(
        self, scorer: Scorer, chosen: Parameters, whole_plan_functions: Sequence[str]
    ) -> str:
        """Why it cannot serve these objectives and constraints, if it cannot."""
        return ""


@dataclass(frozen=True)
class Search(Algorithm):
    """Evaluates chromosomes until the problem stops it. The problem keeps what it finds.

    If `run` ends before that, it returns the reason.
    """

    run: Callable[[BudgetedProblem, int, Any, Mapping[str, Move]], str | None]
    why_unfit: Callable[[Parameters, int], str] | None = field(default=None, kw_only=True)

    def objection(
        self, scorer: Scorer, chosen: Parameters, whole_plan_functions: Sequence[str]
    ) -> str:
        if self.one_objective and len(scorer.names) > 1:
            return "takes one objective only; use nsga2, or add them up in a formula"
        return self.why_unfit(chosen, len(scorer.names)) if self.why_unfit else ""


@dataclass(frozen=True)
class Direct(Algorithm):
    """Builds plans from the model's own costs: no chromosomes, evaluations or seed.

    It enters its plans in the ledger as it goes, in case it is cut short.
    """

    run: Callable[[Scorer, Ledger, Any], Answer]
    default_seconds: float | None = None

    def objection(
        self, scorer: Scorer, chosen: Parameters, whole_plan_functions: Sequence[str]
    ) -> str:
        if whole_plan_functions:
            return (
                f"cannot handle {whole_plan_functions[0]!r}, as it returns one value per plan. If "
                "it is a sum over tasks, return plans × tasks; if not, use memetic or "
                f"{'nsga2' if len(scorer.names) > 1 else 'caga'}"
            )
        if self.one_objective and len(scorer.names) > 1:
            return "takes one objective only; use exact or nsga2, or add them up in a formula"
        return ""


@dataclass(frozen=True)
class UserSearch(Search, UserFunction):
    name: str
    function: Callable[..., object]
    keys: bool = False

    def state(self) -> tuple[Callable[..., Any], Any]:
        return partial(algorithm, keys=self.keys), self.function


@overload
def algorithm(function: Callable[..., object], *, keys: bool = False) -> UserSearch: ...
@overload
def algorithm(*, keys: bool = False) -> Callable[[Callable[..., object]], UserSearch]: ...
def algorithm(function: Callable[..., object] | None = None, *, keys: bool = False) -> Any:
    """Make an algorithm, named after its function, for `solve` and configs.

    Args:
        function: Takes `(problem, rng, **parameters)`, and calls `problem.evaluate(X)` for as long
            as it likes. It is stopped when the budget is spent. Its best plans are kept.
            Its keyword parameters can be set in a config.
        keys: Whether `problem` is a `KeyProblem`, so that `X` holds real numbers from 0 to 1.
    """
    if function is None:
        return partial(algorithm, keys=keys)
    extras = list(inspect.signature(function, eval_str=True).parameters.values())[2:]
    fields: dict[str, Any] = {
        extra.name: (
            Any if extra.annotation is extra.empty else extra.annotation,
            ... if extra.default is extra.empty else extra.default,
        )
        for extra in extras
        if extra.kind not in (extra.VAR_POSITIONAL, extra.VAR_KEYWORD)
    }

    def run(problem: RoutingProblem, seed: int, chosen: Parameters, _: object) -> str:
        function(
            KeyProblem(problem) if keys else problem, np.random.default_rng(seed), **dict(chosen)
        )
        return "its function returned"

    summary = (inspect.getdoc(function) or "A plugin's algorithm").splitlines()[0]
    parameters = create_model(function.__name__, __base__=Parameters, **fields)
    return UserSearch(summary, parameters, run, function.__name__, function, keys)
