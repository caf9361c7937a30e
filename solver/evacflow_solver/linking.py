"""Makes Numba compile a function and all that it calls as one piece.

Left to itself, Numba treats each function as one that Python may call: it wraps it, optimises it
and makes machine code of it. It then does the last two again inside every caller, and all three
again for each constant and each width of integer that the function is given. Here a function that
is called from compiled code is a *part*. It is translated once, and optimised only in the *entry*
that Python calls.

This leans on Numba's internals, so `jit` uses it only with versions that have been tried.
"""

import gc
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

_MANGLED = "_ZN"
"""How the name of each function that Numba has translated from Python begins."""


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, _module: Any) -> None:
        """The passes over the entry's whole module repeat these."""


class _PartLibrary(_Library):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """LLVM drops the unused arguments of a private function, and most arrays are unused."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith(_MANGLED):
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), function.__qualname__)
        # Numba knows a compiled function by its executable. A part has none, so any object does.
        state.targetctx = state.targetctx.subtarget(get_executable=lambda *_: object())
        return super().compile_extra(function)


class _EntryCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.library = _EntryLibrary(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)


class _Part(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: dict[str, Any]) -> Any:
        plain_keywords = {name: _plain(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(_plain, arguments)), plain_keywords)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


def _plain(kind: Any) -> Any:
    """The type of a constant is that of any other value, and every integer has 64 bits."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


class Entry(CPUDispatcher):  # type: ignore[misc]
    """What `numba.njit` returns, but that compiled code calls a part in its place."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = {**options, "nopython": True, "no_cfunc_wrapper": True}
        self._part = _Part(
            function,
            targetoptions={**options, "no_cpython_wrapper": True},
            pipeline_class=_PartCompiler,
        )
        super().__init__(function, targetoptions=options, pipeline_class=_EntryCompiler)

    def compile(self, signature: Any) -> Any:
        """Compiling makes many objects, and to collect them meanwhile costs a twentieth more."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(signature)
        finally:
            if was_collecting:
                gc.enable()

    @property
    def _numba_type_(self) -> Any:
        return self._part._numba_type_
