"""The algorithms that come with mmproblem."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.operators.sampling.rnd import FloatRandomSampling

from experiments.algorithms import parameters
from experiments.algorithms.budget import BudgetedProblem
from experiments.algorithms.exact import EXACT_SECONDS, exact
from experiments.algorithms.interface import (
    AT_GENERATIONS,
    BY_OWN_RULE,
    USED_UP,
    Algorithm,
    Direct,
    Parameters,
    Search,
)
from experiments.algorithms.pymoo_runs import (
    Available,
    catastrophe_of,
    make,
    novelty_of,
    run_on_keys,
    run_pymoo,
    run_stock,
)
from experiments.algorithms.sequential import sequential
from operators.baselines.ant_colony import Colony, forage
from operators.baselines.key_problem import KeyProblem
from operators.baselines.moead import ConstrainedMOEAD, Neighbourhood
from operators.baselines.particle_swarm import RingPSO
from operators.baselines.simulated_annealing import Cooling, anneal
from operators.baselines.target_to_best import TargetToBest
from operators.for_deap.algorithms import Generation, deap_caga, deap_nsga2
from operators.for_deap.individuals import scores_of
from operators.for_deap.toolbox import route_toolbox
from operators.for_pymoo.caga import CAGA
from operators.for_pymoo.genetic_operators import RouletteSelection
from operators.for_pymoo.memetic import Memetic
from operators.genetic.catastrophe import Stagnation
from operators.genetic.novelty import Novelty
from operators.genetic.selection import Pressure, roulette, tournament
from operators.genetic.survival import elites_for


def _caga(problem: BudgetedProblem, seed: int, chosen: parameters.Caga, moves: Available) -> str:
    caga = CAGA(
        chosen.population,
        rates=chosen.rates(),
        catastrophe=(catastrophe := catastrophe_of(chosen)) or False,
        pressure=chosen.pressure,
        survival=chosen.survival,
        elites=chosen.elites,
        eliminate_duplicates=False if chosen.duplicates else None,
        convergence=chosen.convergence,
        moves=chosen.moves(moves),
        mutate_copies=chosen.mutate_copies,
        selection=RouletteSelection(chosen.selector(moves) or roulette),
    )
    return run_pymoo(caga, problem, seed, chosen.generations, caga.novelty, catastrophe)


_nsga2 = partial(run_stock, partial(make, NSGA2, seed_ties=False))
_nsga3 = partial(run_stock, partial(make, NSGA3))


def _moead(problem: BudgetedProblem, seed: int, chosen: parameters.Moead, moves: Available) -> str:
    moead = ConstrainedMOEAD(
        chosen.population,
        chosen.rates(),
        chosen.moves(moves),
        Neighbourhood(chosen.neighbours, chosen.neighbour_rate, chosen.replacements),
        chosen.selector(moves),
        novelty_of(problem, seed, chosen, moves),
    )
    return run_pymoo(moead, problem, seed, chosen.generations, moead.novelty)


def _pso(problem: BudgetedProblem, seed: int, chosen: parameters.Swarm, _: Available) -> str:
    arguments = {
        "pop_size": chosen.population,
        "neighbours": chosen.neighbours,
        "sampling": FloatRandomSampling(),
        "w": chosen.inertia,
        "c1": chosen.cognitive,
        "c2": chosen.social,
        "max_velocity_rate": chosen.max_velocity,
    }
    swarm = make(RingPSO, 1, arguments)
    return run_on_keys(swarm, KeyProblem(problem), seed, chosen.generations)


def _de(problem: BudgetedProblem, seed: int, chosen: parameters.Differential, _: Available) -> str:
    textbook = TargetToBest(chosen.scale, chosen.crossover_rate)
    pymoos = f"DE/{chosen.base.removeprefix('pymoo-')}/1/bin"
    arguments = {
        "pop_size": chosen.population,
        "variant": textbook if chosen.base == "target-to-best" else pymoos,
        "F": chosen.scale,
        "CR": chosen.crossover_rate,
    }
    return run_on_keys(make(DE, 1, arguments), KeyProblem(problem), seed, chosen.generations)


def _sa(
    problem: BudgetedProblem, seed: int, chosen: parameters.Annealing, moves: Available
) -> None:
    cooling = Cooling(chosen.population, chosen.acceptance, chosen.final_share)
    anneal(problem, chosen.moves(moves), cooling, np.random.default_rng(seed))


def _aco(problem: BudgetedProblem, seed: int, chosen: parameters.Ants, _: Available) -> str:
    colony = Colony(
        chosen.population, chosen.alpha, chosen.beta, chosen.evaporation, chosen.best_chance
    )
    for ants in islice(forage(problem, colony, np.random.default_rng(seed)), chosen.generations):
        problem.log_generation(ants)
    return AT_GENERATIONS


def _memetic(
    problem: BudgetedProblem, seed: int, chosen: parameters.Memetic, moves: Available
) -> str:
    memetic = Memetic(
        chosen.population,
        rates=chosen.rates(),
        moves=chosen.moves(moves),
        guided=chosen.guided,
        selection=RouletteSelection(chosen.selector(moves) or roulette),
    )
    return run_pymoo(memetic, problem, seed, chosen.generations)


def _deap_caga(
    problem: BudgetedProblem, seed: int, chosen: parameters.Caga, moves: Available
) -> str:
    toolbox = _toolbox(problem, seed, chosen, moves)
    elites = elites_for(chosen.survival, chosen.elites, chosen.population)
    novelty, pressure = novelty_of(problem, seed, chosen, moves), Pressure(chosen.pressure)
    loop = deap_caga(toolbox, chosen.population, elites, chosen.rule(), novelty, pressure)
    return _run_deap(problem, loop, novelty, chosen.generations, chosen.convergence)


def _deap_nsga2(
    problem: BudgetedProblem, seed: int, chosen: parameters.Catastrophic, moves: Available
) -> str:
    toolbox = _toolbox(problem, seed, chosen, moves)
    novelty = novelty_of(problem, seed, chosen, moves)
    if chosen.selector(moves) not in (None, tournament):  # its own tournament knows of crowding
        toolbox.register("select_tournament", toolbox.select)
    loop = deap_nsga2(toolbox, chosen.population, chosen.rule(), novelty)
    return _run_deap(problem, loop, novelty, chosen.generations)


def _toolbox(
    problem: BudgetedProblem, seed: int, chosen: parameters.Evolving, moves: Available
) -> Any:
    rng, selection = np.random.default_rng(seed), chosen.selector(moves) or roulette
    return route_toolbox(problem, rng, chosen.rates(), chosen.moves(moves), selection)


def _run_deap(
    problem: BudgetedProblem,
    loop: Iterator[Generation],
    novelty: Novelty,
    generations: int | None,
    convergence: int | None = None,
) -> str:
    converged = Stagnation(convergence, 0.0) if convergence else None
    for population, was_struck in islice(loop, generations):
        if problem.log:
            problem.log_generation(np.array([own.genes for own in population]), was_struck)
        if novelty.is_used_up:
            return USED_UP
        if converged and converged.is_over(*scores_of(population)):
            return BY_OWN_RULE
    return AT_GENERATIONS


def _random(
    problem: BudgetedProblem, seed: int, chosen: parameters.Sampled, available: Available
) -> None:
    rng, moves = np.random.default_rng(seed), chosen.moves(available)
    while True:
        sampled = moves.sampling(problem, chosen.population, rng)
        problem.evaluate(moves.repair(problem, sampled, rng))


BUILT_IN: dict[str, Algorithm] = {
    "caga": Search("The paper's catastrophe-adaptive GA, in pymoo", parameters.Caga, _caga),
    "ga": Search("caga with fixed rates and no catastrophe", parameters.Ga, _caga),
    "nsga2": Search("pymoo's NSGA-II", parameters.Catastrophic, _nsga2),
    "nsga3": Search("pymoo's NSGA-III", parameters.Catastrophic, _nsga3),
    "moead": Search("MOEA/D with constraints, in pymoo", parameters.Moead, _moead),
    "pso": Search(
        "pymoo's particle swarm, on vectors of real numbers",
        parameters.Swarm,
        _pso,
        one_objective=True,
    ),
    "de": Search(
        "pymoo's differential evolution, on vectors of real numbers",
        parameters.Differential,
        _de,
        one_objective=True,
    ),
    "deap-caga": Search("The paper's algorithm, in DEAP", parameters.Caga, _deap_caga),
    "deap-nsga2": Search("NSGA-II, in DEAP", parameters.Catastrophic, _deap_nsga2),
    "sa": Search(
        "Simulated annealing with the GA's mutation", parameters.Annealing, _sa, one_objective=True
    ),
    "aco": Search("A MAX-MIN ant colony", parameters.Ants, _aco, one_objective=True),
    "random": Search("Random plans, repaired", parameters.Sampled, _random),
    "sequential": Direct(
        "Gives each task in turn its cheapest route", Parameters, sequential, one_objective=True
    ),
    "exact": Direct(
        "Proves the optimum or the front, or gives a bound", parameters.Exact, exact, EXACT_SECONDS
    ),
    "memetic": Search("A GA with local search (ruin-and-recreate)", parameters.Memetic, _memetic),
}


# Release 0.1 left these names free, so a plugin's algorithm may have them.
REPLACEABLE = ("nsga3", "moead", "pso", "de", "sa", "aco")
