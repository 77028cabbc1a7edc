"""What runs in a worker process."""

import faulthandler
import pickle
import warnings
from collections.abc import Callable, Generator
from dataclasses import asdict
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from experiments.algorithms.ledger import Progress
from experiments.running.provenance import versions
from experiments.storage.records import FAILED, Record
from experiments.trial.jobs import Job
from experiments.trial.notices import StallNotice
from experiments.trial.plugins import describe_error
from mmproblem.errors import InputWarning

DIED = (
    "its worker process died each time that it was tried; it may have run out of memory, or been "
    "stuck in compiled code long past its limit"
)
_FROZEN_SECONDS = 30


class Order(NamedTuple):
    key: str
    packed_job: bytes
    seed: int


Finished = Generator[tuple[str, dict[str, Any]], None, None]  # keys and records, as trials end


def run_trial(packed_job: bytes, seed: int, show: Callable[..., None] = print) -> dict[str, Any]:
    """A trial's record. One that raises is recorded with its error."""
    try:
        job = _unpack(packed_job)
    except Exception as error:
        return failure(f"the worker could not load the trial: {describe_error(error)}")
    notice = StallNotice(job, seed, show)

    def watch(progress: Progress) -> None:
        notice(progress)
        # Native code that keeps the interpreter's lock stops this thread too. Then only this
        # timer, which needs no lock, can end the process.
        left = job.budget.stall_seconds or (job.budget.seconds or inf) - progress.seconds
        if left < inf:
            faulthandler.dump_traceback_later(max(left, 0) + _FROZEN_SECONDS, file=2, exit=True)

    try:
        # The runner gives each warning about the input once.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            record = asdict(job.run(seed, watch).to_record())
    except (Exception, SystemExit) as error:
        return failure(
            describe_error(error, [path for plugin in job.plugins for path in plugin.paths])
        )
    finally:
        faulthandler.cancel_dump_traceback_later()
    stalled_after = {"stall_seconds": job.budget.stall_seconds} if record["stalled"] else {}
    return record | {"versions": versions(), **stalled_after}


def failure(error: str) -> dict[str, Any]:
    return asdict(Record(FAILED, error=error))


@lru_cache(maxsize=4)
def _unpack(packed_job: bytes) -> Job:
    job: Job = pickle.loads(packed_job)
    return job
