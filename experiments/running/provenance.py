"""What results depend on, and what they were made with."""

import hashlib
import json
import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from experiments.algorithms.interface import Direct
from experiments.trial.jobs import Job
from experiments.trial.plugins import load_catalog

_PACKAGES = ("mmproblem", "pymoo", "deap", "numpy", "numba", "scipy", "highspy", "moocore")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def machine() -> dict[str, Any]:
    return {"system": platform.platform(), "processor": _processor(), "cores": os.cpu_count()}


def resolved_parameters(job: Job) -> dict[str, Any]:
    return job.resolve()[1].model_dump(mode="json")


def job_key(job: Job, instance_hash: str) -> str:
    """A hash of all that a job's results depend on, but for the seed.

    Parameters count only where they are given and differ from the default, so that a release with
    a new parameter still finds the results of the last.
    """
    algorithm, chosen = job.resolve()
    parameters = chosen.model_dump(mode="json", exclude_defaults=True)
    names = [job.algorithm, *job.objectives, *job.constraints, *parameters.values()]
    hashes = load_catalog(job.plugins).hashes
    facts = {
        "instance": instance_hash,
        "algorithm": job.algorithm,
        "parameters": parameters,
        "objectives": job.objectives,
        "constraints": job.constraints,
        "evaluations": None if isinstance(algorithm, Direct) else job.budget.evaluations,
        "seconds": job.budget.seconds,
        "code": [hashes[name] for name in names if isinstance(name, str) and name in hashes],
        "baseline": job.baseline,
    }
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
