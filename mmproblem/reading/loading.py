"""Load an instance by name or path, and change its settings."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mmproblem.errors import InputError, InputWarning, unknown
from mmproblem.instance import Instance
from mmproblem.reading.assembly.building import (
    build,
    instance_fields,
    place_in_time,
    settings_reader,
)
from mmproblem.reading.assembly.settings import MODEL, flattened
from mmproblem.reading.assembly.sources import document_source, workbook_source, yaml_source
from mmproblem.reading.checks.schedules import check_horizon
from mmproblem.reading.documents import settings_document, to_document
from mmproblem.reading.files.binary import refuse_known_binary
from mmproblem.reading.files.text import read_bytes
from mmproblem.reading.files.workbooks import SUFFIXES
from mmproblem.reading.findings import Findings, shown
from mmproblem.reading.layouts.schema import TABLES
from mmproblem.reading.table_edits import edit_tables, is_table_edit

_BUILT_IN = Path(__file__).parent.parent / "data"
_MAIN_FILES = ("instance.yaml", "instance.yml", *(f"instance{suffix}" for suffix in SUFFIXES))
_CHECKED_AGAINST_TABLES = {
    "format",
    "two_way",
    "period",
    "no_link",
    "horizon",
    "uncertainty.samples",
    *TABLES,
}


def builtin_names() -> list[str]:
    return sorted(path.parent.name for path in _BUILT_IN.glob("*/instance.yaml"))


def load_instance(
    source: str | os.PathLike[str], settings: Mapping[str, Any] | None = None
) -> Instance:
    """Read and check an instance.

    Raises one `InputError` that lists every problem, and gives an `InputWarning` for input that is
    valid but probably a mistake.

    Args:
        source: A built-in name such as `east-china`, a YAML file, a workbook, or a folder with an
            `instance.yaml`.
        settings: Values that override the file's, under dotted names: `{"carbon.price": 0.05}`.
            They may change a table too: `{"modes.rail.cost": 0.1, "tasks.volume.scale": 1.2}`.
    """
    return read_instance(source, settings, Findings())


def read_instance(
    source: str | os.PathLike[str], settings: Mapping[str, Any] | None, findings: Findings
) -> Instance:
    """`load_instance`, which leaves in `findings` its notes on how the input was read."""
    path = _locate(source)
    read = workbook_source if path.suffix.lower() in SUFFIXES else yaml_source
    content = read(path, findings)
    settings, edits = _split(settings or {})
    content.override(settings)
    instance = build(content, findings)
    return edit_tables(instance, edits, settings_reader(content, Findings()).settings)


def with_settings(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """A copy with other settings, checked as `load_instance` checks them.

    Args:
        instance: The original, which stays as it is.
        settings: The new values, under dotted names: `{"carbon.price": 0.05}`.
            They may change a table too: `{"modes.rail.cost": 0.1, "tasks.volume.scale": 1.2}`.
    """
    settings, edits = _split(settings)
    if edits:
        spelling = settings_reader(document_source(settings, Findings()), Findings()).settings
        return edit_tables(with_settings(instance, settings), edits, spelling)
    findings = Findings()
    if instance.start and any(name == "start" for name, _, _ in flattened(settings)):
        raise InputError(
            f"{instance.name}: its dates already count from {instance.start}; give another `start` "
            "in its file, or in the settings of load_instance"
        )
    whole = any(name in _CHECKED_AGAINST_TABLES for name, _, _ in flattened(settings))
    source = document_source((to_document if whole else settings_document)(instance), findings)
    source.override(settings)
    source.original = instance
    if whole:
        check_horizon(instance, changed := build(source, findings))
        return changed
    fields = instance_fields(source, reader := settings_reader(source, findings))
    place_in_time({}, fields, source, reader)
    findings.report()
    defaults = {name: getattr(Instance, name) for name in MODEL if hasattr(Instance, name)}
    return replace(instance, **defaults | fields)


def _split(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    edits = {name: value for name, value in given.items() if is_table_edit(name)}
    return {name: value for name, value in given.items() if name not in edits}, edits


def _locate(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{shown(source)} is not an instance; give a built-in name or a path")
    if source in builtin_names():
        if any(Path(source, name).is_file() for name in _MAIN_FILES):
            warnings.warn(
                f"{source} is the built-in instance; write ./{source} for the folder of that name",
                InputWarning,
                stacklevel=4,
            )
        return _BUILT_IN / source / _MAIN_FILES[0]
    path = Path(source)
    try:
        if path.is_dir():
            found = (path / name for name in _MAIN_FILES if (path / name).exists())
            return next(found, path / _MAIN_FILES[0])
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None
    if not exists and str(path) in builtin_names():
        return _locate(str(path))
    if not exists:
        hint = unknown("built-in instance", str(source), builtin_names())
        raise InputError(f"{source}: there is no such file or folder, and it is an {hint}")
    if path.suffix.lower() in (".csv", ".tsv"):
        refuse_known_binary(read_bytes(path), path)
        raise InputError(
            f"{path}: this file is only one table; give the instance's YAML file, which names it"
        )
    return path
