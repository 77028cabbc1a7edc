"""How hot loops are declared, compiled and cached.

Kernels allocate nothing: callers hand them their working arrays. That lets Numba drop reference
counting, which otherwise costs more than the work whenever a named tuple of arrays is passed on.

Each kernel is compiled at its `first_use`, and kept in the `cache`. `references` and `subroutines`
cut the time that this takes.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from mmproblem.kernels.cache import cache_folder
from mmproblem.kernels.first_use import compile_off_the_clock
from mmproblem.kernels.references import by_reference
from mmproblem.kernels.subroutines import SubroutineCompiler, compile_once

__all__ = ["as_bool", "as_int", "by_reference", "inlined", "kernel", "subroutine"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each literal and each width of integer in its arguments, and a
# subroutine for each of those in a named tuple. Passing them through these keeps that to once.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Its cached code holds its subroutines too."""
    if numba.config.DISABLE_JIT:
        return function
    folder = cache_folder(function.__module__.partition(".")[0])
    # Numba reads the setting as it decorates; users' own functions keep theirs.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = _dispatcher(function, cache=folder is not None)
    finally:
        numba.config.CACHE_DIR = users_folder
    compile_off_the_clock(dispatcher, folder)
    return dispatcher


def subroutine(function: Function, *, inline: bool = False) -> Function:
    """Compile a function that only kernels call. Python must not: it has no entry point."""
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = _dispatcher(
        function, no_cpython_wrapper=True, forceinline=inline, pipeline_class=SubroutineCompiler
    )
    compile_once(dispatcher)
    return dispatcher


def inlined(function: Function) -> Function:
    """Compile a subroutine into each of its callers."""
    return subroutine(function, inline=True)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options
    )
