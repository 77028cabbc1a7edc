"""`sequential` and `exact`."""

from contextlib import suppress
from functools import partial

import numpy as np

from experiments.algorithms.budget import (
    PAPER_EVALUATIONS,
    BudgetedProblem,
    BudgetProgress,
    BudgetSpent,
)
from experiments.algorithms.interface import Answer, Parameters
from experiments.algorithms.ledger import Ledger
from experiments.algorithms.parameters import Exact
from mmproblem.errors import InputError
from mmproblem.exact.conflicts import capacity_conflict
from mmproblem.exact.front import trace_front
from mmproblem.exact.incumbent import Solution
from mmproblem.exact.log import Log
from mmproblem.exact.pricing.route_listing import NoProofError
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
_LONGEST_PATH = "a sign in the formula makes detours pay, which is a longest-path problem"


def sequential(scorer: Scorer, ledger: Ledger, _: Parameters) -> Answer:
    (objective,), clock = scorer.forms.values(), ledger.clock
    try:
        solver = scorer.exact_solver(clock, proving=False)
    except NoProofError as error:
        raise InputError(f"sequential cannot run: {_cause(scorer, error)}; use memetic") from None
    routes = solver.first_plan(objective, clock, scorer.limits)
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
    clock, (first, *others) = ledger.clock, scorer.forms.values()
    polisher = partial(Polisher, count_searches=ledger.count_searches)
    try:
        solver = scorer.exact_solver(clock, polisher, threads=chosen.threads)
    except NoProofError as error:
        return _best_known(scorer, ledger, _cause(scorer, error))

    log = Log(clock, solver.source.statistics)

    def announce(which: int, most: float = np.inf) -> None:
        name, sign = scorer.names[which - 1], scorer.signs[which - 1]
        condition = f", with {name} at {'most' if sign > 0 else 'least'} {sign * most:,.10g}"
        log.begin(scorer.names[which], scorer.signs[which], condition * bool(most < np.inf))

    def watch(best: Solution) -> None:
        log.note(best)
        if best.routes is not None:
            ledger.enter(best.routes[None], scorer.values(best.totals[None]), np.ones(1, bool))
        elif best.closest is not None:
            ledger.closest = best.closest
        if not others and np.isfinite(best.bound) and scorer.baseline.proven:
            ledger.bound = float(scorer.signs[0] * min(best.bound, best.value)) + 0.0

    solver.watch, solver.known = watch, ledger.routes
    if others:
        status, found = trace_front(solver, (first, *others), scorer.limits, clock, announce)
    else:
        announce(0)
        watch(best := solver.minimise(first, clock, scorer.limits))
        log.end(best)
        status, found = best.status, [best]
    statistics = solver.source.statistics
    ledger.count_searches(statistics.searches + statistics.greedy_searches)
    if not scorer.baseline.proven and status in ("optimal", "infeasible"):
        status = "feasible" if status == "optimal" else "unknown"
    unproven = status in ("feasible", "unknown") and scorer.has_longest_paths
    note = found[0].reason or f"no proof was reached: {_LONGEST_PATH}" * unproven
    if found[0].is_clash:
        note = _why_infeasible(scorer, solver, ledger) or note
    plans = [
        (own.routes, scorer.values(own.totals[None])[0]) for own in found if own.routes is not None
    ]
    return Answer(status, plans, None if status == "infeasible" else ledger.bound, note)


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


def _best_known(scorer: Scorer, ledger: Ledger, cause: str) -> Answer:
    """Always the same run of `memetic`, so that repeats of `exact` stay one observation."""
    own = Ledger(scorer.signs, ledger.clock, PAPER_EVALUATIONS)
    with suppress(BudgetSpent):
        Memetic().setup(BudgetedProblem(scorer, 0, own), seed=0, termination=BudgetProgress()).run()
    plans, ledger.closest = own.close(), own.closest
    ledger.count_searches(own.searches)
    note = f"no proof is possible: {cause}. This is the best that a short run of memetic found"
    return Answer("feasible" if plans else "unknown", plans, note=note)


def _cause(scorer: Scorer, error: NoProofError) -> str:
    if len(scorer.indexed.network.scenarios) > 1:
        return f"scenarios need every route scored, and {error}"
    return f"{_LONGEST_PATH}, and {error}" if scorer.has_longest_paths else str(error)
