"""Runs solves side by side. The kernel releases the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from typing import TypeVar

from .progress import Progress, no_progress

T = TypeVar("T")

MOST_THREADS = ContextVar("threads", default=3)
"""Three cases end sooner on two cores if they share them. A study's workers lower it."""

_REPORT_EVERY_S = 0.1


class _StoppedError(Exception):
    """Ends a job whose result nobody waits for any more."""


def thread_count() -> int:
    """How many jobs run side by side."""
    return MOST_THREADS.get() if (os.cpu_count() or 1) > 1 else 1


def in_parallel(
    jobs: Sequence[Callable[[Progress], T]], progress: Progress = no_progress
) -> list[T]:
    """Run the jobs, each with a `Progress` of its own, and return their results in order.

    An error in one job, or Ctrl-C, is raised at once. The others stop when they next report
    progress. `progress` hears their mean share, in the caller's thread. If it raises, that is
    passed on once all jobs have stopped, so that work which was cancelled leaves no thread behind.
    """
    shares = [0.0] * len(jobs)
    stop = threading.Event()

    def run(number: int) -> T:
        def report(share: float) -> None:
            if stop.is_set():
                raise _StoppedError
            shares[number] = share

        report(0)
        result = jobs[number](report)
        shares[number] = 1
        return result

    pool = ThreadPoolExecutor(max_workers=thread_count())
    try:
        futures = [pool.submit(copy_context().run, run, number) for number in range(len(jobs))]
        while True:
            done, running = wait(futures, timeout=_REPORT_EVERY_S, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()  # Raises the job's error, if it had one.
            if not running:
                return [future.result() for future in futures]
            try:
                progress(sum(shares) / len(jobs))
            except BaseException:
                stop.set()
                pool.shutdown(cancel_futures=True)
                raise
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
