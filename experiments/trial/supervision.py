"""Run work on a thread of its own, so that it can be watched, and ended, whatever it does."""

import contextvars
import ctypes
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, Literal, TypeVar

from numba.core import event

from experiments.algorithms.budget import BudgetSpent
from experiments.algorithms.ledger import Ledger, Progress
from mmproblem.clock import Clock

Result = TypeVar("Result")
Watch = Callable[[Progress], None]
Ending = Literal["finished", "overran", "stalled", "interrupted"]

_TICK = 0.05  # seconds; on Windows, Ctrl-C does not break a wait without a timeout
# What is over the limit by these seconds, and by this share of it, is ended from outside.
_GRACE, _GRACE_WITHOUT_A_RESULT, _GRACE_SHARE = 0.25, 1.0, 0.02
_MOST_COMPILING = 300  # seconds; code that never stops compiling must end too
_NAME = "mmproblem trial"


class Supervised(Generic[Result]):
    """`ending` says how the work ended, and `result` is None unless it returned one."""

    def __init__(self, work: Callable[[], Result], ledger: Ledger) -> None:
        self.result: Result | None = None
        self.ending: Ending = "finished"
        self._work, self._ledger = work, ledger
        self._error: BaseException | None = None
        self._done = threading.Event()

    def run(self, watch: Watch = lambda _: None, stall_seconds: float | None = None) -> None:
        """Wait for the work, and raise what it raised."""
        clock, context = self._ledger.clock, contextvars.copy_context()
        self._thread = threading.Thread(None, context.run, _NAME, [self._run], daemon=True)
        with event.install_listener("numba:compiler_lock", _Compiling(self._thread, clock)):
            try:
                watch(self._ledger.progress())
                self._thread.start()
                self.ending = self._wait(watch, stall_seconds)
            except KeyboardInterrupt:
                self.ending = "interrupted"
                clock.stop()
                with suppress(KeyboardInterrupt):  # a second one means at once
                    self._done.wait(_GRACE_WITHOUT_A_RESULT)
            finally:
                if self._thread.ident and not self._done.is_set():
                    self._end()
        if self._error:
            raise self._error

    def _run(self) -> None:
        try:
            try:
                self.result = self._work()
            except BudgetSpent:
                pass
            except BaseException as error:
                self._error = error
            self._done.set()
        except BudgetSpent:  # from `_end`, as the work was ending by itself
            self._done.set()

    def _wait(self, watch: Watch, stall_seconds: float | None) -> Ending:
        ledger, limit = self._ledger, self._ledger.clock.seconds
        while not self._done.wait(_TICK):
            watch(now := ledger.progress())
            grace = _GRACE if now.evaluations else _GRACE_WITHOUT_A_RESULT
            swallowed_its_end = not ledger.evaluations_left and now.stalled > grace
            if swallowed_its_end or now.seconds > limit * (1 + _GRACE_SHARE) + grace:
                return "overran"
            if stall_seconds and now.stalled > stall_seconds:
                return "stalled"
        return "finished"

    def _end(self) -> None:
        """Python code ends at once. A sleep or a native call is left behind, and ends after it."""
        self._ledger.close()
        self._ledger.clock.stop()
        for _ in range(4):  # a bare `except` may swallow the first
            if self._thread.is_alive():
                ident = ctypes.c_ulong(self._thread.ident or 0)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(BudgetSpent))
                self._thread.join(_TICK)


def work_left_behind() -> bool:
    """Whether work that was ended still runs, and so takes time from what comes next."""
    threads = [thread for thread in threading.enumerate() if thread.name == _NAME]
    for thread in threads:
        thread.join(_TICK)
    return any(thread.is_alive() for thread in threads)


class _Compiling(event.Listener):
    """Pauses the clock while the work's own Numba code is compiled, or loaded from its cache."""

    def __init__(self, thread: threading.Thread, clock: Clock) -> None:
        self._thread, self._clock, self._depth = thread, clock, 0
        self._allowed = Clock(_MOST_COMPILING)
        self._allowed.pause()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._depth += 1
            if self._depth == 1 and self._allowed.left:
                self._clock.pause()
                self._allowed.resume()

    def on_end(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._depth -= 1
            if not self._depth:
                self._clock.resume()
                self._allowed.pause()
