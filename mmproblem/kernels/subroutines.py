"""Spare Numba the work on a subroutine that no kernel gains from."""

from typing import Any

import numba
from llvmlite.binding import Linkage, parse_assembly
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# `_LinkedOnly` rests on private methods. With a later Numba, compiling just takes longer.
_NEWEST_TESTED_NUMBA = (0, 68)


def compile_once(dispatcher: Any) -> None:
    """Numba would compile a subroutine anew for each literal and each width of integer."""
    compile = dispatcher.compile
    dispatcher.compile = lambda signature: compile(tuple(map(_widened, signature)))


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.Tuple([_widened(own) for own in kind])
    return types.int64 if kind in types.signed_domain else kind


class SubroutineCompiler(Compiler):
    def define_pipelines(self) -> Any:
        if numba.version_info.short <= _NEWEST_TESTED_NUMBA:
            codegen, name = self.state.targetctx.codegen(), self.state.func_id.func_qualname
            self.state.library = _LinkedOnly(codegen, name)
        return super().define_pipelines()


class _LinkedOnly(JITCodeLibrary):
    """Code that is only linked into its callers.

    Numba optimises each function together with all that it calls, and makes machine code of it.
    The kernel at the top does both again, so here neither is needed.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        # This keeps the code for the callers. Numba still needs its variables to exist.
        variables = self._get_module_for_linking().global_variables
        common = (str(own) for own in variables if own.linkage == Linkage.common)
        self._final_module = parse_assembly("\n".join(common))
        super()._finalize_final_module()
