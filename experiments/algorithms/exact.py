"""The algorithm `exact`: the exact solver, with help from `memetic` where it cannot prove."""

from contextlib import suppress
from functools import partial

import numpy as np

from experiments.algorithms.budget import BudgetedProblem, BudgetProgress, BudgetSpent
from experiments.algorithms.interface import Answer
from experiments.algorithms.ledger import Ledger
from experiments.algorithms.parameters import Exact
from mmproblem.clock import Clock
from mmproblem.errors import listed
from mmproblem.exact.conflicts import capacity_conflict
from mmproblem.exact.front.tracing import trace_front
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.log import Log
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.scorer import LONGEST_PATH, Scorer
from operators.for_pymoo.memetic import Memetic
from operators.local_search.polishing import Polisher

EXACT_SECONDS = 60.0
_EXPLAINING_SECONDS = 10.0
_SHARE = 0.25  # of the time left, for a step that must leave some for the next
_USE_FORMULAS = (
    "no proof was reached in time. The search can exclude routes only by formulas, so write as "
    "much as you can in a formula, such as `cost + my_penalty` or `time <= 40`"
)


def exact(scorer: Scorer, ledger: Ledger, chosen: Exact) -> Answer:
    try:
        answer = _prove(scorer, ledger, chosen.threads)
    except NoProofError as error:
        return _without_proof(scorer, ledger, scorer.why_no_proof(error), chosen.threads)
    if scorer.functions and len(scorer.names) == 1 and answer.status in ("feasible", "unknown"):
        _run_memetic(scorer, ledger, ledger.clock)  # the solver may have given up early
        plans = ledger.close()
        return answer._replace(status="feasible" if plans else "unknown", plans=plans)
    return answer


def _prove(scorer: Scorer, ledger: Ledger, threads: int) -> Answer:
    clock, (first, *others) = ledger.clock, scorer.forms.values()
    polisher = partial(Polisher, count_searches=ledger.count_searches)
    solver = scorer.exact_solver(clock, polisher, threads=threads)
    log = Log(clock, solver.source.statistics)

    def watch(best: Solution) -> None:
        log.note(best)
        if best.routes is not None:
            ledger.enter(best.routes[None], scorer.values(best.totals[None]), np.ones(1, bool))
        elif best.closest is not None:
            ledger.closest = best.closest
        if not others:
            _note_bound(scorer, ledger, min(best.bound, best.value))

    def minimise_first(clock: Clock) -> Solution:
        log.begin(scorer.names[0], scorer.signs[0])
        watch(best := solver.minimise(first, clock, scorer.limits))
        log.end(best)
        return best

    solver.watch, solver.known, best, note = watch, ledger.routes, Solution(), ""
    has_unseen_terms = scorer.functions and isinstance(solver.source, SearchedRoutes)
    if has_unseen_terms and not (best := minimise_first(clock.share(_SHARE))).settled:
        # A search that knows nothing of the functions may never come near the routes they favour.
        _run_memetic(scorer, ledger, clock.share(_SHARE))
        solver.known, note = ledger.routes, _USE_FORMULAS
    if others:
        announce = partial(_announce, scorer, log)
        objectives = first, *others
        status, found, proven = trace_front(solver, objectives, scorer.limits, clock, announce)
        if status == "feasible":
            found = proven if proven and len(others) > 1 else found
            note = _part_of_front(len(found), len(proven))
    else:
        best = best if best.settled else minimise_first(clock)
        status, found = best.status, [best]
    statistics = solver.source.statistics
    ledger.count_searches(statistics.searches + statistics.greedy_searches)
    if not scorer.baseline.proven and status in ("optimal", "infeasible"):
        status = "feasible" if status == "optimal" else "unknown"
    if scorer.has_longest_paths:
        note = f"no proof was reached: {LONGEST_PATH}"
    note = found[0].reason or note * (status in ("feasible", "unknown"))
    if found[0].is_clash:
        note = _why_infeasible(scorer, solver, ledger) or note
    plans = [
        (own.routes, scorer.values(own.totals[None])[0]) for own in found if own.routes is not None
    ]
    return Answer(status, plans, None if status == "infeasible" else ledger.bound, note)


