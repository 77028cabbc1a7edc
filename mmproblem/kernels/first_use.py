"""A kernel is compiled, or loaded from the cache, when it is first called. No clock runs then."""

import gc
import hashlib
import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from mmproblem.clock import off_the_clock
from mmproblem.lock import locked

_LOG = logging.getLogger("mmproblem.kernels")
_SECONDS_BETWEEN_LINES = 5


def compile_off_the_clock(dispatcher: Any, folder: Path | None) -> None:
    """Wrap the method by which Numba gets a kernel's code for new types of arguments."""
    compile_or_load, function = dispatcher.compile, dispatcher.py_func
    name = f"{function.__module__}.{function.__name__}"

    def compile(signature: tuple[Any, ...]) -> Any:
        types = hashlib.sha256(str(signature).encode()).hexdigest()[:16]
        done = folder and folder / f"{name}.{types}"
        with global_compiler_lock, off_the_clock(), ExitStack() as stack:
            if done and not done.exists():
                # Workers that need the same code wait for the first one, and then load it.
                done.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locked(done.with_suffix(".lock"), wait=True))
            if signature in dispatcher.overloads or (done and done.exists()):
                return compile_or_load(signature)
            with _showing_progress(name, is_kept=bool(folder)), _without_collecting_garbage():
                code = compile_or_load(signature)
            if done:
                with suppress(OSError):
                    done.touch()
            return code

    dispatcher.compile = compile


@contextmanager
def _showing_progress(name: str, *, is_kept: bool) -> Iterator[None]:
    """Whole lines, as several workers may write to one terminal."""
    ended = threading.Event()

    def tick() -> None:
        for seconds in count(_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_LINES):
            if ended.wait(_SECONDS_BETWEEN_LINES):
                return
            _LOG.warning("  %d s so far. Compiling does not count towards a time limit.", seconds)

    when = "only once" if is_kept else "at every start, as no cache folder can be written"
    _LOG.warning("Compiling %s (%s) ...", name, when)
    threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Numba makes millions of objects. Python would go through them now, and again in a trial."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # This moves them to the oldest generation unseen. Objects that stay frozen are never
        # finalised, so a user's open file would lose its last lines at exit.
        if not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        if was_collecting:
            gc.enable()
