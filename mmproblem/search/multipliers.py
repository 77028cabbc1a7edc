"""Meet limits on a whole plan with a method that only minimises, by putting prices on them."""

from collections.abc import Callable

import numpy as np

from mmproblem.clock import Clock
from mmproblem.objectives.forms import Forms, Weights, as_weights

_ROUNDS = 14
# Gives a plan under some weights, with its totals, or None if it is not feasible in the model.
Planner = Callable[[Weights], tuple[np.ndarray, np.ndarray | None]]


def plan_within_limits(
    planner: Planner, weights: Weights, limits: Forms, clock: Clock
) -> tuple[np.ndarray, Weights]:
    """The best plan found that meets the limits, else the last; and the weights that gave it.

    Each limit's multiplier is raised while the limit is broken, and then bisected.
    """
    routes, totals = planner(weights)
    if totals is None or not limits:
        return routes, weights
    rows, constants = (np.array(part) for part in zip(*limits, strict=True))
    # A multiplier of 1 makes its limit count about as much as the objective.
    sizes = np.abs(rows) @ np.abs(totals) + np.abs(constants)
    units = (np.abs(weights) @ np.abs(totals) or 1.0) / np.where(sizes > 0, sizes, 1.0)
    low, multipliers, high = np.zeros(len(rows)), np.zeros(len(rows)), np.full(len(rows), np.inf)
    found, best, priced = (routes, weights), np.inf, weights
    for _ in range(_ROUNDS):
        broken = np.zeros(len(rows), bool) if totals is None else rows @ totals + constants > 0
        value = np.inf if totals is None or broken.any() else float(totals @ weights)
        if value < best or best == np.inf:
            found, best = (routes, priced), value
        if not clock.left or not (broken.any() or multipliers.any()):
            break
        low, high = np.where(broken, multipliers, low), np.where(broken, high, multipliers)
        high[broken & (high <= 1.05 * low)] = np.inf  # another limit's price has moved this one
        multipliers = np.where(high < np.inf, (low + high) / 2, np.maximum(5 * low, 0.2))
        priced = as_weights(weights + multipliers * units @ rows)
        routes, totals = planner(priced)
    return found
