"""One algorithm on one instance: checked once, then run with any seed, in any process."""

import random
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import bit_generator

from experiments.algorithms.budget import Budget, BudgetedProblem
from experiments.algorithms.exact import EXACT_SECONDS
from experiments.algorithms.generation_log import GenerationLog
from experiments.algorithms.imported import import_algorithm
from experiments.algorithms.interface import Algorithm, Answer, Direct, Parameters, Search
from experiments.algorithms.ledger import Ledger
from experiments.algorithms.outcome import Outcome
from experiments.algorithms.parameters import Sampled
from experiments.trial.choices import Choice, resolve
from experiments.trial.plugin_files import Plugin
from experiments.trial.plugins import Catalog, load_catalog
from experiments.trial.starts import Starts
from experiments.trial.supervision import Ending, Supervised, Watch
from experiments.validation import validate
from mmproblem.chromosome import survey
from mmproblem.clock import Clock
from mmproblem.errors import InputError, unknown
from mmproblem.instance import Instance
from mmproblem.model.indexed_instance import index_instance
from mmproblem.objectives.built_in import NO_BASELINE, Baseline
from mmproblem.reading.plan_files import whole_routes
from mmproblem.scorer import Scorer
from operators.genetic.moves import KINDS
from operators.local_search.polishing import Polisher

# Dask runs tasks on threads, which would share the global generators that plugins may use.
_GLOBAL_GENERATORS = threading.Lock()
_INSIDE_A_TRIAL = ContextVar("inside a trial", default=False)
_LEAST_GENERATION = 10  # evaluations, for a user's algorithm that shows no population
_TRY_EXACT = (
    "no feasible plan was found; `exact` may find one, or prove that there is none and say why"
)


@dataclass(frozen=True)
class Job:
    """Objectives, constraints and the algorithm are names, or the decorated functions."""

    instance: Instance
    algorithm: str | Algorithm
    parameters: Mapping[str, Any] = field(default_factory=dict)
    objectives: tuple[Choice, ...] = ("cost",)
    constraints: tuple[Choice, ...] = ()
    budget: Budget = field(default_factory=Budget)
    plugins: tuple[Plugin, ...] = ()
    baseline: Baseline | None = None
    # The functions that are known not to be sums over tasks.
    whole_plan_functions: tuple[str, ...] = ()
    starts: Starts = ()
    log_generations: bool = False

    def scorer(self, baseline: Baseline | None = None) -> Scorer:
        catalog = load_catalog(self.plugins)
        return Scorer(
            self.instance,
            [resolve("objective", choice, catalog) for choice in self.objectives],
            [resolve("constraint", choice, catalog) for choice in self.constraints],
            # Checking a job must not set off the solves behind `regret`.
            baseline or NO_BASELINE,
        )

    def find_baseline(self, clock: Clock) -> Baseline | None:
        if self.baseline or not (scorer := self.scorer()).regrets:
            return self.baseline
        return scorer.find_baseline(clock.share(0.5, EXACT_SECONDS), Polisher)

    def find_algorithm(self) -> Algorithm:
        if isinstance(self.algorithm, str) and "." in self.algorithm:
            return import_algorithm(self.algorithm)
        return _look_up("algorithm", self.algorithm, load_catalog(self.plugins).algorithms)

    def resolve(self) -> tuple[Algorithm, Parameters]:
        """The algorithm with all its parameters, or an `InputError` that says what is wrong."""
        catalog, algorithm = load_catalog(self.plugins), self.find_algorithm()
        name = getattr(self.algorithm, "name", self.algorithm)
        chosen = validate(algorithm.parameters, self.parameters, "parameter", lambda _: f"{name}: ")
        if isinstance(chosen, Sampled):
            _check_operators(chosen, catalog)
        if objection := algorithm.objection(self.scorer(), chosen, self.whole_plan_functions):
            raise InputError(f"{name} {objection}")
        if self.starts and name == "sequential":
            raise InputError(
                "sequential does not search, so it cannot use a start plan; use memetic"
            )
        return algorithm, chosen

    def run(self, seed: int, watch: Watch = lambda _: None) -> Outcome:
        """One trial. On Ctrl-C it raises `Interrupted`, with the best so far."""
        algorithm, chosen = self.resolve()
        scorer, budget = self.scorer(), self.budget
        if isinstance(algorithm, Direct):
            seconds, most_evaluations = budget.seconds or algorithm.default_seconds, None
        else:
            survey(index_instance(self.instance))  # part of loading, and so not on the clock
            seconds, most_evaluations = budget.seconds, budget.most_evaluations
        log: GenerationLog | None = None
        early_stop = ""

        def work() -> Answer | None:
            nonlocal scorer, log, early_stop
            if scorer.regrets:
                scorer = self.scorer(self.find_baseline(clock))
            for start in self.starts:
                plan = scorer.plan(routes := whole_routes(scorer.indexed, start))
                values = scorer.signs * [*plan.objectives.values()]
                ledger.enter(routes[None], values[None], np.array([plan.feasible]), free=True)
            if isinstance(algorithm, Direct):
                answer = algorithm.run(scorer, ledger, chosen)
                return _with_starts(answer, ledger) if self.starts else answer
            assert isinstance(algorithm, Search)
            ledger.charge(0)  # finding a baseline is no stall
            if self.log_generations:
                size = chosen.population if isinstance(chosen, Sampled) else None
                log = GenerationLog(scorer, ledger, size or _LEAST_GENERATION)
            problem = BudgetedProblem(scorer, seed, ledger, self.starts, log)
            reason = algorithm.run(problem, seed, chosen, load_catalog(self.plugins).operators)
            if not ledger.evaluations:
                raise InputError(
                    f"the algorithm {getattr(algorithm, 'name', self.algorithm)!r} evaluated "
                    "nothing; pass its chromosomes to problem.evaluate(X), as what it returns is "
                    "not used"
                )
            if reason and problem.budget_spent < 1:
                early_stop = f"it stopped after {ledger.evaluations:,} evaluations, as {reason}"
            return None

        with seeded_globals(seed):  # this may wait for another thread's trial to end
            ledger = Ledger(scorer.signs, clock := Clock(seconds), most_evaluations)
            trial = Supervised(work, ledger)
            trial.run(watch, budget.stall_seconds)
            outcome = _outcome(scorer, ledger, trial.result, trial.ending, early_stop)
        if self.log_generations:
            outcome = replace(outcome, generations=log.rows if log else [])
        if trial.ending == "interrupted":
            raise Interrupted(outcome)
        return outcome


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a trial. `outcome` is what it had found."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__()
        self.outcome = outcome


