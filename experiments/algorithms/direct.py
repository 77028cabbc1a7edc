"""`sequential` and `exact`."""

import numpy as np

from experiments.algorithms.interface import Answer
from mmproblem.clock import Clock
from mmproblem.criteria import Criteria
from mmproblem.exact.front import trace_front
from mmproblem.exact.solver import Solver
from mmproblem.goals import Weights
from mmproblem.network import END
from mmproblem.sequential import serve_in_order
from operators.annealing import improve_routes

EXACT_SECONDS = 60.0


def sequential(criteria: Criteria, clock: Clock) -> Answer:
    (goal,) = criteria.goals.values()
    # A risk objective has a form for each of two prices; a task alone is routed midway.
    weights = Weights.of(np.mean([form.weights for form in goal], axis=0))
    routes = serve_in_order(criteria.model, weights, clock)
    order = criteria.model.network.service_order
    if len(stranded := order[routes[order, 0] == END]):
        name = criteria.model.instance.tasks[stranded[0]].name
        cause = "in the capacity that was left" if clock.left else "in time"
        return Answer("unknown", [], note=f"no route was found for task {name} {cause}; try exact")
    return Answer("feasible", [routes])


def exact(criteria: Criteria, clock: Clock) -> Answer:
    if clock.seconds == np.inf:
        clock = Clock(EXACT_SECONDS)
    solver, goals = Solver(criteria.model, improve_routes), list(criteria.goals.values())
    bound = None
    if len(goals) == 1:
        found = [solver.minimise(goals[0], clock)]
        status = found[0].status
        bound = found[0].bound if np.isfinite(found[0].bound) else None
    else:
        status, found = trace_front(solver, goals[0], goals[1], clock)
    if not criteria.baseline.proven:
        status, bound = "feasible" if status == "optimal" else status, None
    routes = [solution.routes for solution in found if solution.routes is not None]
    return Answer(status, routes, bound, found[0].reason)
