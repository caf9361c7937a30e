"""Where variants run: in local processes, or on a Dask cluster. Both outlive a killed worker."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol

from .. import cache
from ..errors import InputError
from .file import Variant
from .parcel import Parcel
from .worker import Answer, run_variant

Task = tuple[Variant, str]
"""With its fingerprint."""

_TRIES = 3
_CONNECT_S = 15
_DIED = Answer(error="Its worker died each time, perhaps for want of memory. Use fewer workers.")


class Pool(Protocol):
    def __call__(self, tasks: Sequence[Task], parcel: Parcel) -> Iterator[tuple[Variant, Answer]]:
        """Each variant as it ends."""


def local_pool(
    workers: int, tasks: Sequence[Task], parcel: Parcel
) -> Iterator[tuple[Variant, Answer]]:
    context, waiting = multiprocessing.get_context("spawn"), deque((task, 1) for task in tasks)
    processes: dict[Any, Any] = {}
    busy: dict[Any, tuple[Task, int]] = {}
    try:
        while waiting or busy:
            new = []
            while len(processes) < min(workers, len(waiting) + len(busy)):
                ours, theirs = context.Pipe()
                processes[ours] = context.Process(target=_serve, args=(theirs,), daemon=True)
                processes[ours].start()
                theirs.close()
                new.append(ours)
            for pipe in [pipe for pipe in processes if pipe not in busy][: len(waiting)]:
                busy[pipe] = waiting.popleft()
                with contextlib.suppress(OSError):  # A dead worker shows when its answer is read.
                    pipe.send((busy[pipe][0], parcel if pipe in new else None))
            ready = wait(list(busy))
            pipe = next(pipe for pipe in busy if pipe in ready)
            task, tries = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                processes.pop(pipe).join()
                if tries < _TRIES:
                    waiting.append((task, tries + 1))
                    continue
                answer = _DIED
            yield task[0], answer
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def _serve(pipe: Connection) -> None:
    def end_with_parent(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study hears Ctrl-C, and ends its workers.
    threading.Thread(
        target=end_with_parent, args=(multiprocessing.parent_process(),), daemon=True
    ).start()
    with contextlib.suppress(EOFError, OSError):
        (variant, fingerprint), parcel = pipe.recv()
        while True:
            pipe.send(run_variant(variant, fingerprint, parcel))
            (variant, fingerprint), _ = pipe.recv()


def dask_pool(
    address: str, tasks: Sequence[Task], parcel: Parcel
) -> Iterator[tuple[Variant, Answer]]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs the extra: pip install ".[cluster]".') from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"--scheduler {address}: {error}. Give one such as tcp://host:8786."
        ) from None
    with client, warnings.catch_warnings(action="ignore", category=UserWarning):
        # As a task, not as scattered data, the parcel can be sent again when a worker dies.
        sent = client.submit(pickle.loads, pickle.dumps(parcel), pure=False)
        running = {
            client.submit(_if_same_code, cache.code_digest(), task, sent, pure=False): task[0]
            for task in tasks
        }
        for future in dask.as_completed(list(running), loop=client.loop):
            try:
                answer = future.result()
            except dask.KilledWorker:
                answer = _DIED
            except Exception as error:
                answer = Answer(error=f"{type(error).__name__}: {error}")
            yield running.pop(future), answer
            future.release()


def _if_same_code(digest: str, task: Task, parcel: Parcel) -> Answer:
    if digest != cache.code_digest():
        return Answer(error="A worker has another version of evacflow. Install the same on all.")
    return run_variant(*task, parcel)
