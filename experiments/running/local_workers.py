"""Run trials on local worker processes, and yield them as they end.

The processes are loky's, which need no guard in the user's script. Its executor is not used, since
without psutil or pgrep it hangs as soon as a worker has to be killed, or dies.
"""

import os
import queue
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import wait
from typing import Any

from loky.backend import get_context

from experiments.running.worker import DIED, Finished, Order, failure, run_trial
from experiments.trial.supervision import work_left_behind

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # This keeps the user's folder, which may have an `operators.py`, off sys.path.
    "PYTHONSAFEPATH": "1",
}
_POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not break a wait without a timeout


class _Worker:
    def __init__(self) -> None:
        context = get_context("loky")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), env=_ENVIRONMENT)
        self._process.start()
        far_end.close()

    def begin(self, order: Order, is_retry: bool = False) -> "_Worker":
        self.order, self.is_retry = order, is_retry
        with suppress(OSError):  # if it has died, `result` says so
            self.pipe.send(order)
        return self

    def has_news(self) -> bool:
        try:
            return self.pipe.poll() or not self._process.is_alive()
        except OSError:  # on Windows, the pipe of a dead worker raises
            return True

    def result(self) -> tuple[dict[str, Any] | None, bool]:
        """The record, or None if the process has died; and whether it can take another trial."""
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                return self.pipe.recv()
        return None, False

    def stop(self) -> None:
        self.pipe.close()
        if self._process.is_alive():
            with suppress(OSError):
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._process.join()


Idle = list[_Worker]


@contextmanager
def kept_workers() -> Iterator[Idle]:
    """Where workers wait between calls of `run_locally`, as each takes seconds to start."""
    idle: Idle = []
    try:
        yield idle
    finally:
        for worker in idle:
            worker.stop()


def run_locally(orders: Iterable[Order], count: int, idle: Idle | None = None) -> Finished:
    waiting = iter(orders)
    busy: list[_Worker] = []
    try:
        busy.extend(idle.pop() if idle else _Worker() for _ in range(count))
        for worker, order in zip(busy, islice(waiting, count), strict=True):
            worker.begin(order)
        while busy:
            wait([worker.pipe for worker in busy], _POLL_SECONDS)
            for worker in [worker for worker in busy if worker.has_news()]:
                order, (record, is_fit) = worker.order, worker.result()
                is_retry = record is None and not worker.is_retry
                following = order if is_retry else next(waiting, None)
                if following and is_fit:
                    worker.begin(following)
                elif is_fit and idle is not None:
                    busy.remove(worker)
                    idle.append(worker)
                else:
                    worker.stop()
                    busy.remove(worker)
                    busy += [_Worker().begin(following, is_retry)] if following else []
                if not is_retry:
                    yield order.key, record or failure(DIED)
    finally:
        for worker in busy:
            worker.stop()


def _serve(pipe: Any) -> None:
    """Leave Ctrl-C to the parent, and end when its end of the pipe closes, however that comes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    orders: queue.SimpleQueue[Order] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                orders.put(pipe.recv())
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        order = orders.get()
        record = run_trial(order.packed_job, order.seed)
        sys.stdout.flush()  # a plugin's prints, as the process may be killed next
        with suppress(OSError):  # if the parent has gone, `listen` ends this process
            pipe.send((record, not work_left_behind()))