def _with_starts(answer: Answer, ledger: Ledger) -> Answer:
    """Short of a proof, the ledger also has the start plans that the answer does not beat."""
    if answer.status in ("optimal", "infeasible"):
        return answer
    for routes, values in answer.plans:
        ledger.enter(routes[None], values[None], np.ones(1, bool))
    plans = ledger.close()
    return answer._replace(status="feasible" if plans else "unknown", plans=plans)


def _outcome(
    scorer: Scorer, ledger: Ledger, answer: Answer | None, ending: Ending, early_stop: str
) -> Outcome:
    """Without an algorithm's own answer, the ledger's stands."""
    end, best = ledger.progress(), ledger.close()
    best = answer.plans if answer else best
    notes = {
        "interrupted": "stopped by Ctrl-C" + " before any plan was found" * (not best),
        "stalled": f"stalled: it was ended after {end.stalled:.1f} s without an evaluation",
        "overran": f"it was ended at its limit, {end.stalled:.1f} s after its last evaluation"
        if end.evaluations
        else "it was ended at its time limit",
    }
    note, history = notes.get(ending, early_stop), ledger.history
    if answer:
        status, bound = answer.status, answer.bound
        if not (ending == "interrupted" and status == "unknown"):  # it would blame the time limit
            note = answer.note or note
    else:
        status, bound = "feasible" if best else "unknown", end.bound
        if not best and ending == "finished":
            note = f"{note}; {_TRY_EXACT}" if note else _TRY_EXACT
    plans = [scorer.confirmed_plan(routes, values) for routes, values in best]
    if not ledger.most_evaluations:
        history = [[0, end.seconds, *plan.objectives.values()] for plan in plans]
    closest = None if plans or ledger.closest is None else scorer.plan(ledger.closest)
    if closest and closest.violations and status == "unknown":
        more = len(closest.violations) - 1
        fault = f"In the closest plan, {closest.violations[0]}" + f" (and {more:,} more)" * bool(
            more
        )
        note = f"{note or 'no feasible plan was found in time'}. {fault}"
    stalled, maximised = (
        ending == "stalled",
        tuple(own.name for own in scorer.objectives if own.maximise),
    )
    found = status, plans, bound, end.evaluations, end.seconds, history, note
    return Outcome(
        *found, stalled, maximised, closest=closest, searches=ledger.searches, scorer=scorer
    )


def is_inside_a_trial() -> bool:
    return _INSIDE_A_TRIAL.get()


def _look_up(kind: str, name: Any, known: Mapping[str, Any]) -> Any:
    if isinstance(name, str) and name not in known:
        raise InputError(unknown(kind, name, known))
    return known[name] if isinstance(name, str) else name


def _check_operators(chosen: Sampled, catalog: Catalog) -> None:
    for kind in KINDS:
        if name := getattr(chosen, kind, None):
            fitting = {key: move for key, move in catalog.operators.items() if move.kind == kind}
            _look_up(f"{kind} operator", name, fitting)


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators, and any NumPy generator that is made without a seed.

    Plugins may use either, and pymoo makes one wherever it forgets to pass its own on.
    """
    # An algorithm may call `solve`, on a thread other than the one that holds the lock.
    with nullcontext() if _INSIDE_A_TRIAL.get() else _GLOBAL_GENERATORS:
        states, token = (random.getstate(), np.random.get_state()), _INSIDE_A_TRIAL.set(True)
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            with _seeded_entropy(seed):
                yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])
            _INSIDE_A_TRIAL.reset(token)


@contextmanager
def _seeded_entropy(seed: int) -> Iterator[None]:
    """NumPy takes a missing seed from `randbits`. Threads outside the trial keep the system's."""
    names, seeded = vars(bit_generator), random.Random(f"entropy {seed}").getrandbits
    before = names["randbits"]
    names["randbits"] = lambda count: (seeded if is_inside_a_trial() else before)(count)
    try:
        yield
    finally:
        names["randbits"] = before
