"""The genetic moves as a DEAP toolbox."""

import random
from types import FunctionType
from typing import Any

import numpy as np
from deap import base, tools

from mmproblem.problem import RoutingProblem
from operators.for_deap.individuals import Individual, RouletteShare, RouteFitness, scores_of
from operators.genetic.adaptive_rates import AdaptiveRates
from operators.genetic.breeding import breed
from operators.genetic.catastrophe import CatastropheRule
from operators.genetic.moves import Moves, Select
from operators.genetic.novelty import Novelty
from operators.genetic.sampling import with_starts
from operators.genetic.selection import fitness, roulette, total_violation


def route_toolbox(
    problem: RoutingProblem,
    rng: np.random.Generator,
    rates: AdaptiveRates | None = None,
    moves: Moves | None = None,
    selection: Select = roulette,
) -> base.Toolbox:
    """A DEAP toolbox whose tools work on a whole generation at once.

    `sample(n)` and `vary(population, parents)` give repaired chromosomes, `evaluate(X)` turns them
    into individuals, `select` and `select_tournament` (NSGA-II's) choose parents, and `select_best`
    and `select_nsga2` survivors. `first(n)` is `sample(n)` with the problem's start plans in it,
    and `catastrophe` is the paper's step 5.

    Args:
        problem: What the chromosomes are for.
        rng: The random generator that all the tools use.
        rates: The probabilities of crossover and mutation.
        moves: Another sampling, crossover, mutation or repair, such as `Moves(mutation=reroute)`.
        selection: What `select` does: `roulette`, `tournament`, or a function like them.
    """
    moves = moves or Moves()
    toolbox = base.Toolbox()
    toolbox.register("sample", _sample, problem, moves, rng)
    toolbox.register("first", _first, problem, moves, rng)
    toolbox.register("catastrophe", _catastrophe, problem, moves, rng)
    toolbox.register("vary", _vary, problem, moves, rates or AdaptiveRates(), rng)
    toolbox.register("evaluate", _evaluate, problem)
    toolbox.register("select", _by_share, _Seeded(tools.selRoulette, rng))
    if selection is not roulette:  # only now, as each `_Seeded` takes a number from `rng`
        toolbox.register("select", _select, problem, selection, rng)
    toolbox.register("select_tournament", _Seeded(tools.selTournamentDCD, rng))
    toolbox.register("select_best", _by_share, tools.selBest)
    toolbox.register("select_nsga2", _select_nsga2)
    return toolbox


class _Seeded:
    """A DEAP tool that draws from a generator of its own.

    Seeding the global `random` is not enough: other threads, such as Dask's, draw from it too.
    """

    def __init__(self, tool: Any, rng: np.random.Generator) -> None:
        self.tool, self.generator = tool, random.Random(int(rng.integers(2**63)))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        names = self.tool.__globals__ | {"random": self.generator}
        own = FunctionType(self.tool.__code__, names, None, self.tool.__defaults__)
        return own(*arguments, **keywords)


def _sample(
    problem: RoutingProblem, moves: Moves, rng: np.random.Generator, count: int
) -> np.ndarray:
    return moves.repair(problem, moves.sampling(problem, count, rng), rng)


def _first(
    problem: RoutingProblem, moves: Moves, rng: np.random.Generator, count: int
) -> np.ndarray:
    return moves.repair(problem, with_starts(problem, moves.sampling(problem, count, rng)), rng)


def _catastrophe(
    problem: RoutingProblem,
    moves: Moves,
    rng: np.random.Generator,
    population: list[Individual],
    rule: CatastropheRule,
    novelty: Novelty,
) -> list[Individual]:
    values, violation = scores_of(population)
    victims = set(rule.victims(fitness(values, violation), values).tolist())
    kept = [individual for at, individual in enumerate(population) if at not in victims]
    genes, n_tasks = np.array([own.genes for own in kept]), len(problem.instance.routed_tasks)

    def make(count: int) -> np.ndarray:
        sampled = moves.sampling(problem, count, rng)
        return moves.repair(problem, rule.newcomers(genes, sampled, n_tasks, rng), rng)

    return kept + _evaluate(problem, novelty.collect(make, len(victims))) if victims else population


def _vary(
    problem: RoutingProblem,
    moves: Moves,
    rates: AdaptiveRates,
    rng: np.random.Generator,
    population: list[Individual],
    parents: list[Individual],
) -> np.ndarray:
    row_of = {id(individual): row for row, individual in enumerate(population)}
    rows = [row_of[id(parent)] for parent in parents + parents[: len(parents) % 2]]
    X = np.array([individual.genes for individual in population])
    weights, pairs = fitness(*scores_of(population)), np.reshape(rows, (-1, 2)).T
    children = breed(problem, moves, rates, X, weights, pairs, rng)
    return moves.repair(problem, children[: len(parents)], rng)


def _evaluate(problem: RoutingProblem, X: np.ndarray) -> list[Individual]:
    values, violations = problem.evaluate(X, return_values_of=["F", "G"])
    scores = zip(X, values.tolist(), total_violation(violations).tolist(), strict=True)
    return [Individual(genes, RouteFitness(*score)) for genes, *score in scores]


def _select(
    problem: RoutingProblem,
    selection: Select,
    rng: np.random.Generator,
    population: list[Individual],
    k: int,
    pressure: float = 1.0,
) -> list[Individual]:
    weights = fitness(*scores_of(population)) ** pressure
    return [population[row] for row in selection(problem, weights, k, rng)]


def _by_share(
    select: Any, population: list[Individual], k: int, pressure: float = 1.0
) -> list[Individual]:
    for individual, weight in zip(population, fitness(*scores_of(population)), strict=True):
        individual.share = RouletteShare(float(weight) ** pressure)
    return select(population, k, fit_attr="share")


def _select_nsga2(population: list[Individual], k: int) -> list[Individual]:
    """`selNSGA2` among the feasible; the least infeasible fill up."""
    feasible = [individual for individual in population if not individual.fitness.violation]
    others = [individual for individual in population if individual.fitness.violation]
    for individual in others:
        individual.fitness.crowding_dist = 0.0
    # The faster sort fails with one objective.
    sort = "log" if len(population[0].fitness.values) > 1 else "standard"
    chosen = tools.selNSGA2(feasible, k, nd=sort) if feasible else []
    others.sort(key=lambda individual: individual.fitness.violation)
    return chosen + others[: k - len(chosen)]
