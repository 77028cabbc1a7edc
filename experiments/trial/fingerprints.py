"""A hash of a function from a script or a notebook, with all of the user's that it refers to.

It tells whether stored trials were made with the same code. A pickle would not do: it holds line
numbers, cell names and random ids, which change while the code does not.
"""

import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_OURS = ("mmproblem", "operators", "experiments")
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__"}


def fingerprint(thing: Any) -> str:
    return hashlib.sha256(b"\0".join(_pieces(thing, {}))).hexdigest()


def _pieces(thing: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if isinstance(thing, str | bytes | int | float | complex | None):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield repr((thing.dtype, thing.shape)).encode() + thing.tobytes()
    elif isinstance(thing, set | frozenset):
        yield from sorted(fingerprint(item).encode() for item in thing)
    elif id(thing) not in seen:
        yield type(thing).__name__.encode()
        for part in _parts(thing):
            yield from _pieces(part, seen | {id(thing): thing})


def _parts(thing: Any) -> list[Any]:
    thing = getattr(thing, "py_func", thing) if callable(thing) else thing  # compiled by Numba
    match thing:
        case Mapping():
            return [*thing.items()]
        case list() | tuple() | np.ndarray():
            return [*thing]
        case partial():
            return [thing.func, thing.args, thing.keywords]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names]
        case ModuleType():
            file = _is_users(thing.__name__) and getattr(thing, "__file__", None)
            return [thing.__name__, file and Path(file).read_bytes()]
        case FunctionType() if _is_users(thing.__module__):
            used = {name: thing.__globals__.get(name) for name in _names(thing.__code__)}
            cells = inspect.getclosurevars(thing).nonlocals
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]
        case type() if _is_users(thing.__module__):
            own = {name: part for name, part in vars(thing).items() if name not in _BOOKKEEPING}
            return [thing.__bases__, own]
        case FunctionType() | type():
            return [thing.__module__, thing.__qualname__]
        case property():
            return [thing.fget]
    if hasattr(thing, "__wrapped__"):
        return [thing.__wrapped__]
    if _is_users(type(thing).__module__) or hasattr(thing, "function"):
        return [type(thing), getattr(thing, "__dict__", None)]
    with suppress(Exception):
        return [pickle.dumps(thing)]
    return []


def _names(code: CodeType) -> list[str]:
    inner = (_names(own) for own in code.co_consts if isinstance(own, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def _is_users(module: str | None) -> bool:
    if module is None or module == "__main__" or module not in sys.modules:
        return True
    file = getattr(sys.modules[module], "__file__", None) or _INSTALLED[0]
    return not file.startswith(_INSTALLED) and module.partition(".")[0] not in _OURS
