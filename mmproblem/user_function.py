"""What the decorators for objectives, constraints, operators and algorithms share."""

import pickle
import sys
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, Self

import cloudpickle


class UserFunction:
    """A user's function under a name.

    The decorator takes the function's place in its module, where pickle would look for the
    function itself. So the decorated object is pickled by that name or, where another process
    could not import it, together with the function's code.
    """

    name: str
    function: Callable[..., Any]

    @property
    def place(self) -> str:
        """Where it is defined, as the start of a message."""
        code = getattr(self.function, "__code__", None)
        return f"{code.co_filename}, line {code.co_firstlineno}: " if code else ""

    def state(self) -> tuple[Callable[..., Any], Any]:
        """A function and its argument that make this anew."""
        return partial(_rebuild, type(self)), vars(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        module = getattr(self.function, "__module__", "")
        path = getattr(self.function, "__qualname__", "")
        by_name = _look_up(module, path) is self
        if not (by_name and module != "__main__" and _has_a_file(module)):
            try:
                return _from_bytes, (cloudpickle.dumps(self.state()),)
            except (TypeError, pickle.PicklingError):
                if not by_name:
                    raise
        return _import, (module, path)


def _has_a_file(module: str) -> bool:
    return bool((spec := sys.modules[module].__spec__) and spec.has_location)


def _look_up(module: str, path: str) -> Any:
    return reduce(
        lambda at, name: getattr(at, name, None), path.split("."), sys.modules.get(module)
    )


def _import(module: str, path: str) -> Any:
    __import__(module)
    return _look_up(module, path)


def _rebuild(kind: type[UserFunction], fields: dict[str, Any]) -> UserFunction:
    return kind(**fields)


def _from_bytes(recipe: bytes) -> UserFunction:
    make, argument = pickle.loads(recipe)
    return make(argument)
