"""Run trials on a Dask cluster, and yield them as they end."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from experiments.running.provenance import versions
from experiments.running.worker import DIED, Finished, Order, failure, run_trial
from mmproblem.errors import InputError

_POLL_SECONDS = 1


def run_on_cluster(orders: Iterable[Order], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run pip install ".[dask]" in your copy of the repository'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    # It logs a traceback for a lost scheduler, which is reported below in a line.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield from _drive(client, iter(orders), address)
    except (CancelledError, OSError, distributed.client.ClosedClientError):
        raise ConnectionError(f"the scheduler at {address} no longer answers") from None
    finally:
        log.setLevel(level)


def _drive(client: Any, waiting: Iterator[Order], address: str) -> Finished:
    import distributed

    running: dict[Any, str] = {}
    checked: set[str] = set()
    following, had_workers = next(waiting, None), True
    while following or running:
        if client.status != "running":
            raise ConnectionError
        threads = client.nthreads()
        if joined := threads.keys() - checked:
            _check_versions(client, list(joined))
            checked |= joined
        # A window, so that memory does not grow with the number of trials.
        while following and len(running) < 3 * sum(threads.values()):
            trial = following.packed_job, following.seed, distributed.print
            running[client.submit(run_trial, *trial, pure=False)] = following.key
            following = next(waiting, None)
        # Trials are collected without any worker too: the last may have killed the only one.
        done = _finished(client, list(running))
        if had_workers and not threads and not done:
            print(f"Waiting for a worker: start one with `dask worker {address}`", file=sys.stderr)
        had_workers = bool(threads or done)
        for future in done:
            yield running.pop(future), _record(future)


def _finished(client: Any, futures: list[Any]) -> set[Any]:
    import distributed

    if not futures:
        time.sleep(_POLL_SECONDS)
        return set()
    try:
        with client.as_current():
            return distributed.wait(futures, _POLL_SECONDS, return_when="FIRST_COMPLETED").done
    except TimeoutError:
        return set()


def _record(future: Any) -> dict[str, Any]:
    import distributed

    try:
        return future.result()
    except distributed.KilledWorker:
        return failure(DIED)
    except (CancelledError, OSError):
        raise
    except Exception as error:
        return failure(f"the worker could not run it: {type(error).__name__}: {error}")


def _check_versions(client: Any, workers: list[str]) -> None:
    ours = {name: version for name, version in versions().items() if name != "python"}
    for worker, theirs in client.run(versions, workers=workers, on_error="return").items():
        if isinstance(theirs, OSError):
            continue  # it has died since, and the scheduler moves its trials
        if not isinstance(theirs, dict):
            raise InputError(
                f"the worker {worker} cannot import mmproblem ({theirs}); install it there, and "
                "start the worker in a folder that has nothing named `experiments` or `operators`"
            )
        if wanted := " ".join(
            f"{name}=={ours[name]}" for name in ours if theirs.get(name) != ours[name]
        ):
            raise InputError(
                f"the worker {worker} has other package versions, so its results could differ; "
                f"install {wanted} there"
            )
