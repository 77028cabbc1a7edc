"""The stored optimum, or best plan and bound, of built-in instances."""

import json
from importlib.resources import files

from experiments.algorithms.outcome import Outcome
from mmproblem.instance import Instance
from mmproblem.reading import builtin_names, digest, load_instance
from mmproblem.scorer import evaluate_plan

BEST_FILE = "best.json"


def best_known(instance: Instance) -> Outcome | None:
    """The least cost known, if this instance is built in and nothing in it has changed."""
    if instance.name not in builtin_names():
        return None
    path = files("mmproblem") / "data" / instance.name / BEST_FILE
    if not path.is_file() or digest(load_instance(instance.name)) != digest(instance):
        return None
    stored = json.loads(path.read_bytes())
    return Outcome(stored["status"], [evaluate_plan(instance, stored["plans"][0])], stored["bound"])
