"""Runs two unlike jobs side by side."""

from collections.abc import Callable
from typing import Any, TypeVar

from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

A = TypeVar("A")
B = TypeVar("B")


def both_in_parallel(
    first: Callable[[Progress], A], second: Callable[[Progress], B], progress: Progress
) -> tuple[A, B]:
    jobs: list[Callable[[Progress], Any]] = [first, second]
    one, other = in_parallel(jobs, progress)
    return one, other
