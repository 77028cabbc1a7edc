"""Run users' Python files with the neighbours that they import, leaving `sys.path` untouched."""

import ast
import builtins
import hashlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mmproblem.errors import InputError
from mmproblem.reading import read_text

_MOST_NEIGHBOURS = 500


class Plugin(NamedTuple):
    """A user's file. Its text travels to workers, which need no shared disk."""

    path: str
    source: str
    neighbours: tuple[tuple[str, str], ...] = ()  # paths from its folder, and their text

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Plugin":
        folder, source = Path(path).parent, read_text(path)
        found: dict[str, str] = {}
        unread = [(Path(), source)]
        while unread:
            for file in _imported_files(folder, *unread.pop()):
                if file.as_posix() not in found and file.as_posix() != Path(path).name:
                    found[file.as_posix()] = read_text(folder / file)
                    unread.append((file.parent, found[file.as_posix()]))
            if len(found) > _MOST_NEIGHBOURS:
                raise InputError(
                    f"{path}: it imports over {_MOST_NEIGHBOURS} neighbouring files; install them "
                    "as a package"
                )
        return cls(str(path), source, tuple(sorted(found.items())))

    @property
    def files(self) -> dict[str, str]:
        return {Path(self.path).name: self.source, **dict(self.neighbours)}

    @property
    def paths(self) -> list[str]:
        return [str(Path(self.path).parent / name) for name in self.files]

    @property
    def code_hash(self) -> str:
        return hash_of(self.source + "".join(f"\0{name}\0{text}" for name, text in self.neighbours))


def hash_of(code: str) -> str:
    return hashlib.sha256(code.replace("\r\n", "\n").encode()).hexdigest()


def import_plugin(plugin: Plugin, all_plugins: Sequence[Plugin]) -> ModuleType:
    """The plugins of one folder form a package of their own, and so share their neighbours."""
    folder = Path(plugin.path).parent
    files = {
        name: text
        for other in all_plugins
        if Path(other.path).parent == folder
        for name, text in other.files.items()
    }
    package = _Package(folder, files)
    if package.name not in sys.modules:
        sys.meta_path.insert(0, package)
    return import_module(f"{package.name}.{_module_name(Path(plugin.path).name)}")


class _Package:
    """Finds and loads modules from texts in memory."""

    def __init__(self, folder: Path, files: dict[str, str]) -> None:
        self.name = f"mmproblem_plugin_{hash_of(repr([str(folder), files]))[:12]}"
        self._folder = folder
        self._files = {_module_name(name): (folder / name, text) for name, text in files.items()}
        parts = [name.split(".") for name in self._files]
        self._modules = {".".join(own[:end]) for own in parts for end in range(len(own) + 1)}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != self.name or inner not in self._modules:
            return None
        is_folder = inner not in self._files or self._files[inner][0].name == "__init__.py"
        loader: Any = self
        return ModuleSpec(name, loader, is_package=is_folder)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if file := self._files.get(module.__name__.partition(".")[2]):
            module.__file__ = str(file[0])
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(file[1], module.__file__, "exec"), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or top not in self._modules or _is_installed(top, self._folder):
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{self.name}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.name}.{top}"]


def _module_name(file: str) -> str:
    parts = Path(file).with_suffix("").parts
    return ".".join(part.replace(".", "_") for part in parts).removesuffix(".__init__")


def _imported_files(folder: Path, package: Path, source: str) -> Iterator[Path]:
    """The files in `folder` that a text in its subfolder `package` imports."""
    for level, name in _imports(source):
        start = Path(*package.parts[: len(package.parts) + 1 - level]) if level else Path()
        parts = name.split(".")
        for end in range(1, len(parts) + 1):
            stem = start.joinpath(*parts[:end])
            for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                if (folder / file).is_file() and (level or not _is_installed(parts[0], folder)):
                    yield file


def _imports(source: str) -> Iterator[tuple[int, str]]:
    """Each module that a text may import, with its number of leading dots."""
    with suppress(SyntaxError, ValueError):  # running it gives the error, with its place
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from ((0, own.name) for own in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module or ''}.{own.name}".strip(".") for own in node.names)
                yield from ((node.level, name) for name in names)


def _is_installed(name: str, folder: Path) -> bool:
    """An installed module wins over a neighbour, so that `operators.py` cannot hide ours."""
    if name in ("mmproblem", "operators", "experiments"):
        return True
    try:
        origin = (spec := find_spec(name)) and spec.origin
    except (ImportError, ValueError):
        return False
    own = [(folder / file).resolve() for file in (f"{name}.py", f"{name}/__init__.py")]
    return bool(origin) and Path(str(origin)).resolve() not in own
