"""The user's config with the best parameters filled in, to be run from another folder."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from experiments.design.config import as_data
from experiments.tuning.protocol import Protocol
from mmproblem.reading import builtin_names


class _Dumper(yaml.SafeDumper):
    """Also quotes text, such as `1e3`, that only our own loader would read as something else."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"([-+.\de]+|true|false)$", re.IGNORECASE), None
)


def tuned_config(
    protocol: Protocol, best: Mapping[str, Mapping[str, Any]], folder: Path
) -> dict[str, Any]:
    """`best` has the parameters by algorithm. Relative paths lead from `folder`."""
    source, config = protocol.source, protocol.source.config

    def moved(given: Any) -> Any:
        if isinstance(given, list):
            return [moved(item) for item in given]
        if not isinstance(given, str) or Path(given).is_absolute():
            return given
        path = source.folder.resolve() / given
        with suppress(ValueError):  # on Windows, no path leads to another drive
            path = Path(os.path.relpath(path, folder.resolve()))
        return "./" * (str(path) in builtin_names()) + path.as_posix()

    def instances(given: list[Any]) -> list[Any]:
        return [item if item in builtin_names() else moved(item) for item in given]

    def starts(given: Any) -> Any:
        if isinstance(given, dict) and not {"routes", "plans"} & given.keys():
            return {name: moved(item) for name, item in given.items()}
        return moved(given)

    tuned = as_data(source.raw) | {"name": source.name}
    tuned["instances"] = instances(config.instances)
    tuned["tune"]["instances"] = instances(protocol.section.instances)
    tuned["algorithms"] = entries = as_data(config.algorithms)
    for entry, setup in zip(entries, protocol.test.setups, strict=True):
        if "start" in entry.keys() - setup.parameters:  # a plugin may have a parameter so named
            entry["start"] = starts(entry["start"])
        entry |= best.get(setup.contender.name, {})
    if config.plugins:
        tuned["plugins"] = moved(config.plugins)
    if config.start:
        tuned["start"] = starts(tuned["start"])
    if "carbon.history" in config.sweep:
        tuned["sweep"]["carbon.history"] = moved(tuned["sweep"]["carbon.history"])
    return tuned


def as_yaml(config: dict[str, Any]) -> str | None:
    """None if it holds objects, as a config in Python may."""
    try:
        return yaml.dump(
            config, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
    except yaml.representer.RepresenterError:
        return None
