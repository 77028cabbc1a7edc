import copy
import pickle
import random

import numpy as np
from deap import tools

from mmproblem import RoutingProblem
from operators import route_toolbox
from operators.for_deap.individuals import Individual, RouteFitness


def individuals(*scores):
    return [Individual(np.array([at]), RouteFitness(*score)) for at, score in enumerate(scores)]


def test_roulette_prefers_the_cheaper_plan_and_the_feasible_one(east_china):
    toolbox = route_toolbox(RoutingProblem(east_china), np.random.default_rng(1))
    state = random.getstate()
    chosen = toolbox.select(individuals(([0], 0), ([-5], 0), ([-99], 1)), 2000)
    counts = np.bincount([individual.genes[0] for individual in chosen])
    assert counts[1] > counts[0] > counts[2]
    assert random.getstate() == state


def test_nsga2_takes_infeasible_plans_last(east_china):
    toolbox = route_toolbox(RoutingProblem(east_china), np.random.default_rng(1))
    population = individuals(([0, 0], 2), ([9, 9], 0), ([0, 0], 1), ([5, 5], 0))
    assert [one.genes[0] for one in toolbox.select_nsga2(population, 3)] == [3, 1, 2]


def test_a_fitness_keeps_its_violation_when_cloned_or_pickled():
    fitness, feasible = RouteFitness([1, 2], 3), RouteFitness([9, 9], 0)
    for same in (copy.deepcopy(fitness), pickle.loads(pickle.dumps(fitness))):
        assert (same.values, same.violation) == ((1, 2), 3)
        assert feasible.dominates(same)


def test_deaps_own_archives_and_selectors_prefer_feasible_plans_and_keep_no_copies():
    population = individuals(([0, 0], 2), ([9, 1], 0), ([0, 0], 1), ([5, 5], 0))
    fame, front = tools.HallOfFame(3), tools.ParetoFront()
    for archive in (fame, front, fame, front):
        archive.update(copy.deepcopy(population))
    assert [one.genes[0] for one in fame] == [3, 1, 2]
    assert [one.genes[0] for one in front] == [3, 1]
    assert [one.genes[0] for one in tools.selBest(population, 4)] == [3, 1, 2, 0]
    assert tools.selWorst(population, 1) == population[:1]


def test_a_pickled_toolbox_goes_on_as_the_original_does(east_china):
    toolbox = route_toolbox(RoutingProblem(east_china), np.random.default_rng(1))
    population = toolbox.evaluate(toolbox.sample(8))
    again = pickle.loads(pickle.dumps(toolbox))
    children = [own.vary(population, own.select(population, 8)) for own in (toolbox, again)]
    np.testing.assert_array_equal(*children)
