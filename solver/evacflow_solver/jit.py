"""The one place that says how functions are compiled."""

import functools
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from enum import EnumMeta
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from .bundles import pass_by_pointer

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

TRIED_VERSIONS = ((0, 60), (0, 68))
"""The first and the last Numba with which `linking` was tried. Later ones compile without it."""


def jit(function: F) -> F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _compile(function)


def jit_in_place(function: F) -> F:
    """As `jit`, for a function that allocates nothing, which spares it all reference counting."""
    return _compile(function, _nrt=False)


def jit_inline(function: F) -> F:
    """As `jit_in_place`, and copied into each caller, which spares passing it many arrays."""
    return _compile(function, _nrt=False, forceinline=True)


def bundle(named_tuple: T) -> T:
    """For a named tuple that Python makes, and whose fields compiled code only reads, by name."""
    pass_by_pointer(named_tuple)
    return named_tuple


def is_on_disk(function: Any) -> bool:
    """Whether a function that Python calls has been compiled before, or needs no compiling."""
    if not is_jitted(function):
        return True
    folder = Path(function.stats.cache_path)
    return any(folder.glob(f"*.{function.py_func.__qualname__}-*.nbi"))


def _compile(function: F, **options: bool) -> F:
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
    compiled = _dispatcher(function, {"nogil": True, "error_model": "numpy", **options})
    if is_jitted(compiled):  # It is not where NUMBA_DISABLE_JIT is set.
        try:
            compiled.enable_caching()
        except RuntimeError:  # Neither the installation nor the home folder can be written to.
            numba.config.CACHE_DIR = _temporary_cache()
            compiled.enable_caching()
    return cast(F, compiled)


def _dispatcher(function: F, options: dict[str, Any]) -> Any:
    first, last = TRIED_VERSIONS
    if numba.config.DISABLE_JIT or not first <= numba.version_info.short <= last:
        return numba.njit(**options)(function)
    from .linking import Entry

    return Entry(function, options)


@functools.cache
def _fingerprint(module_name: str) -> str:
    """Of a module's source, and of the constants and compiled functions that it has imported.

    Numba builds those into the code that it keeps on disk, but notices no change in them. It does
    name that code after the function, so this goes into the name.
    """
    module = sys.modules[module_name]
    parts = [inspect.getsource(module)]
    for name, value in vars(module).items():
        if is_jitted(value):
            parts.append(value.py_func.__qualname__)
        elif inspect.ismodule(value):
            parts += [each.py_func.__qualname__ for each in vars(value).values() if is_jitted(each)]
        elif isinstance(value, EnumMeta):
            parts.append(repr(value.__members__))
        elif name.isupper() and isinstance(value, int | float | tuple):
            parts.append(repr(value))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:8]


def _temporary_cache() -> str:
    """A folder that only this user can write to, as numba loads code from it."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"evacflow-numba-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        is_open_to_others = status.st_mode & 0o077
        if status.st_uid == os.getuid() and not is_open_to_others:
            return str(folder)
    return tempfile.mkdtemp(prefix="evacflow-numba-")
