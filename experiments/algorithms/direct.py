"""`sequential` and `exact`."""

from contextlib import suppress
from functools import partial

import numpy as np

from experiments.algorithms.budget import (
    BudgetedProblem,
    BudgetProgress,
    BudgetSpent,
)
from experiments.algorithms.interface import Answer, Parameters
from experiments.algorithms.ledger import Ledger
from experiments.algorithms.parameters import Exact
from mmproblem.clock import Clock
from mmproblem.errors import InputError, listed
from mmproblem.exact.conflicts import capacity_conflict
from mmproblem.exact.front.tracing import trace_front
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.log import Log
from mmproblem.exact.pricing.route_listing import TooManyRoutesError
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.pricing.source import NoProofError
from mmproblem.exact.solver import Solver
from mmproblem.exact.tangents import TangentSolver
from mmproblem.model.network_arrays import END, fill_stranded, pad
from mmproblem.objectives.forms import value_of
from mmproblem.objectives.plans import Plans
from mmproblem.scorer import Scorer
from mmproblem.search.no_route import fastest_way
from operators.for_pymoo.memetic import Memetic
from operators.local_search.polishing import Polisher

EXACT_SECONDS = 60.0
_EXPLAINING_SECONDS = 10.0
_MOST_COMPLETED = 100  # each costs a search, perhaps after the time is up
_SHARE = 0.25  # of the time left, for a step that must leave some for the next
_LOOSE_FUNCTIONS = (
    "no proof was reached in time. Only formulas help the search to rule routes out, so write as "
    "much as you can in a formula, such as `cost + my_penalty` or `time <= 40`"
)
_LONGEST_PATH = "a sign in the formula makes detours pay, which is a longest-path problem"


def sequential(scorer: Scorer, ledger: Ledger, _: Parameters) -> Answer:
    (objective,), clock = scorer.forms.values(), ledger.clock
    try:
        solver = scorer.exact_solver(clock)
        routes = solver.first_plan(objective, clock, scorer.limits)
    except NoProofError as error:
        raise InputError(f"sequential cannot run: {_cause(scorer, error)}; use memetic") from None
    ledger.count_searches(solver.source.statistics.greedy_searches)
    if (routes[:, 0] == END).any():
        ledger.closest = _completed(scorer, routes)
        order = scorer.indexed.network.service_order
        name = scorer.indexed.instance.routed_tasks[order[routes[order, 0] == END][0]].name
        cause = "in the capacity that was left" if clock.left else "in time"
        return Answer("unknown", [], note=f"no route was found for task {name} {cause}; try exact")
    totals = scorer.totals(Plans(scorer.indexed, routes[None]))
    if scorer.limits and value_of(scorer.limits, totals) > 0:
        ledger.closest = routes
        return Answer("unknown", [], note="no plan was found that meets the constraints; try exact")
    note = f"{_LONGEST_PATH}, so a route may not be its task's best" * scorer.has_longest_paths
    return Answer("feasible", [(routes, scorer.values(totals)[0])], note=note)


def _completed(scorer: Scorer, routes: np.ndarray) -> np.ndarray | None:
    """With each task that has no route on its fastest way, whatever that overloads."""
    net = scorer.indexed.network
    stranded = np.flatnonzero(routes[:, 0] == END)[:_MOST_COMPLETED].tolist()
    ways = [fastest_way(net, task) if task in stranded else [] for task in range(len(routes))]
    completed = fill_stranded(routes, pad(ways))
    repeats_a_node = any(len(set(net.links["target"][way])) < len(way) for way in ways)
    return None if repeats_a_node or (completed[:, 0] == END).any() else completed


def exact(scorer: Scorer, ledger: Ledger, chosen: Exact) -> Answer:
    try:
        answer = _prove(scorer, ledger, chosen.threads)
    except NoProofError as error:
        return _without_proof(scorer, ledger, _cause(scorer, error), chosen.threads)
    if scorer.functions and len(scorer.names) == 1 and answer.status in ("feasible", "unknown"):
        _search(scorer, ledger, ledger.clock)  # the solver may have given up early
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
    is_blind = scorer.functions and isinstance(solver.source, SearchedRoutes)
    if is_blind and not (best := minimise_first(clock.share(_SHARE))).settled:
        # A search that knows nothing of the functions may never come near the routes they favour.
        _search(scorer, ledger, clock.share(_SHARE))
        solver.known, note = ledger.routes, _LOOSE_FUNCTIONS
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
        note = f"no proof was reached: {_LONGEST_PATH}"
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
        "the front was not completed in time. This is a part of it; the points that are proven to "
        f"lie on the exact front are {proven:,} of these {count:,}"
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
    _search(scorer, ledger, ledger.clock)
    plans = ledger.close()
    note = f"no proof is possible: {cause}. This is the best that memetic found"
    return Answer("feasible" if plans else "unknown", plans, ledger.bound, note)


def _search(scorer: Scorer, ledger: Ledger, clock: Clock) -> None:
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


def _cause(scorer: Scorer, error: NoProofError) -> str:
    if scorer.has_longest_paths:
        return f"{_LONGEST_PATH}, and {error}"
    if not isinstance(error, TooManyRoutesError):
        return str(error)
    if unbounded := [own.name for own in scorer.summed if own.bound is None]:
        return (
            f"{error}. A bound on {listed(unbounded)} would bring a proof: if no task's value is "
            "better than 0, write @objective(bound=0)"
        )
    return f"{error}, and a sign in the formula keeps a search from ruling any out"
