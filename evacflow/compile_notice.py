"""Explains the wait when Numba first compiles."""

from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

from .run_log import RunLog

EVENT = "numba:compile"
"""Loading from Numba's cache sends none."""


class CompileNotice(event.Listener):  # type: ignore[misc]
    def __init__(self, log: RunLog) -> None:
        self._log = log
        self._said = False

    def on_start(self, started: Any) -> None:
        if not self._said and started.data["dispatcher"].__module__.startswith("evacflow"):
            self._said = True
            self._log.say("Compiling the solver. This takes up to a minute, and only this once.")

    def on_end(self, _ended: Any) -> None:
        pass


def compile_notice(log: RunLog) -> AbstractContextManager[object]:
    listening: AbstractContextManager[object] = event.install_listener(EVENT, CompileNotice(log))
    return listening
