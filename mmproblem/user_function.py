"""What the decorators for objectives, constraints, operators and algorithms share."""

import pickle
import sys
from collections.abc import Callable
from functools import reduce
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

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        module = getattr(self.function, "__module__", "")
        path = getattr(self.function, "__qualname__", "")
        by_name = _look_up(module, path) is self
        if not (by_name and module != "__main__" and sys.modules[module].__spec__):
            try:
                return _rebuild, (type(self), cloudpickle.dumps(vars(self)))
            except (TypeError, pickle.PicklingError):
                if not by_name:
                    raise
        return _import, (module, path)


def _look_up(module: str, path: str) -> Any:
    return reduce(
        lambda at, name: getattr(at, name, None), path.split("."), sys.modules.get(module)
    )


def _import(module: str, path: str) -> Any:
    __import__(module)
    return _look_up(module, path)


def _rebuild(kind: type[UserFunction], state: bytes) -> UserFunction:
    rebuilt = object.__new__(kind)
    vars(rebuilt).update(pickle.loads(state))
    return rebuilt
