"""`sequential` and `exact`."""

import numpy as np

from experiments.algorithms.interface import Answer
from experiments.algorithms.ledger import Ledger
from mmproblem.exact.front import trace_front
from mmproblem.exact.solver import Solution, Solver
from mmproblem.model.network_arrays import END
from mmproblem.objectives.built_in import Weights, value_of
from mmproblem.scorer import Scorer
from mmproblem.search.sequential import serve_in_order
from operators.local_search.annealing import improve_routes

EXACT_SECONDS = 60.0


def sequential(scorer: Scorer, ledger: Ledger) -> Answer:
    clock = ledger.clock
    (objective,) = scorer.forms.values()
    # A risk objective has a form for each of two prices; a task alone is routed midway.
    weights = Weights.of(np.mean([form.weights for form in objective], axis=0))
    routes = serve_in_order(scorer.indexed, weights, clock)
    order = scorer.indexed.network.service_order
    if len(stranded := order[routes[order, 0] == END]):
        name = scorer.indexed.instance.tasks[stranded[0]].name
        cause = "in the capacity that was left" if clock.left else "in time"
        return Answer("unknown", [], note=f"no route was found for task {name} {cause}; try exact")
    return Answer("feasible", [routes])


def exact(scorer: Scorer, ledger: Ledger) -> Answer:
    clock, forms = ledger.clock, list(scorer.forms.values())

    def watch(best: Solution) -> None:
        if best.routes is not None:
            values = np.column_stack([value_of(own, best.totals[None]) for own in forms])
            ledger.enter(best.routes[None], values, np.ones(1, bool))
        if len(forms) == 1 and np.isfinite(best.bound) and scorer.baseline.proven:
            ledger.bound = min(best.bound, best.value)

    solver = Solver(scorer.indexed, improve_routes, watch)
    bound = None
    if len(forms) == 1:
        found = [solver.minimise(forms[0], clock)]
        status = found[0].status
        bound = found[0].bound if np.isfinite(found[0].bound) else None
    else:
        status, found = trace_front(solver, forms[0], forms[1], clock)
    if not scorer.baseline.proven:
        status, bound = "feasible" if status == "optimal" else status, None
    routes = [solution.routes for solution in found if solution.routes is not None]
    return Answer(status, routes, bound, found[0].reason)
