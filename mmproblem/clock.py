"""A time limit that solvers share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import perf_counter


class _Time:
    """Follows another time, except while it is paused."""

    def __init__(self, source: Callable[[], float]) -> None:
        self._source = source
        # One tuple, so that another thread never sees half a change: seconds left out, and
        # when the present pause began.
        self._pauses: tuple[float, float | None] = 0.0, None

    def __call__(self) -> float:
        left_out, paused_at = self._pauses
        return (paused_at or self._source()) - left_out

    @property
    def is_paused(self) -> bool:
        return self._pauses[1] is not None

    def pause(self) -> None:
        left_out, paused_at = self._pauses
        self._pauses = left_out, paused_at or self._source()

    def resume(self) -> None:
        left_out, paused_at = self._pauses
        self._pauses = left_out + (self._source() - paused_at if paused_at else 0.0), None


_OF_PROCESS = _Time(perf_counter)


def _working_time() -> float:
    return _OF_PROCESS()  # through a function, so that a copy of a clock still follows it


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Pause every clock of this process. Only one thread may do so at a time."""
    was_paused = _OF_PROCESS.is_paused
    _OF_PROCESS.pause()
    try:
        yield
    finally:
        if not was_paused:
            _OF_PROCESS.resume()


class Clock:
    """Runs from its creation. The clocks of its shares pause and stop with it."""

    def __init__(self, seconds: float | None = None, *, within: "Clock | None" = None) -> None:
        self.seconds = inf if seconds is None else seconds
        self._root: Clock = within._root if within else self
        self._now: _Time = within._now if within else _Time(_working_time)
        self._stopped = False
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
        self._now.pause()

    def resume(self) -> None:
        self._now.resume()
