"""The part of the objectives' space in which points of a front may still lie.

It is a union of *zones*, each with all values up to a corner: the local upper bounds of Klamroth,
Lacour and Vanderpooten (2015).
"""

import numpy as np


class Zones:
    def __init__(self, count: int) -> None:
        """For so many objectives."""
        self.corners = np.full((1, count), np.inf)
        self._empty = np.empty((0, count))  # the corners of zones that have been searched
        self._is_proven = np.empty(0, bool)

    def add_point(self, reach: np.ndarray) -> None:
        """From now on, a point must be at or below `reach` in at least one objective."""
        is_split = (reach < self.corners).all(axis=1)
        split, self.corners = self.corners[is_split], self.corners[~is_split]
        for axis, value in enumerate(reach):
            for corner in split[np.lexsort(-split.T)].copy():
                corner[axis] = value
                if not (_covers(self.corners, corner) or _covers(self._empty, corner)):
                    is_inside = (self.corners <= corner).all(axis=1)
                    self.corners = np.vstack([self.corners[~is_inside], corner])

    def close(self, corner: np.ndarray, is_proven: bool) -> None:
        """No plan was found at or below this corner."""
        self._empty = np.vstack([self._empty, corner])
        self._is_proven = np.append(self._is_proven, is_proven)
        self.corners = self.corners[(self.corners > corner).any(axis=1)]

    @property
    def are_proven_empty(self) -> bool:
        return not len(self.corners) and bool(self._is_proven.all())

    def none_beats(self, values: np.ndarray, reach: np.ndarray) -> bool:
        """Whether it is proven that no plan is as good as these values, and within one's reach."""
        better = np.where(np.eye(len(values), dtype=bool), reach, values)
        return all(_covers(self._empty[self._is_proven], corner) for corner in better)


def _covers(corners: np.ndarray, corner: np.ndarray) -> bool:
    return bool((corner <= corners).all(axis=1).any())
