"""What runs in a worker process."""

import pickle
import warnings
from collections.abc import Generator
from dataclasses import asdict
from functools import lru_cache
from typing import Any, NamedTuple

from experiments.running.provenance import versions
from experiments.storage.records import FAILED, Record
from experiments.trial.jobs import Job
from experiments.trial.plugins import describe_error
from experiments.trial.warm_up import warm_up
from mmproblem.chromosome import survey
from mmproblem.errors import InputWarning
from mmproblem.model.indexed_instance import index_instance

DIED = "its worker process died each time that it was tried; it may have run out of memory"


class Order(NamedTuple):
    key: str
    packed_job: bytes
    seed: int


Finished = Generator[tuple[str, dict[str, Any]], None, None]  # keys and records, as trials end


def run_trial(packed_job: bytes, seed: int) -> dict[str, Any]:
    """A trial's record. One that raises is recorded with its error."""
    job = _unpack(packed_job)
    try:
        # The runner has given each warning about the input once already.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return asdict(job.run(seed).to_record()) | {"versions": versions()}
    except (Exception, SystemExit) as error:
        return failure(describe_error(error, [plugin.path for plugin in job.plugins]))


def failure(error: str) -> dict[str, Any]:
    return asdict(Record(FAILED, error=error))


@lru_cache(maxsize=4)
def _unpack(packed_job: bytes) -> Job:
    """Also does what a process needs once, so that no trial is charged for it."""
    job: Job = pickle.loads(packed_job)
    warm_up()
    survey(index_instance(job.instance))
    return job
