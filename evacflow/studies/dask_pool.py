"""Runs variants on a Dask cluster, which itself tries a variant again if its worker dies."""

import pickle
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from .. import cache
from ..errors import InputError
from .bundle import JobBundle, portable
from .worker import WORKER_DIED, Failure, Output, Task, run_variant

_CONNECT_S = 15


def dask_pool(
    address: str, tasks: Sequence[Task], bundle: JobBundle
) -> Iterator[tuple[Task, Output]]:
    """Each task with its output, as it ends."""
    distributed = _import_distributed()
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"--scheduler {address}: {error}. Give one such as tcp://host:8786."
        ) from None
    with client, warnings.catch_warnings(action="ignore", category=UserWarning):
        # Scattered data is lost with the worker that holds it. A task's result is made again.
        remote_bundle = client.submit(pickle.loads, pickle.dumps(bundle), pure=False)
        digest = cache.code_digest()
        running = {}
        for task in tasks:
            sent = replace(task, variant=portable(task.variant))
            future = client.submit(_run_if_same_code, digest, sent, remote_bundle, pure=False)
            running[future] = task
        for future in distributed.as_completed(list(running), loop=client.loop):
            try:
                output = future.result()
            except distributed.KilledWorker:
                output = WORKER_DIED
            except Exception as error:
                output = Failure.unexpected(error)
            yield running.pop(future), output
            future.release()


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs the extra: pip install ".[cluster]".') from None
    return distributed


def _run_if_same_code(digest: str, task: Task, bundle: JobBundle) -> Output:
    if digest != cache.code_digest():
        return Failure("A worker has another version of evacflow. Install the same on all.")
    return run_variant(task, bundle)
