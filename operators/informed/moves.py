"""The informed sampling, crossover, mutation and repair.

A route search cannot follow a user's function. With one, these moves follow cost, emissions and
time, and half of the plans get the paper's moves.
"""

from math import ceil

import numpy as np

from mmproblem.model.network_arrays import fill_stranded
from mmproblem.problem import RoutingProblem
from operators.genetic.crossover import cross
from operators.genetic.mutation import mutate
from operators.genetic.repair import repair
from operators.genetic.sampling import sample
from operators.informed.router import Router

_BLIND_SHARE = 0.5
_NOISE = 0.15  # the mean spread of the disturbance, as a share of each link's value
# Of a group's plans, this share is searched for; more, where they have few routes in all.
_SEARCHED_SHARE, _FEW_ROUTES = 0.2, 100


def cheap_routes(problem: RoutingProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    """A sampling: cheapest routes under randomly disturbed weights.

    Args:
        problem: What the chromosomes are for.
        count: How many to make.
        rng: The source of chance.
    """
    X, router = sample(problem, count, rng), Router(problem, rng)
    informed = np.flatnonzero(~_are_blind(problem, count, rng))
    for group in router.groups(X[informed]):
        plans = problem.to_routes(X[rows := informed[group]])
        # A catastrophe takes few routes of each plan, so most plans only mix those of the others.
        n_tasks = plans.shape[1]
        searched = min(max(ceil(_SEARCHED_SHARE * len(rows)), _FEW_ROUTES // n_tasks), len(rows))
        for plan in plans[:searched]:
            plan[:] = fill_stranded(router.disturbed_plan(_NOISE * rng.exponential()), plan)
        donors = rng.integers(searched, size=(len(rows) - searched, n_tasks))
        plans[searched:] = plans[donors, np.arange(n_tasks)]
        X[rows] = problem.to_chromosomes(plans)
    return X


def by_task(
    problem: RoutingProblem, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A crossover: whole routes from either parent, preferring each task's cheaper one.

    Args:
        problem: What the chromosomes are for.
        mothers: A chromosome per row.
        fathers: As many.
        rng: The source of chance.
    """
    daughters, sons, router = mothers.copy(), fathers.copy(), Router(problem, rng)
    for rows in router.groups(mothers):
        first, second = problem.to_routes(mothers[rows]), problem.to_routes(fathers[rows])
        for children, plans, donors in ((daughters, first.copy(), second), (sons, second, first)):
            router.inherit(plans, donors)
            children[rows] = problem.to_chromosomes(plans)
    if (blind := _are_blind(problem, len(mothers), rng)).any():
        daughters[blind], sons[blind] = cross(problem, mothers[blind], fathers[blind], rng)
    return daughters, sons


def reroute(problem: RoutingProblem, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A mutation: a new cheap route for one task, or for a few that are in each other's way.

    A plan for which that fails gets the paper's mutation, so that every route stays in reach.

    Args:
        problem: What the chromosomes are for.
        X: A chromosome per row.
        rng: The source of chance.
    """
    mutants, router = X.copy(), Router(problem, rng)
    informed = np.flatnonzero(~_are_blind(problem, len(X), rng))
    for group in router.groups(X[informed]):
        router.change(plans := problem.to_routes(X[rows := informed[group]]))
        mutants[rows] = problem.to_chromosomes(plans)
    if (same := (mutants == X).all(axis=1)).any():
        mutants[same] = mutate(problem, X[same], rng)
    return mutants


def by_cost(problem: RoutingProblem, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A repair: tasks keep capacity in the service order, and the others take the cheapest left.

    Where one finds no room at all, the paper's repair goes on.

    Args:
        problem: What the chromosomes are for.
        X: A chromosome per row.
        rng: The source of chance.
    """
    repaired, failed, router = X.copy(), np.zeros(len(X), bool), Router(problem, rng)
    for rows in router.groups(X):
        failed[rows] = router.make_fit(plans := problem.to_routes(X[rows]))
        repaired[rows] = problem.to_chromosomes(plans)
    if failed.any():
        repaired[failed] = repair(problem, repaired[failed], rng)
    return repaired


def _are_blind(problem: RoutingProblem, count: int, rng: np.random.Generator) -> np.ndarray:
    """Which plans get the paper's move: some, if a route search may not follow what counts."""
    scorer = problem.scorer
    return rng.random(count) < _BLIND_SHARE * bool(scorer.functions or scorer.has_longest_paths)
