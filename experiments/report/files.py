"""Write tables and figures under safe names, and clear away those of an earlier report."""

import csv
import hashlib
import io
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.analysis.results import Results
from experiments.storage.atomic import write_whole
from mmproblem.errors import InputWarning

_MANIFEST = ".report-files"
_GENERATED = ("tables/*", "figures/*", "plan*.json", "tuned*.yaml")
_FORMULA_STARTS = ("=", "+", "-", "@")
_LONGEST_STEM = 60  # characters, of up to four bytes each, in a name of at most 255 bytes


def write_trials(results: Results, folder: str | PathLike[str]) -> None:
    """Write `trials.csv`, a row per finished trial.

    Args:
        results: From `run` or `load_results`.
        folder: Where to write.
    """
    write_output(Path(folder) / "trials.csv", csv_bytes(results.trials))


def write_output(path: Path, content: bytes) -> Path | None:
    """Replace a file. If another program holds it open, say so, and return a path beside it."""
    beside = path.with_stem(f"{path.stem}-new")
    with suppress(OSError):
        if path.read_bytes() == content:
            return None
    try:
        write_whole(path, content)
    except PermissionError:
        write_whole(beside, content)
        _warn_of_stale(path, f"replaced, so the new one is {beside.name}")
        return beside
    return None


def replace_generated(folder: Path, files: Mapping[str, bytes], listing: str = _MANIFEST) -> None:
    """Write these tables and figures, and then clear away the rest of the last report's.

    A file goes only if the manifest lists it with its present content, so a user's own stays.
    `listing` names the manifest, so that two kinds of report can share a folder.
    """
    manifest = folder / listing
    listed = set(manifest.read_bytes().splitlines()) if manifest.exists() else set()
    old = {}
    for path in [own for pattern in _GENERATED for own in folder.glob(pattern)]:
        name = path.relative_to(folder).as_posix()
        with suppress(OSError):
            if (entry := _entry(name, path.read_bytes())) in listed:
                old[name] = entry
    new = {_entry(*file) for file in files.items()}
    # Both are listed meanwhile, so that after a crash all are still known to be ours.
    write_whole(manifest, b"\n".join(sorted({*old.values(), *new})))
    kept = set(new)
    for name, content in files.items():
        path = folder / name
        try:
            if name not in old:
                _set_aside(path, content)
        except PermissionError:
            _warn_of_stale(path, "replaced")
        else:
            if beside := write_output(path, content):
                kept |= {_entry(beside.relative_to(folder).as_posix(), content), old.get(name, b"")}
    for name, entry in old.items():
        try:
            if name not in files and entry not in kept:
                (folder / name).unlink()
        except PermissionError:
            kept.add(entry)
            _warn_of_stale(folder / name, "removed")
    write_whole(manifest, b"\n".join(sorted(kept)))


def _warn_of_stale(path: Path, what: str) -> None:
    message = (
        f"{path} is out of date, and could not be {what}. If another program has it open, close "
        "it, and give the same command again"
    )
    warnings.warn(message, InputWarning, stacklevel=3)


def _set_aside(path: Path, new: bytes) -> None:
    """What is still there is the user's own file, or one that they have edited."""
    if path.is_file() and path.read_bytes() != new:
        free = (path.with_stem(f"{path.stem}-yours-{number}") for number in count(1))
        path.rename(next(other for other in free if not other.exists()))


def _entry(name: str, content: bytes) -> bytes:
    return encoded(f"{hashlib.sha256(content).hexdigest()} {name}")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, frame.columns))
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    return encoded(text.getvalue())


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    return "" if pd.isna(value) else value


class Stems:
    """Hands out file names that differ even where the file system ignores case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, text: str) -> str:
        base = re.sub(r"[\W_]+", "-", text)[:_LONGEST_STEM].strip("-")
        stem, copy = base, 1
        while stem.casefold() in self._taken:
            copy += 1
            stem = f"{base}-{copy}"
        self._taken.add(stem.casefold())
        return stem
