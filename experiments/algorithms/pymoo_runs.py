"""Run pymoo's algorithms under a budget: on chromosomes with our operators, or on keys."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import astuple
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from experiments.algorithms.budget import BudgetedProblem, BudgetProgress
from experiments.algorithms.interface import AT_GENERATIONS, BY_OWN_RULE, USED_UP
from experiments.algorithms.parameters import Catastrophic, Remembering
from operators.baselines.key_problem import KeyProblem
from operators.baselines.moead import reference_directions
from operators.for_pymoo.catastrophe_callback import Catastrophe
from operators.for_pymoo.genetic_operators import (
    PriorityRepair,
    RouletteSelection,
    RouteCrossover,
    RouteMutation,
    RouteSampling,
)
from operators.for_pymoo.mating import FullMating, SameChromosome
from operators.genetic.breeding import mutation_of_copies
from operators.genetic.moves import Move
from operators.genetic.novelty import Novelty
from operators.genetic.sampling import with_starts
from operators.genetic.selection import tournament
from operators.informed.names import any_informed

Available = Mapping[str, Move]


def run_pymoo(
    algorithm: Any,
    problem: BudgetedProblem | KeyProblem,
    seed: int,
    generations: int | None,
    novelty: Novelty | None = None,
    catastrophe: Catastrophe | None = None,
) -> str:
    """`novelty` and `catastrophe` are those that the algorithm has been given."""
    budgeted: Any = problem.routing if isinstance(problem, KeyProblem) else problem
    algorithm.setup(problem, seed=seed, termination=BudgetProgress(generations))
    while algorithm.has_next():
        generation = algorithm.n_gen or 1
        algorithm.next()
        if budgeted.log and algorithm.n_gen > generation and len(algorithm.pop):
            was_struck = bool(catastrophe and generation in catastrophe.generations[-1:])
            problem.log_generation(algorithm.pop.get("X"), was_struck)
        if novelty and novelty.is_used_up:
            return USED_UP
    return BY_OWN_RULE if algorithm.termination.force_termination else AT_GENERATIONS


def run_on_keys(algorithm: Any, keys: KeyProblem, seed: int, generations: int | None) -> str:
    if len(keys.starts) and hasattr(algorithm, "initialization"):
        algorithm.initialization.sampling = partial(_sample, algorithm.initialization.sampling)
    return run_pymoo(algorithm, keys, seed, generations)


def run_stock(
    maker: Callable[[int, dict[str, Any]], Any],
    problem: BudgetedProblem,
    seed: int,
    chosen: Catastrophic,
    available: Available,
) -> str:
    """Run one of pymoo's own genetic algorithms with our operators. `maker` is like `make`."""
    stock = maker(problem.n_obj, stock_arguments(chosen, available))
    selection, novelty = chosen.selector(available), novelty_of(problem, seed, chosen, available)
    # An algorithm's own tournament knows more, such as NSGA-II's crowding.
    is_own = selection is tournament and isinstance(stock.mating.selection, TournamentSelection)
    if selection and not is_own:
        stock.mating.selection = RouletteSelection(selection)
    stock.mating = FullMating(stock.mating, novelty)
    if catastrophe := catastrophe_of(chosen):
        stock.callback = catastrophe
    return run_pymoo(stock, problem, seed, chosen.generations, novelty, catastrophe)


def novelty_of(
    problem: BudgetedProblem, seed: int, chosen: Remembering, available: Available
) -> Novelty:
    rng = np.random.default_rng([seed, 2])  # apart from the search's own, and from the prices'
    moves, is_wanted = chosen.moves(available), not getattr(chosen, "duplicates", False)
    mutate = mutation_of_copies(problem, moves, chosen.rates(), rng)
    return Novelty(is_wanted, mutate if chosen.mutate_copies else None, any_informed(moves))


def stock_arguments(chosen: Catastrophic, available: Available) -> dict[str, Any]:
    moves = chosen.moves(available)
    return {
        "pop_size": chosen.population,
        "sampling": RouteSampling(moves.sampling),
        "crossover": RouteCrossover(chosen.crossover_rate, moves.crossover),
        "mutation": RouteMutation(chosen.mutation_rate, moves.mutation),
        "repair": PriorityRepair(moves.repair),
        "eliminate_duplicates": SameChromosome(),
    }


def catastrophe_of(chosen: Catastrophic) -> Catastrophe | None:
    rule = chosen.rule()
    return Catastrophe(*astuple(rule)) if rule else None


def make(kind: type, n_objectives: int, arguments: dict[str, Any], seed_ties: bool = True) -> Any:
    if "ref_dirs" in inspect.signature(kind).parameters:
        size = arguments.get("pop_size", Catastrophic().population)
        arguments = arguments | {"ref_dirs": reference_directions(n_objectives, size)}
    # A copy, as pymoo's default arguments are shared objects, and some remember the last run.
    made = deepcopy(kind(**arguments))
    selection = getattr(getattr(made, "mating", None), "selection", None)
    if isinstance(selection, TournamentSelection) and seed_ties:
        made.mating.selection = TournamentSelection(partial(_seeded_ties, selection.func_comp))
    survival = getattr(made, "survival", None)
    if n_objectives == 1 and isinstance(survival, LeastHypervolumeContributionSurvival):
        made.survival = _BestValues()
    return made


class _BestValues(Survival):
    """What SMS-EMOA keeps under one objective. Its own survival fails there when plans tie."""

    def _do(self, problem: Any, pop: Population, *_: Any, n_survive: int, **__: Any) -> Population:
        fronts = NonDominatedSorting().do(pop.get("F"), n_stop_if_ranked=n_survive)
        return pop[np.concatenate(fronts)[:n_survive]]


def _seeded_ties(compare: Any, pop: Any, pairs: Any, **context: Any) -> Any:
    """NSGA-III breaks ties in violation without the seed. The pairs are random already."""
    violation = pop.get("CV")[pairs, 0]
    tied = (violation[:, 0] == violation[:, 1]) & (violation[:, 0] > 0)
    winners = pairs[:, :1].copy()
    winners[~tied] = compare(pop, pairs[~tied], **context)
    return winners


def _sample(
    sampling: Callable[..., Population], problem: KeyProblem, *rest: Any, **context: Any
) -> Population:
    return Population.new(X=with_starts(problem, sampling(problem, *rest, **context).get("X")))
