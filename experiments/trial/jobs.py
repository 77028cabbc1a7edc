"""One algorithm on one instance: checked once, then run with any seed, in any process."""

import random
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.algorithms.budget import Budget, BudgetedProblem, BudgetSpent
from experiments.algorithms.direct import EXACT_SECONDS
from experiments.algorithms.imported import import_algorithm
from experiments.algorithms.interface import Algorithm, Answer, Direct, Parameters, Search
from experiments.algorithms.outcome import Outcome
from experiments.algorithms.parameters import Sampled
from experiments.trial.plugins import Catalog, Plugin, load_catalog
from experiments.validation import validate
from mmproblem.clock import Clock
from mmproblem.errors import InputError, unknown
from mmproblem.exact.regret import NO_BASELINE, Baseline, regret_baseline
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.objectives.functions import Constraint, Objective
from mmproblem.scorer import Scorer
from operators.genetic.moves import Moves

# Dask runs tasks on threads, which would share the global generators that plugins may use.
_GLOBAL_GENERATORS = threading.RLock()


@dataclass(frozen=True)
class Job:
    """Objectives, constraints and the algorithm are names, or the decorated functions."""

    instance: Instance
    algorithm: str | Algorithm
    parameters: Mapping[str, Any] = field(default_factory=dict)
    objectives: tuple[str | Objective, ...] = ("cost",)
    constraints: tuple[str | Constraint, ...] = ()
    budget: Budget = field(default_factory=Budget)
    plugins: tuple[Plugin, ...] = ()
    baseline: Baseline | None = None

    def scorer(self, baseline: Baseline | None = None) -> Scorer:
        catalog = load_catalog(self.plugins)
        return Scorer(
            self.instance,
            [_look_up("objective", name, catalog.objectives) for name in self.objectives],
            [_look_up("constraint", name, catalog.constraints) for name in self.constraints],
            # Checking a job must not set off the solves behind `regret`.
            baseline or NO_BASELINE,
        )

    def find_baseline(self, clock: Clock) -> Baseline | None:
        if self.baseline or "regret" not in self.objectives:
            return self.baseline
        return regret_baseline(
            index_instance(self.instance), Clock(min(clock.left / 2, EXACT_SECONDS))
        )

    def resolve(self) -> tuple[Algorithm, Parameters]:
        """The algorithm with all its parameters, or an `InputError` that says what is wrong."""
        catalog = load_catalog(self.plugins)
        if isinstance(self.algorithm, str) and "." in self.algorithm:
            algorithm: Algorithm = import_algorithm(self.algorithm)
        else:
            algorithm = _look_up("algorithm", self.algorithm, catalog.algorithms)
        name = getattr(self.algorithm, "name", self.algorithm)
        chosen = validate(algorithm.parameters, self.parameters, "parameter", lambda _: f"{name}: ")
        if isinstance(chosen, Sampled):
            _check_operators(chosen, catalog)
        if objection := algorithm.objection(self.scorer()):
            raise InputError(f"{name} {objection}")
        return algorithm, chosen

    def run(self, seed: int) -> Outcome:
        algorithm, chosen = self.resolve()
        with _seeded_globals(seed):
            clock = Clock(self.budget.seconds)
            scorer = self.scorer(self.find_baseline(clock))
            if isinstance(algorithm, Direct):
                return _outcome(scorer, algorithm.run(scorer, clock), clock)
            assert isinstance(algorithm, Search)
            return self._search(algorithm, chosen, scorer, seed, clock)

    def _search(
        self, algorithm: Search, chosen: Parameters, scorer: Scorer, seed: int, clock: Clock
    ) -> Outcome:
        problem = BudgetedProblem(
            self.instance,
            scorer.objectives,
            scorer.constraints,
            seed=seed,
            baseline=scorer.baseline,
        )
        problem.start(self.budget, clock)
        with suppress(BudgetSpent):
            algorithm.run(problem, seed, chosen, load_catalog(self.plugins).operators)
        if not problem.evaluations:
            name = getattr(algorithm, "name", self.algorithm)
            raise InputError(
                f"the algorithm {name!r} evaluated nothing; pass its chromosomes to "
                "problem.evaluate(X), as what it returns is not used"
            )
        routes = [problem.front_routes[at] for at in np.lexsort(problem.front.T[::-1])]
        answer = Answer("feasible" if routes else "unknown", routes)
        return _outcome(scorer, answer, clock, problem.evaluations, problem.history)


def _outcome(
    scorer: Scorer,
    answer: Answer,
    clock: Clock,
    evaluations: int = 0,
    history: list[list[float]] | None = None,
) -> Outcome:
    seconds = clock.elapsed
    plans = [scorer.plan(routes) for routes in answer.routes]
    if history is None:
        history = [[0, seconds, *plan.objectives.values()] for plan in plans]
    return Outcome(answer.status, plans, answer.bound, evaluations, seconds, history, answer.note)


def _look_up(kind: str, name: Any, known: Mapping[str, Any]) -> Any:
    if isinstance(name, str) and name not in known:
        raise InputError(unknown(kind, name, known))
    return known[name] if isinstance(name, str) else name


def _check_operators(chosen: Sampled, catalog: Catalog) -> None:
    for kind in Moves._fields:
        if name := getattr(chosen, kind, None):
            fitting = {key: move for key, move in catalog.operators.items() if move.kind == kind}
            _look_up(f"{kind} operator", name, fitting)


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    with _GLOBAL_GENERATORS:
        states = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
