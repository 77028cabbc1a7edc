"""Compile the kernels, or load them from the cache, before any clock starts."""

import sys
from contextlib import nullcontext
from functools import cache

import numpy as np
from filelock import FileLock

from mmproblem.clock import Clock
from mmproblem.exact.solver import Solver
from mmproblem.goals import goal_of
from mmproblem.kernels import cache_folder
from mmproblem.network import END
from mmproblem.problem import RoutingProblem
from mmproblem.reading import from_document
from mmproblem.search.cheapest import list_routes
from mmproblem.search.workspace import Query, new_workspace
from operators.annealing import Annealer
from operators.moves import Moves

_TINY = {
    "links": [{"from": "a", "to": "b", "mode": "road", "cost": 1, "hours": 1}],
    "tasks": [{"task": "t", "origin": "a", "destination": "b", "volume": 1}],
}


@cache
def warm_up() -> None:
    folder = cache_folder("operators")
    done = folder and folder.with_suffix(".done")
    cold = not (done and done.exists())
    if cold:
        kept = "once" if folder else "each time, as no cache folder can be written"
        print(f"Compiling the solvers ({kept}; about half a minute) ...", file=sys.stderr)
    # Processes that start together wait for the first one's work and do not repeat it.
    with FileLock(folder.with_suffix(".lock")) if folder and cold else nullcontext():
        _call_every_kernel()
    if done and cold:
        done.touch()


def _call_every_kernel() -> None:
    problem, moves, rng = RoutingProblem(from_document(_TINY)), Moves(), np.random.default_rng(0)
    model, X = problem.model, moves.sampling(problem, 1, rng)
    moves.crossover(problem, X, X, rng)
    problem.evaluate(moves.repair(problem, moves.mutation(problem, X, rng), rng))
    goal = goal_of(model, "cost")
    Solver(model).minimise(goal, Clock())
    query = Query(0, np.inf, np.inf, 1)
    list_routes(model.network, new_workspace(model.network), query, np.full(2, END, np.int32))
    annealer = Annealer(model, problem.max_legs, rng)
    annealer.start(goal[0].weights, problem.to_routes(X)[0])
    annealer.run(10, 0.0, Clock())
    annealer.restart(annealer.draft.routes, 1, Clock())
