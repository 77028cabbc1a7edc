"""Turn the command's arguments into values."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mmproblem.errors import InputError
from mmproblem.instance import Instance
from mmproblem.reading import load_instance
from mmproblem.reading.table_edits import is_table_edit


def instance(source: str, given: list[str] | None) -> Instance:
    return load_instance(source, settings(given))


def settings(given: list[str] | None) -> dict[str, str]:
    found = dict(pairs := _pairs("--set", given, "carbon.price=0.05"))
    for key, text in pairs:
        if is_table_edit(key) and found[key] != text:
            raise InputError(f"--set {key} is given twice, with different values; keep one")
    return found


def parameters(given: list[str] | None) -> dict[str, Any]:
    return {key: _typed(text) for key, text in _pairs("--param", given, "population=40")}


def names(*texts: str) -> list[str]:
    from mmproblem.objectives.formulas import split_list

    return [name for text in texts for name in split_list(text)]


@contextmanager
def computing(plugins: list[Path] | None = None) -> Iterator[None]:
    """Keep plugins' prints off standard output, and report their errors as bad input."""
    from experiments.trial.plugin_files import Plugin
    from experiments.trial.plugins import describe_error

    plugin_files = [file for path in plugins or [] for file in Plugin.read(path).paths]
    try:
        with redirect_stdout(sys.stderr):
            yield
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        if not any(frame.filename in plugin_files for frame in frames):
            raise
        raise InputError(f"{describe_error(error, plugin_files)}; fix the plugin") from None


def _pairs(flag: str, given: list[str] | None, example: str) -> list[tuple[str, str]]:
    pairs = []
    for pair in given or []:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} {pair}: write KEY=VALUE, as in {flag} {example}")
        pairs.append((key.strip(), text.strip()))
    return pairs


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def compromise(method: str | None, weights: str | None, n_objectives: int) -> tuple[str, Any]:
    from mmproblem.objectives.compromises import check_compromise

    given = weights if weights in (None, "entropy") else [*map(_typed, str(weights).split(","))]
    if (method or weights) and n_objectives < 2:
        raise InputError(
            "--compromise or --weights needs a front of plans; give two or more --objectives"
        )
    method = method or ("topsis" if weights else "knee")
    check_compromise(method, given, n_objectives)
    return method, given
