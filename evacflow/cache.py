"""Files in the user's cache folder, which appear whole or not at all."""

import contextlib
import functools
import hashlib
import json
import os
from collections.abc import Iterator
from contextvars import ContextVar
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import platformdirs

from .drafts import draft_in, remove_stale_drafts

_SOURCE_SUFFIXES = (".py", ".html", ".js", ".css", ".toml", ".json", ".csv", ".txt")
_CHECKSUM_BYTES = 32
"""Each file starts with the SHA-256 of the rest."""


class _Storage(NamedTuple):
    memory: dict[str, bytes]
    uses_disk: bool


_held: ContextVar[_Storage | None] = ContextVar("held", default=None)


def entry(kind: str, *key: object) -> str:
    """The name under which to `store` and `load` the value that belongs to this key."""
    return f"{kind}/{hashlib.sha256(json.dumps(key).encode()).hexdigest()}"


@functools.cache
def code_digest() -> str:
    """A digest of evacflow's source. In a key, it outdates what another version prepared."""
    packages = "evacflow", "evacflow_solver"
    return source_digest(*(Path(str(files(package))) for package in packages))


def source_digest(*folders: Path) -> str:
    """The same on every system, although Windows has its own line ends and order of paths."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*"), key=Path.as_posix):
            if path.suffix in _SOURCE_SUFFIXES and not path.name.startswith("."):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@contextlib.contextmanager
def held_in(entries: dict[str, bytes], *, disk: bool) -> Iterator[None]:
    """Within the block, all that is loaded or stored is also kept in `entries`.

    A study collects what its workers need in this way. They then load it with `disk` off.
    """
    token = _held.set(_Storage(memory=entries, uses_disk=disk))
    try:
        yield
    finally:
        _held.reset(token)


def load(name: str, *, refresh: bool = False) -> bytes | None:
    """What was stored, unless it is missing or damaged. `refresh` ignores what is on disk."""
    storage = _storage()
    if name not in storage.memory and storage.uses_disk and not refresh:
        with contextlib.suppress(OSError):
            content = _path(name).read_bytes()
            data = content[_CHECKSUM_BYTES:]
            if hashlib.sha256(data).digest() == content[:_CHECKSUM_BYTES]:
                storage.memory[name] = data
    return storage.memory.get(name)


def store(name: str, data: bytes, *, lasting: bool = True) -> None:
    """Keep a value, on disk too if it is `lasting`.

    A cache that cannot be written to only costs time, so that raises no error.
    """
    storage = _storage()
    storage.memory[name] = data
    if not (storage.uses_disk and lasting):
        return
    with contextlib.suppress(OSError):
        path = _path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        remove_stale_drafts(path.parent)
        with draft_in(path.parent) as draft:
            new = draft.new / "entry"
            new.write_bytes(hashlib.sha256(data).digest() + data)
            new.replace(path)


def discard(*names: str) -> None:
    """Forget these values, whether or not they are stored."""
    storage = _storage()
    for name in names:
        storage.memory.pop(name, None)
        if storage.uses_disk:
            with contextlib.suppress(OSError):
                _path(name).unlink()


def _storage() -> _Storage:
    return _held.get() or _Storage(memory={}, uses_disk=True)


def _path(name: str) -> Path:
    return Path(os.environ.get("EVACFLOW_CACHE") or platformdirs.user_cache_dir("evacflow"), name)
