"""The plans of a front that no other known plan dominates."""

import numpy as np

from mmproblem.exact.incumbent import Solution


class FrontPoints:
    """A row for each plan, and a column for each objective."""

    def __init__(self, count: int) -> None:
        self.plans: list[Solution] = []
        self.values = np.empty((0, count))
        self.steps = np.empty((0, count))  # by how much a value must be lower, to count as better
        self.is_proven = np.empty(0, bool)  # where it is known that no plan dominates it

    @property
    def reaches(self) -> np.ndarray:
        return reach_of(self.values, self.steps)

    def add(self, plan: Solution, values: np.ndarray, steps: np.ndarray, is_proven: bool) -> bool:
        """Returns whether it takes the place of another."""
        if (is_as_good := (self.values <= values + self.steps / 2).all(axis=1)).any():
            self.is_proven[is_as_good] |= is_proven
            return False
        kept = np.flatnonzero((values > self.values + steps / 2).any(axis=1))
        replaces = len(kept) < len(self.plans)
        self.plans = [*(self.plans[at] for at in kept.tolist()), plan]
        self.values = np.vstack([self.values[kept], values])
        self.steps = np.vstack([self.steps[kept], steps])
        self.is_proven = np.append(self.is_proven[kept], is_proven)
        return replaces

    def best(self, weights: np.ndarray, most: np.ndarray) -> np.ndarray | None:
        """The routes of the best plan under these weights, among those with at `most` so much."""
        rows = np.flatnonzero((self.values <= most).all(axis=1))
        values = self.values[rows] @ weights
        return self.plans[rows[values.argmin()]].routes if len(rows) else None

    def size_of(self, corner: np.ndarray) -> np.ndarray:
        """Of a zone, by objective: from the points on its sides to its corner."""
        lowest = self.values[(self.reaches <= corner).all(axis=1)].min(axis=0, initial=np.inf)
        return np.maximum(np.minimum(corner, self.values.max(axis=0)) - lowest, 0.0)


def reach_of(values: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The largest values that count as better."""
    return np.minimum(values - steps, np.nextafter(values, -np.inf))