def _note_bound(scorer: Scorer, ledger: Ledger, bound: float) -> None:
    """Keep the best bound of all solves, but none beyond the best plan."""
    if np.isfinite(bound) and scorer.baseline.proven:
        sign, plans = scorer.signs[0], ledger.progress().front[:, 0]
        bound = max(bound, -np.inf if ledger.bound is None else sign * ledger.bound)
        ledger.bound = float(sign * (sign * plans).min(initial=bound)) + 0.0


def _announce(scorer: Scorer, log: Log, weights: np.ndarray, most: np.ndarray) -> None:
    limits = [
        f"{name} at {'most' if sign > 0 else 'least'} {sign * value:,.10g}"
        for name, sign, value in zip(scorer.names, scorer.signs, most, strict=True)
        if value < np.inf
    ]
    condition, (axis, *more) = f", with {listed(limits)}" if limits else "", np.flatnonzero(weights)
    if more:
        log.begin("a weighted sum of the objectives", 1.0, condition)
    else:
        log.begin(scorer.names[axis], scorer.signs[axis], condition)


def _part_of_front(count: int, proven: int) -> str:
    return (
        "the front was not completed in time. This is a part of it. Points that are proven to lie "
        f"on the exact front: {proven:,} of these {count:,}"
    )


def _why_infeasible(scorer: Scorer, solver: Solver | TangentSolver, ledger: Ledger) -> str:
    """Name the capacities that clash, or else a limit that is out of reach by itself."""
    clock, solver.watch = ledger.clock.share(0.8, _EXPLAINING_SECONDS), lambda _: None
    for limit, forms in scorer.limit_forms.items():
        best = solver.minimise(forms, clock.share(0.5))
        if best.routes is not None and best.bound > 0:
            ledger.closest = best.routes
            return f"no plan meets {limit.name}: each misses it by at least {best.bound:.8g}"
        if best.routes is None:
            break
    return capacity_conflict(scorer.indexed, solver.source, clock)


def _without_proof(scorer: Scorer, ledger: Ledger, cause: str, threads: int) -> Answer:
    """A bound from the problem without the functions, and `memetic` for the rest of the time."""
    if len(scorer.names) == 1 and (relaxed := scorer.relaxed()):
        clock, (objective,) = ledger.clock.share(_SHARE), relaxed.forms.values()
        solver = relaxed.exact_solver(clock, Polisher, threads=threads)
        best = solver.minimise(objective, clock, relaxed.limits)
        if best.status == "infeasible" and scorer.baseline.proven:
            return Answer("infeasible", [], note=best.reason)
        if best.routes is not None:
            plan = scorer.plan(best.routes)
            values = scorer.signs * [*plan.objectives.values()]
            ledger.enter(best.routes[None], values[None], np.array([plan.feasible]))
            meets_bound = values[0] - best.precision <= best.bound and scorer.baseline.proven
            if plan.feasible and meets_bound:
                return Answer("optimal", [(best.routes, values)], plan.objectives[scorer.names[0]])
        _note_bound(scorer, ledger, best.bound)
    _run_memetic(scorer, ledger, ledger.clock)
    plans = ledger.close()
    note = f"no proof is possible: {cause}. This is the best that memetic found"
    return Answer("feasible" if plans else "unknown", plans, ledger.bound, note)


def _run_memetic(scorer: Scorer, ledger: Ledger, clock: Clock) -> None:
    """Run `memetic` from the ledger's plans, always with the same seed, and enter what it finds."""
    if not clock.left and ledger.routes:
        return
    own = Ledger(scorer.signs, clock, np.inf, copy_to=ledger)
    starts = [scorer.plan(routes).to_dict() for routes in ledger.routes]
    with suppress(BudgetSpent):
        problem = BudgetedProblem(scorer, 0, own, starts)
        Memetic().setup(problem, seed=0, termination=BudgetProgress()).run()
    ledger.count_searches(own.searches)
    ledger.closest = ledger.closest if own.closest is None else own.closest
