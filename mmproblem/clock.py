"""A time limit that solvers share."""

from math import inf
from time import perf_counter


class Clock:
    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = inf if seconds is None else seconds
        self._start = perf_counter()

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def left(self) -> float:
        return max(self.seconds - self.elapsed, 0.0)

    def share(self, fraction: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return Clock(self.left * fraction)
