"""Run trials on local worker processes, and yield them as they end."""

import os
import signal
import threading
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice
from multiprocessing import Pipe
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from experiments.running.worker import DIED, Finished, Order, failure, run_trial
from experiments.trial.supervision import work_left_behind

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # This keeps the user's folder, which may have an `operators.py`, off sys.path.
    "PYTHONSAFEPATH": "1",
}
_POLL_SECONDS = 0.2  # on Windows, Ctrl-C does not break a wait without a timeout


class _Worker:
    """One process in a pool of its own, so that its death costs no other trial."""

    def __init__(self) -> None:
        self._start()

    def submit(self, order: Order) -> Future[Any]:
        try:
            return self._pool.submit(_run_and_check, order)
        except BrokenProcessPool:
            self.replace()
            return self._pool.submit(_run_and_check, order)

    def replace(self) -> None:
        self.stop()
        self._start()

    def stop(self) -> None:
        # Not loky's `kill_workers`, which waits for ever without psutil or pgrep.
        with suppress(BrokenProcessPool, OSError):
            # While its pool is whole the process has not been reaped, so the id is still its own.
            if self._process_id.done() and self._pool.submit(int):
                os.kill(self._process_id.result(), getattr(signal, "SIGKILL", signal.SIGTERM))
        for end in self._lifeline:
            end.close()
        self._pool.shutdown()

    def _start(self) -> None:
        self._lifeline = Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            1, initializer=_adopt, initargs=self._lifeline[:1], env=_ENVIRONMENT
        )
        self._process_id = self._pool.submit(os.getpid)


def run_locally(orders: Iterable[Order], count: int) -> Finished:
    waiting, workers = iter(orders), []
    running: dict[Future[Any], tuple[_Worker, Order, bool]] = {}
    try:
        for order in islice(waiting, count):
            workers.append(worker := _Worker())
            running[worker.submit(order)] = worker, order, False
        while running:
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                worker, order, is_retry = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died and not is_retry:
                    running[worker.submit(order)] = worker, order, True
                    continue
                record, is_slowed = (failure(DIED), False) if died else future.result()
                if following := next(waiting, None):
                    if is_slowed:
                        worker.replace()
                    running[worker.submit(following)] = worker, following, False
                yield order.key, record
    finally:
        for worker in workers:
            worker.stop()


def _run_and_check(order: Order) -> tuple[dict[str, Any], bool]:
    return run_trial(order.packed_job, order.seed), work_left_behind()


def _adopt(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end when its end of the pipe closes, however that comes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
