"""Run trials on local worker processes, and yield them as they end."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from experiments.running.worker import DIED, Finished, Order, failure, run_trial

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_locally(orders: Iterable[Order], workers: int) -> Finished:
    """Each worker is a pool of its own, so that one's death costs no other trial."""
    waiting = iter(orders)
    idle = deque(_new_worker() for _ in range(workers))
    running: dict[Future[Any], tuple[Any, Order, bool]] = {}

    def submit(order: Order, is_retry: bool) -> None:
        worker = idle.popleft()
        try:
            future = worker.submit(run_trial, order.packed_job, order.seed)
        except BrokenProcessPool:
            worker = _new_worker()
            future = worker.submit(run_trial, order.packed_job, order.seed)
        running[future] = worker, order, is_retry

    try:
        for order in islice(waiting, workers):
            submit(order, False)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, order, is_retry = running.pop(future)
                idle.append(worker)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died and not is_retry:
                    submit(order, True)
                    continue
                if following := next(waiting, None):
                    submit(following, False)
                yield order.key, failure(DIED) if died else future.result()
    finally:
        for worker in [*idle, *(worker for worker, _, _ in running.values())]:
            worker.shutdown(kill_workers=True)


def _new_worker() -> Any:
    # PYTHONSAFEPATH keeps the user's folder, which may have an `operators.py`, off sys.path.
    environment = _ONE_THREAD | {"PYTHONSAFEPATH": "1"}
    return ProcessPoolExecutor(1, initializer=_adopt, initargs=(os.getpid(),), env=environment)


def _adopt(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
