"""Puts a second core to work on compiling, in the first run after an installation."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from evacflow_solver.jit import is_on_disk
from evacflow_solver.kernel.serving import serve
from evacflow_solver.threads import thread_count


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Run `rehearsal` in a process of its own meanwhile, as Numba compiles one thing at a time.

    Each process finds on disk what the other has compiled. The run never waits for the rehearsal,
    and needs nothing from it.
    """
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # Not so in QGIS.
    with ExitStack() as stack:
        if is_python and thread_count() > 1 and not is_on_disk(serve):
            with suppress(OSError):
                _start_rehearsal(stack)
        yield


def _start_rehearsal(stack: ExitStack) -> None:
    folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    rehearsal = subprocess.Popen(
        [sys.executable, "-m", "evacflow.rehearsal"],
        cwd=folder,
        env=os.environ | {"EVACFLOW_CACHE": folder},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    stack.enter_context(rehearsal)
    stack.callback(rehearsal.kill)
