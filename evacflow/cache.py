"""Files in the user's cache folder, which appear whole or not at all."""

import contextlib
import functools
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from importlib.resources import files
from pathlib import Path

import platformdirs

_held: ContextVar[tuple[dict[str, bytes], bool] | None] = ContextVar("held", default=None)


def entry(kind: str, *key: object) -> str:
    """The name of the value that belongs to this key."""
    return f"{kind}/{hashlib.sha256(json.dumps(key).encode()).hexdigest()}"


@functools.cache
def code_digest() -> str:
    """Changes with the program, and so outdates all that an older one prepared."""
    digest = hashlib.sha256()
    for package in ("evacflow", "evacflow_solver"):
        for path in sorted(Path(str(files(package))).rglob("*")):
            if path.suffix in (".py", ".html", ".js", ".css"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@contextlib.contextmanager
def held_in(entries: dict[str, bytes], *, disk: bool) -> Iterator[None]:
    """Meanwhile all that is loaded or stored is also kept here, for a worker to take along."""
    token = _held.set((entries, disk))
    try:
        yield
    finally:
        _held.reset(token)


def load(name: str, *, refresh: bool = False) -> bytes | None:
    """What was stored, unless it is missing or damaged. `refresh` passes over the disk."""
    entries, disk = _held.get() or ({}, True)
    if name not in entries and disk and not refresh:
        with contextlib.suppress(OSError):
            data = _path(name).read_bytes()
            if hashlib.sha256(data[32:]).digest() == data[:32]:
                entries[name] = data[32:]
    return entries.get(name)


def store(name: str, data: bytes, *, lasting: bool = True) -> None:
    """A cache that cannot be written to costs time, and is no reason to fail."""
    entries, disk = _held.get() or ({}, True)
    entries[name] = data
    if not (disk and lasting):
        return
    with contextlib.suppress(OSError):
        path = _path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(path)


def _path(name: str) -> Path:
    return Path(os.environ.get("EVACFLOW_CACHE") or platformdirs.user_cache_dir("evacflow"), name)
