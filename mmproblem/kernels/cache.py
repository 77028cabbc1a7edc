"""Where the kernels' machine code is kept."""

import hashlib
import os
import re
import sys
import tempfile
from functools import cache
from pathlib import Path

import numba
from platformdirs import user_cache_path

_OWN_IMPORT = re.compile(rb"^from ((?:mmproblem|operators)\.[\w.]+) import", re.MULTILINE)


@cache
def cache_folder(package: str) -> Path | None:
    """Where a package's machine code is kept, or None if nowhere can be written.

    Numba notices a change to a kernel's own file, but not to the files of its subroutines and
    constants. So the folder is named after all of them: their text, and the path and time that
    Numba goes by.
    """
    sources = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for path in kernel_sources(package):
        sources.update(f"{path} {path.stat().st_mtime_ns}".encode() + path.read_bytes())
    base = _writable_base()
    return base and base / f"{package}-{sources.hexdigest()[:16]}"


def kernel_sources(package: str) -> list[Path]:
    """The files of a package and of `mmproblem` that have kernels, and those that these import."""
    root, found = Path(__file__).parents[2], set(Path(__file__).parent.glob("*.py"))
    for name in {"mmproblem", package}:
        for path in (root / name).rglob("*.py"):
            if b"from mmproblem.kernels import" in (text := path.read_bytes()):
                imported = (module.decode().split(".") for module in _OWN_IMPORT.findall(text))
                found |= {path, *(root.joinpath(*own).with_suffix(".py") for own in imported)}
    return sorted(path for path in found if path.is_file())


@cache
def _writable_base() -> Path | None:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for base in (Path(chosen) if chosen else user_cache_path("mmproblem"), _private_temporary()):
        try:
            if base is not None:
                base.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=base).close()
                return base
        except OSError:
            continue
    return None


def _private_temporary() -> Path | None:
    """A folder under the temporary one, unless another user could have planted code in it."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    try:
        folder = Path(tempfile.gettempdir()) / f"mmproblem-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder if folder.lstat().st_uid == user else None
    except OSError:
        return None
