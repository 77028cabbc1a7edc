"""The algorithms that come with mmproblem."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import astuple
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from experiments.algorithms import direct, parameters
from experiments.algorithms.budget import BudgetProgress
from experiments.algorithms.interface import Algorithm, Direct, Parameters, Search
from mmproblem.problem import RoutingProblem
from operators.for_deap.algorithms import deap_caga, deap_nsga2
from operators.for_deap.individuals import Individual, scores_of
from operators.for_deap.toolbox import route_toolbox
from operators.for_pymoo.caga import CAGA
from operators.for_pymoo.catastrophe_callback import Catastrophe
from operators.for_pymoo.genetic_operators import (
    PriorityRepair,
    RouteCrossover,
    RouteMutation,
    RouteSampling,
)
from operators.for_pymoo.mating import FullMating, SameChromosome
from operators.for_pymoo.memetic import Memetic
from operators.genetic.catastrophe import Stagnation
from operators.genetic.moves import Move
from operators.genetic.selection import elite_count

Available = Mapping[str, Move]


def run_stock(
    make: Callable[..., Any],
    problem: RoutingProblem,
    seed: int,
    chosen: parameters.Catastrophic,
    available: Available,
) -> None:
    """Run one of pymoo's own genetic algorithms with our operators."""
    catastrophe = _catastrophe(chosen)
    # A copy, as pymoo's default arguments are shared objects, and some remember the last run.
    stock = deepcopy(make(**stock_arguments(chosen, available)))
    stock.mating = FullMating(stock.mating)
    callback = {"callback": catastrophe} if catastrophe else {}
    _run_pymoo(stock, problem, seed, chosen, **callback)


def stock_arguments(chosen: parameters.Catastrophic, available: Available) -> dict[str, Any]:
    moves = chosen.moves(available)
    return {
        "pop_size": chosen.population,
        "sampling": RouteSampling(moves.sampling),
        "crossover": RouteCrossover(chosen.crossover_rate, moves.crossover),
        "mutation": RouteMutation(chosen.mutation_rate, moves.mutation),
        "repair": PriorityRepair(moves.repair),
        "eliminate_duplicates": SameChromosome(),
    }


def _run_pymoo(
    pymoo: Any, problem: RoutingProblem, seed: int, chosen: parameters.Evolving, **options: Any
) -> None:
    pymoo.setup(problem, seed=seed, termination=BudgetProgress(chosen.generations), **options).run()


def _catastrophe(chosen: parameters.Catastrophic) -> Catastrophe | None:
    rule = chosen.rule()
    return Catastrophe(*astuple(rule)) if rule else None


def _caga(problem: RoutingProblem, seed: int, chosen: parameters.Caga, moves: Available) -> None:
    caga = CAGA(
        chosen.population,
        rates=chosen.rates(),
        catastrophe=_catastrophe(chosen) or False,
        elites=chosen.elites,
        convergence=chosen.convergence,
        moves=chosen.moves(moves),
    )
    _run_pymoo(caga, problem, seed, chosen)


def _memetic(
    problem: RoutingProblem, seed: int, chosen: parameters.Memetic, moves: Available
) -> None:
    memetic = Memetic(chosen.population, rates=chosen.rates(), moves=chosen.moves(moves))
    _run_pymoo(memetic, problem, seed, chosen)


def _deap_caga(
    problem: RoutingProblem, seed: int, chosen: parameters.Caga, moves: Available
) -> None:
    toolbox = _toolbox(problem, seed, chosen, moves)
    elites = chosen.elites or elite_count(chosen.population)
    loop = deap_caga(toolbox, chosen.population, elites, chosen.rule())
    _run_deap(loop, chosen.generations, chosen.convergence)


def _deap_nsga2(
    problem: RoutingProblem, seed: int, chosen: parameters.Catastrophic, moves: Available
) -> None:
    toolbox = _toolbox(problem, seed, chosen, moves)
    _run_deap(deap_nsga2(toolbox, chosen.population, chosen.rule()), chosen.generations)


def _toolbox(
    problem: RoutingProblem, seed: int, chosen: parameters.Evolving, moves: Available
) -> Any:
    return route_toolbox(problem, np.random.default_rng(seed), chosen.rates(), chosen.moves(moves))


def _run_deap(
    loop: Iterator[list[Individual]], generations: int | None, convergence: int | None = None
) -> None:
    converged = Stagnation(convergence, 0.0) if convergence else None
    for population in islice(loop, generations):
        if converged and converged.is_over(*scores_of(population)):
            return


def _random(
    problem: RoutingProblem, seed: int, chosen: parameters.Sampled, available: Available
) -> None:
    rng, moves = np.random.default_rng(seed), chosen.moves(available)
    while True:
        sampled = moves.sampling(problem, chosen.population, rng)
        problem.evaluate(moves.repair(problem, sampled, rng))


BUILT_IN: dict[str, Algorithm] = {
    "caga": Search("The paper's catastrophe-adaptive GA, in pymoo", parameters.Caga, _caga),
    "ga": Search("The same with fixed rates and no catastrophe", parameters.Ga, _caga),
    "nsga2": Search("pymoo's NSGA-II", parameters.Catastrophic, partial(run_stock, NSGA2)),
    "deap-caga": Search("The paper's algorithm, in DEAP", parameters.Caga, _deap_caga),
    "deap-nsga2": Search("NSGA-II, in DEAP", parameters.Catastrophic, _deap_nsga2),
    "random": Search("Random plans, repaired", parameters.Sampled, _random),
    "sequential": Direct(
        "One task at a time, each at its cheapest", Parameters, direct.sequential, 1
    ),
    "exact": Direct(
        "The proven optimum or front, or a bound", Parameters, direct.exact, 2, direct.EXACT_SECONDS
    ),
    "memetic": Search("A GA with ruin-and-recreate", parameters.Memetic, _memetic),
}
