"""Find objectives, constraints, operators and algorithms in users' files and installed packages."""

import sys
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from experiments.algorithms.built_in import BUILT_IN as ALGORITHMS
from experiments.algorithms.built_in import REPLACEABLE
from experiments.algorithms.interface import Algorithm, UserSearch
from experiments.trial.fingerprints import fingerprint
from experiments.trial.plugin_files import Plugin, hash_of, import_plugin
from mmproblem.errors import InputError
from mmproblem.objectives.built_in import RESERVED
from mmproblem.objectives.functions import Constraint, Measure, Objective
from mmproblem.user_function import UserFunction
from operators.genetic.moves import Move
from operators.informed.names import BUILT_IN as OPERATORS

ENTRY_POINTS = "mmproblem.plugins"
# Columns of trials.csv, which holds a column for each objective too.
_RESERVED = (
    "instance algorithm trial seed status gap evaluations seconds bound reference error plan "
    "history hypervolume igd_plus"
)


@dataclass
class Catalog:
    objectives: dict[str, Objective] = field(default_factory=dict)
    constraints: dict[str, Constraint] = field(default_factory=dict)
    operators: dict[str, Move] = field(default_factory=lambda: dict(OPERATORS))
    algorithms: dict[str, Algorithm] = field(default_factory=lambda: dict(ALGORITHMS))
    # For each name that a plugin gave, a hash of that plugin's code.
    hashes: dict[str, str] = field(default_factory=dict)

    def add(self, found: Mapping[str, Any], place: str, code_hash: str) -> None:
        shelves: dict[type, dict[str, Any]] = {
            Objective: self.objectives,
            Constraint: self.constraints,
            Move: self.operators,
            UserSearch: self.algorithms,
        }
        for variable, item in found.items():
            if (shelf := shelves.get(type(item))) is None:
                continue
            if isinstance(item, Measure) and not item.is_named:
                item = replace(item, name=variable, is_named=True)
            elif isinstance(item, Measure) and item.parameters and variable != item.name:
                item = replace(item, name=variable)  # as `with_parameters` made it
            if shelf.get(item.name) == item:
                continue
            reserved = isinstance(item, Objective) and item.name in (
                *_RESERVED.split(),
                *RESERVED,
            )
            is_taken = item.name in shelf and item.name not in (*REPLACEABLE, *OPERATORS)
            if is_taken or item.name in self.hashes or reserved:
                raise InputError(
                    f"{place}: the name {item.name!r} is already in use; rename the function"
                )
            shelf[item.name], self.hashes[item.name] = item, code_hash

    def hash_of(self, own: UserFunction) -> str:
        """A hash of a function's code: its plugin's or, if it was passed directly, its own."""
        for shelf in (self.objectives, self.constraints, self.algorithms):
            if getattr(shelf.get(own.name), "function", None) is own.function:
                return self.hashes[own.name]
        return fingerprint(own.state()[1])


@cache
def load_catalog(plugins: tuple[Plugin, ...] = ()) -> Catalog:
    """Everything built in, installed, or defined in these files. It runs their code."""
    catalog = Catalog()
    for point in entry_points(group=ENTRY_POINTS):
        place = f"the installed plugin {point.name!r} ({point.value})"
        try:
            loaded = point.load()
        except Exception as error:
            raise InputError(f"{place}: {describe_error(error)}; fix or uninstall it") from None
        file = getattr(sys.modules[point.module], "__file__", None)
        code = f"{point.dist and point.dist.version} {file and Path(file).read_bytes()!r}"
        found = vars(loaded) if isinstance(loaded, ModuleType) else {point.name: loaded}
        catalog.add(found, place, hash_of(code))
    for plugin in plugins:
        catalog.add(vars(_execute(plugin, plugins)), plugin.path, plugin.code_hash)
    return catalog


def describe_error(error: BaseException, files: Iterable[str] = ()) -> str:
    """An error in one line, with the innermost place where it passed through one of `files`."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename in set(files)]
    place = "".join(f"{at.filename}, line {at.lineno}, in {at.name}: " for at in own[-1:])
    return f"{place}{type(error).__name__}: {error}"


def _execute(plugin: Plugin, plugins: tuple[Plugin, ...]) -> ModuleType:
    try:
        return import_plugin(plugin, plugins)
    except SyntaxError as error:
        raise InputError(
            f"{error.filename}, line {error.lineno}: {error.msg}; fix that line"
        ) from None
    except InputError as error:
        raise InputError(f"{plugin.path}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{describe_error(error, plugin.paths)}; fix the plugin") from None
