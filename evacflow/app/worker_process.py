"""What runs inside a worker: it takes jobs from a pipe, and reports on them there."""

import contextlib
import gc
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..processes import follow_parent
from ..reporting import ReportingLog
from .problems import problem_of


class _PipedLog(ReportingLog):
    def __init__(self, send: Callable[..., None]) -> None:
        super().__init__(lambda title, share: send("progress", title, share))
        self._send = send

    def say(self, text: str) -> None:
        self._send("message", text)

    def answer(self, text: str) -> None:
        self._send("answer", text)


class _JobIsWaitingError(Exception):
    pass


def work(pipe: Any, offline: bool, warms_up: bool) -> None:
    follow_parent()
    from ..compile_notice import compile_notice
    from ..osm.download import Downloader

    lock = threading.Lock()

    def send(*message: object) -> None:
        with lock:
            pipe.send(message)

    def give_way(_title: str, _share: float | None) -> None:
        if pipe.poll():
            raise _JobIsWaitingError

    if warms_up:
        with contextlib.suppress(Exception):  # A real job will meet a real fault again.
            _function("running.warm_up")(Downloader(ReportingLog(give_way, quiet=True)))

    with contextlib.suppress(EOFError, BrokenPipeError):  # The server has ended.
        while True:
            task, arguments = pipe.recv()
            log = _PipedLog(send)
            try:
                with compile_notice(log):
                    outcome = _function(task)(Downloader(log, offline), *arguments)
            except Exception as error:
                outcome = problem_of(error)
            send("outcome", outcome)
            del outcome
            _spare_the_collector()


def _spare_the_collector() -> None:
    """Between jobs, free all garbage. During the next, what is left need not be looked at again.

    The libraries alone have very many objects, and each full look at them would hold a run up.
    """
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def _function(task: str) -> Any:
    module, name = task.split(".")
    return getattr(import_module(f"{__package__}.jobs.{module}"), name)
