"""What results depend on, and what they were made with."""

import hashlib
import json
import os
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from experiments.algorithms.interface import Direct
from experiments.algorithms.parameters import identity
from experiments.trial.fingerprints import fingerprint
from experiments.trial.jobs import Job
from experiments.trial.plugins import load_catalog
from mmproblem.instance import Instance
from mmproblem.user_function import UserFunction

_PACKAGES = ("mmproblem", "pymoo", "deap", "numpy", "numba", "scipy", "highspy", "moocore")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def machine() -> dict[str, Any]:
    return {"system": platform.platform(), "processor": _processor(), "cores": os.cpu_count()}


def resolved_parameters(job: Job) -> dict[str, Any]:
    return plain(job.resolve()[1].model_dump())


def plain(value: Any) -> Any:
    """A part of a config as JSON holds it; functions and instances go by their names."""
    if isinstance(value, Mapping):
        return {str(key): plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [plain(own) for own in value]
    if isinstance(value, UserFunction | Instance):
        return value.name
    if hasattr(value, "tolist"):
        return value.tolist()
    return to_jsonable_python(
        value, fallback=lambda own: f"{type(own).__name__} {fingerprint(own)}"
    )


def job_key(job: Job, instance_hash: str) -> str:
    """A hash of all that a job's results depend on, but for the seed."""
    algorithm, chosen = job.resolve()
    parameters = plain(identity(chosen, job.budget.most_evaluations))
    catalog = load_catalog(job.plugins)
    named = (own for own in parameters.values() if isinstance(own, str) and own in catalog.hashes)
    functions: list[Any] = [algorithm] * isinstance(algorithm, UserFunction)
    functions += job.scorer().functions
    facts = {
        "instance": instance_hash,
        "algorithm": plain(job.algorithm),
        "parameters": parameters,
        "objectives": plain(job.objectives),
        "constraints": plain(job.constraints),
        "evaluations": None if isinstance(algorithm, Direct) else job.budget.evaluations,
        "seconds": job.budget.seconds,
        "code": [*map(catalog.hash_of, functions), *(catalog.hashes[name] for name in named)],
        "baseline": job.baseline and job.baseline[:2] + job.baseline.formulas,
    } | ({"starts": job.starts} if job.starts else {})
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
