"""The catastrophe-adaptive GA and NSGA-II as DEAP loops. Each yields every generation."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from deap import base

from operators.for_deap.individuals import Individual, scores_of
from operators.genetic.catastrophe import CatastropheRule, Stagnation
from operators.genetic.novelty import Novelty
from operators.genetic.selection import Pressure


class Generation(NamedTuple):
    population: list[Individual]
    was_struck: bool  # by a catastrophe


def deap_caga(
    toolbox: base.Toolbox,
    size: int,
    elites: int | None,
    rule: CatastropheRule | None,
    novelty: Novelty,
    pressure: Pressure,
) -> Iterator[Generation]:
    novelty.note(first := toolbox.first(size))
    population = toolbox.evaluate(first)
    stagnation = rule and Stagnation(rule.patience, rule.tolerance)

    def breed(power: float, count: int) -> np.ndarray:
        return toolbox.vary(population, toolbox.select(population, count, power))

    while True:
        before = population
        if stagnation and stagnation.is_over(*scores_of(population)):
            population = toolbox.catastrophe(population, rule, novelty)
        yield Generation(population, population is not before)
        breeder = partial(breed, pressure.after(*scores_of(population)))
        children = toolbox.evaluate(novelty.collect(breeder, size))
        if elites is None:
            population = toolbox.select_best(children + population, size)
        else:
            elite = toolbox.select_best(population, elites)
            population = elite + toolbox.select_best(children, size - elites)


def deap_nsga2(
    toolbox: base.Toolbox, size: int, rule: CatastropheRule | None, novelty: Novelty
) -> Iterator[Generation]:
    population = toolbox.select_nsga2(toolbox.evaluate(toolbox.first(size)), size)
    stagnation = rule and Stagnation(rule.patience, rule.tolerance)
    while True:
        before = after = population
        if stagnation and stagnation.is_over(*scores_of(population)):
            after = toolbox.catastrophe(before, rule, Novelty(False))
            population = toolbox.select_nsga2(after, size)
        yield Generation(population, after is not before)
        children = toolbox.evaluate(_new_children(toolbox, population, novelty))
        population = toolbox.select_nsga2(population + children, size)


def _new_children(
    toolbox: base.Toolbox, population: list[Individual], novelty: Novelty
) -> np.ndarray:
    """Children that are no copies, as pymoo's NSGA-II has them, while any can be found."""
    known = {individual.genes.tobytes() for individual in population}
    children: dict[bytes, np.ndarray] = {}
    # selTournamentDCD takes a multiple of four.
    entrants = population + (3 * population)[: -len(population) % 4]
    for _ in range(10):
        varied = toolbox.vary(population, toolbox.select_tournament(entrants, len(entrants)))
        if novelty.mutates_copies:
            return novelty.renew(varied[: len(population)])
        children |= {genes.tobytes(): genes for genes in varied if genes.tobytes() not in known}
        if len(children) >= len(population):
            break
    X = np.array(list(children.values()) or varied)[: len(population)]
    novelty.note_generation(bool(novelty.note(X)))
    return X
