"""Find objectives, constraints, operators and algorithms in users' files and installed packages."""

import hashlib
import sys
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from experiments.algorithms.built_in import BUILT_IN as ALGORITHMS
from experiments.algorithms.interface import Algorithm, UserSearch
from mmproblem.errors import InputError
from mmproblem.objectives.built_in import BUILT_IN as OBJECTIVES
from mmproblem.objectives.functions import Constraint, Objective
from mmproblem.reading import read_text
from operators.genetic.moves import Move

ENTRY_POINTS = "mmproblem.plugins"
# Columns of trials.csv, which holds a column for each objective too.
_RESERVED = (
    "instance algorithm trial seed status gap evaluations seconds bound reference error plan "
    "history hypervolume igd_plus"
)


class Plugin(NamedTuple):
    """A user's file. Its text travels to workers, which need no shared disk."""

    path: str
    source: str

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Plugin":
        return cls(str(path), read_text(path))


@dataclass
class Catalog:
    objectives: dict[str, str | Objective] = field(
        default_factory=lambda: {n: n for n in OBJECTIVES}
    )
    constraints: dict[str, Constraint] = field(default_factory=dict)
    operators: dict[str, Move] = field(default_factory=dict)
    algorithms: dict[str, Algorithm] = field(default_factory=lambda: dict(ALGORITHMS))
    # For each name that a plugin gave, a hash of that plugin's code.
    hashes: dict[str, str] = field(default_factory=dict)

    def add(self, found: Iterable[Any], place: str, code_hash: str) -> None:
        shelves: dict[type, dict[str, Any]] = {
            Objective: self.objectives,
            Constraint: self.constraints,
            Move: self.operators,
            UserSearch: self.algorithms,
        }
        for item in found:
            if (shelf := shelves.get(type(item))) is None or shelf.get(item.name) is item:
                continue
            reserved = isinstance(item, Objective) and item.name in _RESERVED.split()
            if item.name in shelf or item.name in self.hashes or reserved:
                raise InputError(f"{place}: the name {item.name!r} is taken; rename the function")
            shelf[item.name], self.hashes[item.name] = item, code_hash


@cache
def load_catalog(plugins: tuple[Plugin, ...] = ()) -> Catalog:
    """Everything built in, installed, or defined in these files. It runs their code."""
    catalog = Catalog()
    for point in entry_points(group=ENTRY_POINTS):
        place = f"the installed plugin {point.name!r} ({point.value})"
        try:
            loaded = point.load()
        except Exception as error:
            raise InputError(f"{place}: {describe_error(error)}; mend or uninstall it") from None
        file = getattr(sys.modules[point.module], "__file__", None)
        code = f"{point.dist and point.dist.version} {file and Path(file).read_bytes()!r}"
        found = vars(loaded).values() if isinstance(loaded, ModuleType) else [loaded]
        catalog.add(found, place, _hash(code))
    for plugin in plugins:
        catalog.add(vars(_execute(plugin)).values(), plugin.path, _hash(plugin.source))
    return catalog


def describe_error(error: BaseException, files: Iterable[str] = ()) -> str:
    """An error in one line, with the innermost place where it passed through one of `files`."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename in set(files)]
    place = "".join(f"{at.filename}, line {at.lineno}, in {at.name}: " for at in own[-1:])
    return f"{place}{type(error).__name__}: {error}"


def _execute(plugin: Plugin) -> ModuleType:
    """Run a file as a module of its own, with `sys.path` untouched."""
    module = ModuleType(f"mmproblem_plugin_{_hash(plugin.source)[:12]}")
    module.__file__ = plugin.path
    sys.modules[module.__name__] = module  # dataclasses and pickle look classes up there
    try:
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{plugin.path}, line {error.lineno}: {error.msg}; mend it") from None
    except InputError as error:
        raise InputError(f"{plugin.path}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{describe_error(error, [plugin.path])}; mend the plugin") from None
    return module


def _hash(code: str) -> str:
    return hashlib.sha256(code.replace("\r\n", "\n").encode()).hexdigest()
