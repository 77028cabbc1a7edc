"""Compile the kernels, or load them from the cache, before any clock starts."""

import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numpy as np
from loky import cpu_count

from experiments.storage.lock import locked
from mmproblem.clock import Clock
from mmproblem.exact.cuts.single_capacity import separate
from mmproblem.exact.formulation.columns import Columns, Shares
from mmproblem.exact.formulation.goal import Goal, ScaledForms
from mmproblem.exact.formulation.rows import Rows
from mmproblem.exact.integer.backtracking import Candidates, backtrack
from mmproblem.exact.master.restricted_master import RestrictedMaster
from mmproblem.exact.pricing.searched_routes import SearchedRoutes
from mmproblem.exact.solver import Solver
from mmproblem.instance import Instance
from mmproblem.kernels import cache_folder, is_compiling
from mmproblem.model.indexed_instance import IndexedInstance
from mmproblem.model.network_arrays import END
from mmproblem.objectives.forms import Form
from mmproblem.problem import RoutingProblem
from mmproblem.reading import from_document, with_settings
from mmproblem.search.listing import list_routes
from mmproblem.search.workspace import Query, new_workspace
from operators.baselines.key_problem import KeyProblem
from operators.genetic.moves import Moves
from operators.informed.moves import by_cost, by_task
from operators.local_search.annealing import Annealer


def warm_up(*instances: Instance) -> None:
    """The rules of format 3 have kernels of their own, so say which instances will be solved."""
    for is_extended in {own.needs_format_3 for own in instances} or {False}:
        _warm_up(is_extended)
    for is_extended in {own.needs_format_3 for own in instances if own.has_scenarios}:
        _call_scenario_kernels(is_extended)


@cache
def _warm_up(is_extended: bool) -> None:
    if not is_compiling():
        return
    folder = cache_folder("operators")
    done = folder and folder.with_suffix(".extended" if is_extended else ".done")
    cold = not (done and done.exists())
    if cold:
        kept = "once" if folder else "each time, as no cache folder can be written"
        print(f"Compiling the solvers ({kept}; about a minute) ...", file=sys.stderr)
    # Processes that start together wait for the first one's work and do not repeat it.
    with locked(folder.with_suffix(".lock"), wait=True) if folder and cold else nullcontext():
        with _second_process(is_extended) if done and not done.exists() else nullcontext():
            _call_annealing_kernels(is_extended)
        _call_other_kernels(is_extended)
        if done and cold:
            done.touch()


def _second_process(is_extended: bool) -> AbstractContextManager[object]:
    """Fills the cache with the other kernels meanwhile. What it leaves undone is compiled here."""
    if cpu_count() < 2:
        return nullcontext()
    code = f"import {__name__} as warm; warm.{_call_other_kernels.__name__}({is_extended})"
    return subprocess.Popen([sys.executable, "-P", "-c", code], stderr=subprocess.DEVNULL)


def _tiny(is_extended: bool, **link: float) -> Instance:
    links = [{"from": "a", "to": "b", "mode": "road", "cost": 1, "hours": 1, "capacity": 1} | link]
    tasks = [{"task": "t", "origin": "a", "destination": "b", "volume": 1}]
    tasks[0] |= {"lot": 1} if is_extended else {}
    return from_document({"format": 3, "links": links, "tasks": tasks})


def _call_annealing_kernels(is_extended: bool) -> None:
    for link in ({}, {"fixed_cost": 1.0})[: 1 + is_extended]:
        problem, rng = RoutingProblem(_tiny(is_extended, **link)), np.random.default_rng(0)
        annealer = Annealer(indexed := problem.indexed, 1, rng)
        annealer.start((1.0, 0.0, 0.0), np.full((1, 1), END, np.int32))
        annealer.run(10, 0.0, Clock())
        X = by_cost(problem, np.full((1, problem.n_var), END), rng)
    by_task(problem, X, X, rng)
    annealer.restart(annealer.plan.routes, 1, Clock())
    Solver(indexed).first_plan((Form((1.0, 0.0, 0.0)),), Clock())
    list_routes(indexed.network, new_workspace(indexed.network), Query(0, np.inf, np.inf, 1), 1)


@cache
def _call_scenario_kernels(is_extended: bool) -> None:
    rows = [{"scenario": str(hours), "probability": 0.5, "road": hours} for hours in (1, 2)]
    indexed = IndexedInstance(with_settings(_tiny(is_extended), {"scenarios": rows}))
    Solver(indexed).first_plan((Form((1.0, 0.0, 0.0)),), Clock())


def _call_other_kernels(is_extended: bool) -> None:
    problem = RoutingProblem(_tiny(is_extended), "links.cost")
    moves, rng = Moves(), np.random.default_rng(0)
    indexed, X = problem.indexed, moves.sampling(problem, 1, rng)
    moves.crossover(problem, X, X, rng)
    problem.evaluate(moves.repair(problem, moves.mutation(problem, X, rng), rng))
    (keys := KeyProblem(problem)).to_chromosomes(np.zeros(keys.n_var))
    net, source = indexed.network, SearchedRoutes.of(indexed)
    goal, column = Goal(problem.scorer.forms["links.cost"]), Columns.of(net, [(0, (0,))])
    backtrack(net, goal, Candidates(column, np.zeros(1), 0.0), 0.0, 1)
    root = RestrictedMaster(source, ScaledForms.of(goal, column), column, Rows.none(net))
    root.solve()
    separate(net, Shares(np.ones(2, np.int64), np.zeros(2, np.int64), np.ones(2)), 0.1)
    root.add_joint_cuts(0.1, rng)
    root.rows.terms.of_task(0).charge(new_workspace(net), np.empty(0))
