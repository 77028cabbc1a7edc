"""Run trials on local workers or on a Dask cluster, and yield them as they end."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import islice
from typing import Any, NamedTuple

from loky import BrokenProcessPool, ProcessPoolExecutor

from experiments.provenance import versions
from experiments.worker import failure, run_trial
from mmproblem.errors import InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = "its worker process died, again on a second try; it may have run out of memory"


class Order(NamedTuple):
    key: str
    packed_job: bytes
    seed: int


Finished = Generator[tuple[str, dict[str, Any]], None, None]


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
                yield order.key, failure(_DIED) if died else future.result()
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


def run_on_cluster(orders: Iterable[Order], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra, with pip install ".[dask]" in the clone'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    with client:
        _check_workers(client, address)
        waiting = iter(orders)
        keys: dict[str, str] = {}
        running = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            # A window, so that memory does not grow with the number of trials.
            room = 4 + 3 * sum(client.nthreads().values()) - len(keys)
            for order in islice(waiting, max(room, 0)):
                future = client.submit(run_trial, order.packed_job, order.seed, pure=False)
                keys[future.key] = order.key
                running.add(future)

        top_up()
        for future in running:
            try:
                value = future.result()
            except distributed.KilledWorker:
                value = failure(_DIED)
            except CancelledError:
                raise ConnectionError(f"the scheduler at {address} has gone") from None
            except Exception as error:
                value = failure(f"the worker could not run it: {type(error).__name__}: {error}")
            yield keys.pop(future.key), value
            top_up()


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        print(f"Waiting for a worker: start one with `dask worker {address}`", file=sys.stderr)
        client.wait_for_workers(1)
    ours = versions()
    for worker, theirs in client.run(versions, on_error="return").items():
        if not isinstance(theirs, dict):
            raise InputError(
                f"the worker {worker} cannot import mmproblem ({theirs}); install it there, and "
                "start the worker in a folder without an `experiments` or `operators` of its own"
            )
        if different := [
            name for name in ours if name != "python" and theirs.get(name) != ours[name]
        ]:
            wanted = " ".join(f"{name}=={ours[name]}" for name in different)
            raise InputError(
                f"the worker {worker} would give other results; install {wanted} there"
            )
