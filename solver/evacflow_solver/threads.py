"""Runs solves side by side. The kernel releases the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import TypeVar

from .progress import Progress, no_progress

T = TypeVar("T")

MOST_THREADS = ContextVar("threads", default=3)
"""Three cases end sooner on two cores if they share them. A study's workers lower it."""


class _StoppedError(Exception):
    pass


def in_parallel(
    jobs: Sequence[Callable[[Progress], T]], progress: Progress = no_progress
) -> list[T]:
    """An error in one job, or Ctrl-C, is raised at once. The others stop at their next tick."""
    shares, stop = [0.0] * len(jobs), threading.Event()

    def run(number: int) -> T:
        def hear(share: float) -> None:
            if stop.is_set():
                raise _StoppedError
            shares[number] = share

        hear(0)
        result = jobs[number](hear)
        shares[number] = 1
        return result

    pool = ThreadPoolExecutor(MOST_THREADS.get() if (os.cpu_count() or 1) > 1 else 1)
    try:
        futures = [pool.submit(run, number) for number in range(len(jobs))]
        while True:
            done, running = wait(futures, 0.1, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not running:
                return [future.result() for future in futures]
            progress(sum(shares) / len(jobs))
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
