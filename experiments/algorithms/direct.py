"""`sequential` and `exact`."""

from contextlib import suppress

import numpy as np

from experiments.algorithms.budget import (
    PAPER_EVALUATIONS,
    BudgetedProblem,
    BudgetProgress,
    BudgetSpent,
)
from experiments.algorithms.interface import Answer
from experiments.algorithms.ledger import Ledger
from mmproblem.errors import InputError
from mmproblem.exact.front import trace_front
from mmproblem.exact.route_listing import NoProofError
from mmproblem.exact.solver import Solution
from mmproblem.model.network_arrays import END
from mmproblem.objectives.forms import value_of
from mmproblem.objectives.plans import Plans
from mmproblem.scorer import Scorer
from operators.for_pymoo.memetic import Memetic
from operators.local_search.annealing import improve_routes

EXACT_SECONDS = 60.0
_LONGEST_PATH = "a sign in the formula makes detours pay, which is a longest-path problem"


def sequential(scorer: Scorer, ledger: Ledger) -> Answer:
    (objective,), clock = scorer.forms.values(), ledger.clock
    try:
        solver = scorer.exact_solver(clock, proving=False)
    except NoProofError as error:
        raise InputError(f"sequential cannot run: {_cause(scorer, error)}; use memetic") from None
    routes = solver.first_plan(objective, clock, scorer.limits)
    if (routes[:, 0] == END).any():
        order = scorer.indexed.network.service_order
        name = scorer.indexed.instance.tasks[order[routes[order, 0] == END][0]].name
        cause = "in the capacity that was left" if clock.left else "in time"
        return Answer("unknown", [], note=f"no route was found for task {name} {cause}; try exact")
    totals = scorer.totals(Plans(scorer.indexed, routes[None]))
    if scorer.limits and value_of(scorer.limits, totals) > 0:
        return Answer("unknown", [], note="no plan was found that meets the constraints; try exact")
    note = f"{_LONGEST_PATH}, so a route may not be its task's best" * scorer.has_longest_paths
    return Answer("feasible", [(routes, scorer.values(totals)[0])], note=note)


def exact(scorer: Scorer, ledger: Ledger) -> Answer:
    clock, (first, *others) = ledger.clock, scorer.forms.values()
    try:
        solver = scorer.exact_solver(clock, improve_routes)
    except NoProofError as error:
        return _best_known(scorer, ledger, _cause(scorer, error))

    def watch(best: Solution) -> None:
        if best.routes is not None:
            ledger.enter(best.routes[None], scorer.values(best.totals[None]), np.ones(1, bool))
        if not others and np.isfinite(best.bound) and scorer.baseline.proven:
            ledger.bound = float(scorer.signs[0] * min(best.bound, best.value)) + 0.0

    solver.watch, solver.known = watch, ledger.routes
    if others:
        status, found = trace_front(solver, first, others[0], clock, scorer.limits)
    else:
        watch(best := solver.minimise(first, clock, scorer.limits))
        status, found = best.status, [best]
    if not scorer.baseline.proven and status in ("optimal", "infeasible"):
        status = "feasible" if status == "optimal" else "unknown"
    unproven = status in ("feasible", "unknown") and scorer.has_longest_paths
    note = found[0].reason or f"no proof was reached: {_LONGEST_PATH}" * unproven
    plans = [
        (own.routes, scorer.values(own.totals[None])[0]) for own in found if own.routes is not None
    ]
    return Answer(status, plans, None if status == "infeasible" else ledger.bound, note)


def _best_known(scorer: Scorer, ledger: Ledger, cause: str) -> Answer:
    """Always the same run of `memetic`, so that repeats of `exact` stay one observation."""
    own = Ledger(scorer.signs, ledger.clock, PAPER_EVALUATIONS)
    with suppress(BudgetSpent):
        Memetic().setup(BudgetedProblem(scorer, 0, own), seed=0, termination=BudgetProgress()).run()
    plans = own.close()
    note = f"no proof is possible: {cause}. This is the best that a short run of memetic found"
    return Answer("feasible" if plans else "unknown", plans, note=note)


def _cause(scorer: Scorer, error: NoProofError) -> str:
    if len(scorer.indexed.network.scenarios) > 1:
        return f"scenarios need every route scored, and {error}"
    return f"{_LONGEST_PATH}, and {error}" if scorer.has_longest_paths else str(error)
