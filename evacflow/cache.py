"""Files in the user's cache folder, which appear whole or not at all."""

import contextlib
import hashlib
import json
import os
import tempfile
from pathlib import Path

import platformdirs


def entry(kind: str, *key: object) -> Path:
    """Where the value that belongs to this key is kept."""
    folder = os.environ.get("EVACFLOW_CACHE") or platformdirs.user_cache_dir("evacflow")
    return Path(folder, kind, hashlib.sha256(json.dumps(key).encode()).hexdigest())


def load(path: Path) -> bytes | None:
    """What was stored there, unless it is missing or damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    return data[32:] if hashlib.sha256(data[32:]).digest() == data[:32] else None


def store(path: Path, data: bytes) -> None:
    """A cache that cannot be written to costs time, and is no reason to fail."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(path)
