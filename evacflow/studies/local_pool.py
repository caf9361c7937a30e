"""Runs variants in processes on this machine, and tries a variant again if its process dies.

Two limits of `ProcessPoolExecutor` shape this module. When one of its processes dies it ends all
the others, so each worker has an executor to itself. And it waits for ever if a process dies in
the middle of a long message, so the bundle and the outputs travel in temporary files.
"""

import contextlib
import functools
import multiprocessing
import os
import pickle
import shutil
import sys
import tempfile
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from ..processes import follow_parent
from .bundle import JobBundle
from .worker import WORKER_DIED, Failure, Output, Task, run_variant

_TRIES = 3
_OPEN_FILES_PER_WORKER = 16


def local_pool(
    workers: int, tasks: Sequence[Task], bundle: JobBundle
) -> Iterator[tuple[Task, Output]]:
    """Each task with its output, as it ends."""
    waiting = deque(tasks)
    running: dict[Future[Path], tuple[_Worker, Task]] = {}
    deaths: Counter[str] = Counter()
    with _started_workers(min(workers, len(tasks)), bundle) as idle:
        while waiting or running:
            while waiting and idle:
                worker = idle.pop()
                task = waiting.popleft()
                running[worker.submit(task)] = worker, task
            future = next(as_completed(running))
            worker, task = running.pop(future)
            idle.append(worker)
            try:
                output_file = future.result()
            except (BrokenProcessPool, MemoryError):
                deaths[task.variant.name] += 1
                if deaths[task.variant.name] < _TRIES:
                    waiting.append(task)
                else:
                    yield task, WORKER_DIED
            except Exception as error:  # Such as no room on the disk for the output.
                yield task, Failure.unexpected(error)
            else:
                output = pickle.loads(output_file.read_bytes())
                output_file.unlink()
                yield task, output


class _Worker:
    """One process, which is replaced when it is needed again after it died."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._executor = self._new_executor()

    def submit(self, task: Task) -> Future[Path]:
        try:
            return self._executor.submit(_run_in_worker, task, self._folder)
        except BrokenProcessPool:
            self._executor.shutdown()
            self._executor = self._new_executor()
            return self._executor.submit(_run_in_worker, task, self._folder)

    def shutdown(self) -> None:
        self._executor.shutdown()

    def _new_executor(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(
            max_workers=1,
            mp_context=multiprocessing.get_context("spawn"),
            initializer=_follow_study,
            initargs=(self._folder,),
        )


@contextlib.contextmanager
def _started_workers(count: int, bundle: JobBundle) -> Iterator[list[_Worker]]:
    """Workers that are killed on leaving, as a shutdown alone would wait for their variants."""
    _allow_open_files(count * _OPEN_FILES_PER_WORKER)
    other_children = set(multiprocessing.active_children())
    with tempfile.TemporaryDirectory(prefix="evacflow-") as folder:
        Path(folder, "bundle").write_bytes(pickle.dumps(bundle))
        workers = [_Worker(Path(folder)) for _ in range(count)]
        try:
            yield workers.copy()
        finally:
            for process in set(multiprocessing.active_children()) - other_children:
                process.kill()
            for worker in workers:
                worker.shutdown()


def _allow_open_files(more: int) -> None:
    """Each executor holds several pipes, and the usual limit would not do for 128 of them."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft != resource.RLIM_INFINITY:
            with contextlib.suppress(ValueError, OSError):  # The system allows no more.
                resource.setrlimit(resource.RLIMIT_NOFILE, (soft + more, hard))


# The rest runs in the workers.


def _follow_study(folder: Path) -> None:
    follow_parent(lambda: shutil.rmtree(folder, ignore_errors=True))


def _run_in_worker(task: Task, folder: Path) -> Path:
    output_file = folder / f"output-{os.getpid()}"
    output_file.write_bytes(pickle.dumps(run_variant(task, _read_bundle(folder))))
    return output_file


@functools.cache
def _read_bundle(folder: Path) -> JobBundle:
    bundle: JobBundle = pickle.loads((folder / "bundle").read_bytes())
    return bundle
