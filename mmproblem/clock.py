"""A time limit that solvers share."""

from math import inf
from time import perf_counter


class Clock:
    """Runs from its creation. The clocks of its shares pause and stop with it."""

    def __init__(self, seconds: float | None = None, *, within: "Clock | None" = None) -> None:
        self.seconds = inf if seconds is None else seconds
        self._root: Clock = within._root if within else self
        self._stopped = False
        # One tuple, so that another thread never sees half a change: seconds left out, and
        # when the present pause began.
        self._pauses: tuple[float, float | None] = 0.0, None
        self._start = self._now()

    @property
    def elapsed(self) -> float:
        return self._now() - self._start

    @property
    def left(self) -> float:
        return 0.0 if self._root._stopped else max(self.seconds - self.elapsed, 0.0)

    def share(self, fraction: float, most: float = inf) -> "Clock":
        """A clock for a part of the time that is left, and for at `most` so many seconds."""
        return Clock(min(self.left * fraction, most), within=self)

    def stop(self) -> None:
        """Leave no time on any of the clocks."""
        self._root._stopped = True

    def pause(self) -> None:
        left_out, paused_at = self._root._pauses
        self._root._pauses = left_out, paused_at or perf_counter()

    def resume(self) -> None:
        left_out, paused_at = self._root._pauses
        self._root._pauses = left_out + (perf_counter() - paused_at if paused_at else 0.0), None

    def _now(self) -> float:
        left_out, paused_at = self._root._pauses
        return (paused_at or perf_counter()) - left_out
