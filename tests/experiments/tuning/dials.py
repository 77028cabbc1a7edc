"""A plugin of algorithms whose best parameters are known.

Each returns one of 200 random plans, chosen by its rank in cost, so a trial takes milliseconds.
"""

from functools import lru_cache

import numpy as np

from experiments import algorithm
from mmproblem import RoutingProblem
from operators import Moves


@lru_cache
def _ladder(instance):
    problem, rng, moves = RoutingProblem(instance), np.random.default_rng(0), Moves()
    X = moves.repair(problem, moves.sampling(problem, 200, rng), rng)
    F, G = problem.evaluate(X)
    feasible = G.max(axis=1) <= 0
    return X[feasible][np.argsort(F[feasible, 0], kind="stable")]


def _find(problem, badness):
    ladder = _ladder(problem.indexed.instance)
    problem.evaluate(ladder[[round(np.clip(badness, 0, 1) * (len(ladder) - 1))]])


@algorithm
def dial(problem, rng, aim: float = 0.1, idle: int = 5, gear: str = "low"):
    """Best at aim = 0.7 in the high gear; `idle` has no effect."""
    _find(problem, abs(aim - 0.7) + 0.25 * (gear != "high") + 0.02 * rng.random())


@algorithm
def lottery(problem, rng, ticket: int = 0):
    """All tickets are equally good, but each has its own luck with each seed."""
    _find(problem, np.random.default_rng([ticket, rng.integers(2**32)]).random())


@algorithm
def brittle(problem, rng, risk: float = 0.0):
    """The more risk the better, but above a half, some trials fail."""
    if risk > 0.5 and np.random.default_rng([int(risk * 1e4), rng.integers(2**32)]).random() < 0.5:
        raise RuntimeError("it broke")
    _find(problem, 1 - risk)
