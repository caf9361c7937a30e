"""Tells a caller's function how far a run is, and lets it cancel the run."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .run_log import RunLog

StageProgress = Callable[[str, float | None], object]
"""Hears a stage's title, and the share of it that is done. That is None when the stage starts."""

_LEAST_INTERVAL_S = 0.1
_MOST_BEFORE_THE_END = 0.99
"""A share of 1 is kept for the end of a stage."""


@dataclass
class _Stage:
    title: str
    share: float = 0
    has_ended: bool = False


class ReportingLog(RunLog):
    """A log that calls `progress` when a stage starts, as it advances, and when it ends.

    Calls never overlap, and a stage's share never goes back. It is told at most ten times a
    second, even if it has not grown, so that `progress` has the chance to cancel by raising. After
    that it is called no more, and each later report raises the same exception again.
    """

    def __init__(self, progress: StageProgress, *, quiet: bool = False) -> None:
        super().__init__(quiet=quiet)
        self._listener: StageProgress | None = progress
        self._lock = threading.RLock()
        self._told_at_s = 0.0
        self.cancelled_by: BaseException | None = None
        """What `progress` raised. On its way out, a stage may reword an `InputError`."""

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        stage = _Stage(title)
        with super().progress(title):
            self._tell(title, None)
            try:
                yield lambda share: self._advance(stage, share)
            finally:
                with self._lock:
                    stage.has_ended = True
            self._tell(title, 1.0)

    def stop_reporting(self) -> None:
        """Go on as a plain log."""
        with self._lock:
            self._listener = None

    def _advance(self, stage: _Stage, share: float) -> None:
        with self._lock:
            stage.share = min(max(stage.share, share), _MOST_BEFORE_THE_END)
            is_due = time.monotonic() - self._told_at_s >= _LEAST_INTERVAL_S
            if self.cancelled_by is not None or (is_due and not stage.has_ended):
                self._tell(stage.title, float(stage.share))

    def _tell(self, title: str, share: float | None) -> None:
        with self._lock:
            if self.cancelled_by is not None:
                raise self.cancelled_by
            if self._listener is None:
                return
            try:
                self._listener(title, share)
            except BaseException as error:
                self.cancelled_by = error
                raise
            self._told_at_s = time.monotonic()

    def __getstate__(self) -> dict[str, Any]:
        """A result holds its log. A copy of it, as for another process, reports to nobody."""
        return vars(self) | {"_listener": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())
