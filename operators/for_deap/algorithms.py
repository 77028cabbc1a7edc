"""The catastrophe-adaptive GA and NSGA-II as DEAP loops. Each yields every generation."""

from collections.abc import Iterator

import numpy as np
from deap import base

from operators.for_deap.individuals import Individual, scores_of
from operators.genetic.catastrophe import CatastropheRule, Stagnation
from operators.genetic.selection import fitness


def deap_caga(
    toolbox: base.Toolbox, size: int, elites: int, rule: CatastropheRule | None
) -> Iterator[list[Individual]]:
    population = toolbox.evaluate(toolbox.sample(size))
    stagnation = rule and Stagnation(rule.patience, rule.tolerance)
    while True:
        if rule and stagnation and stagnation.is_over(*scores_of(population)):
            population = _after_catastrophe(toolbox, population, rule)
        yield population
        children = toolbox.evaluate(toolbox.vary(population, toolbox.select(population, size)))
        elite = toolbox.select_best(population, elites)
        population = elite + toolbox.select_best(children, size - elites)


def deap_nsga2(
    toolbox: base.Toolbox, size: int, rule: CatastropheRule | None
) -> Iterator[list[Individual]]:
    population = toolbox.select_nsga2(toolbox.evaluate(toolbox.sample(size)), size)
    stagnation = rule and Stagnation(rule.patience, rule.tolerance)
    while True:
        if rule and stagnation and stagnation.is_over(*scores_of(population)):
            population = toolbox.select_nsga2(_after_catastrophe(toolbox, population, rule), size)
        yield population
        children = toolbox.evaluate(_new_children(toolbox, population))
        population = toolbox.select_nsga2(population + children, size)


def _new_children(toolbox: base.Toolbox, population: list[Individual]) -> np.ndarray:
    """Children that are no copies, as pymoo's NSGA-II has them, while any can be found."""
    known = {individual.genes.tobytes() for individual in population}
    children: dict[bytes, np.ndarray] = {}
    # selTournamentDCD takes a multiple of four.
    entrants = population + (3 * population)[: -len(population) % 4]
    for _ in range(10):
        varied = toolbox.vary(population, toolbox.select_tournament(entrants, len(entrants)))
        children |= {genes.tobytes(): genes for genes in varied if genes.tobytes() not in known}
        if len(children) >= len(population):
            break
    return np.array(list(children.values()) or varied)[: len(population)]


def _after_catastrophe(
    toolbox: base.Toolbox, population: list[Individual], rule: CatastropheRule
) -> list[Individual]:
    values, violation = scores_of(population)
    victims = set(rule.victims(fitness(values, violation), values).tolist())
    survivors = [individual for at, individual in enumerate(population) if at not in victims]
    return survivors + (toolbox.evaluate(toolbox.sample(len(victims))) if victims else [])
