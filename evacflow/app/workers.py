"""Work in other processes, so that one which is cancelled or runs out of memory harms no other."""

import itertools
import multiprocessing
import threading
import time
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from multiprocessing.process import BaseProcess
from typing import Any

from .problems import Problem
from .worker_process import work

CANCELLED = Problem("It was cancelled.")
_DIED = Problem(
    "The work was stopped by the system, most likely for want of memory. "
    "Use a smaller area, or a longer step."
)
_numbers = itertools.count(1)


@dataclass(eq=False)
class Job:
    task: str
    """A function in `jobs/`, such as "checking.check". The server imports none of them."""
    arguments: tuple[object, ...]
    subject: str = ""
    """The fingerprint of what it works on."""
    number: int = field(default_factory=lambda: next(_numbers))
    asked_at: float = field(default_factory=time.monotonic)
    stages: dict[str, float | None] = field(default_factory=dict)
    """By title, the share of each that is done."""
    messages: list[str] = field(default_factory=list)
    answers: list[str] = field(default_factory=list)
    """Those that are known before it ends."""
    outcome: Future[Any] = field(default_factory=Future)
    """What the function returned, or a `Problem`."""

    @property
    def is_busy(self) -> bool:
        return not self.outcome.done()

    @property
    def problem(self) -> Problem | None:
        outcome = None if self.is_busy else self.outcome.result()
        return outcome if isinstance(outcome, Problem) else None

    @property
    def value(self) -> Any:
        """None until it has ended well."""
        return None if self.is_busy or self.problem else self.outcome.result()


class Worker:
    """One process, which does jobs in turn and is replaced when it dies."""

    def __init__(self, *, offline: bool, warms_up: bool) -> None:
        self._settings = offline, warms_up
        self._changed = threading.Condition()
        self._waiting: deque[Job] = deque()
        self._current: Job | None = None
        self._is_closed = False
        self._start_process()
        threading.Thread(target=self._do_jobs, daemon=True).start()

    def submit(self, job: Job, *, first: bool = False) -> Job:
        with self._changed:
            self._waiting.insert(0 if first else len(self._waiting), job)
            self._changed.notify()
        return job

    def drop(self, job: Job | None) -> None:
        """Spare the worker a job that it has not begun."""
        with self._changed:
            if job in self._waiting:
                assert job is not None
                self._waiting.remove(job)
                job.outcome.set_result(CANCELLED)

    def cancel(self, job: Job | None) -> None:
        """End a job now. Compiled code cannot be asked to stop, so its process is killed."""
        with self._changed:
            self.drop(job)
            if job is not None and job is self._current and job.is_busy:
                job.outcome.set_result(CANCELLED)
                self._process.kill()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            for job in [*self._waiting, self._current]:
                self.cancel(job)
            self._process.kill()
            self._changed.notify()

    def _start_process(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process: BaseProcess = context.Process(
            target=work, args=(far_end, *self._settings), daemon=True
        )
        self._process.start()
        far_end.close()  # Or else the pipe would outlast the process.

    def _replace_process(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        if not self._is_closed:
            self._start_process()

    def _do_jobs(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if self._is_closed:
                    return
                if not self._process.is_alive():
                    self._replace_process()
                job = self._current = self._waiting.popleft()
            outcome = self._outcome_of(job)
            with self._changed:
                self._current = None
                if outcome is _DIED or not job.is_busy:
                    self._replace_process()
                if job.is_busy:
                    job.outcome.set_result(outcome)

    def _outcome_of(self, job: Job) -> object:
        try:
            self._pipe.send((job.task, job.arguments))
            while True:
                match self._pipe.recv():
                    case "progress", title, share:
                        job.stages = job.stages | {title: share}
                    case "message", text:
                        job.messages.append(text)
                    case "answer", text:
                        job.answers.append(text)
                    case "outcome", outcome:
                        return outcome
        except (EOFError, OSError):
            return _DIED
