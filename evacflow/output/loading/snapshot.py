"""The bytes of a folder's results, all of one moment."""

import time
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, about_data
from ...sidecars import content_digest, read_current
from ..ownership import MANIFEST, has_marks, read_manifest
from ..saving import OPTIONAL_FILES, RUN_FILES

_NAMES = RUN_FILES + OPTIONAL_FILES
_TRIES = 5
_PAUSE_S = 0.1
"""A run puts its files in place within milliseconds."""


class Snapshot(NamedTuple):
    files: dict[str, bytes]
    """By name. A user's own file with the name of an optional result is not among them."""
    manifest: dict[str, str]

    @property
    def missing(self) -> list[str]:
        """The results that were written here, and are gone."""
        return [name for name in _NAMES if name in self.manifest and name not in self.files]

    @property
    def changed(self) -> list[str]:
        """The results that are no longer as they were written."""
        return [
            name
            for name, data in self.files.items()
            if name in self.manifest and self.manifest[name] != content_digest([data])
        ]


def take_snapshot(folder: Path) -> Snapshot:
    """It is taken again if a run replaces the files meanwhile."""
    try:
        _check_folder(folder)
        for tries_left in reversed(range(_TRIES)):
            before = _stamps(folder)
            snapshot = _read(folder)
            # The summary is the first file to go and the last to come.
            may_be_midway = "summary.json" not in before and any(folder.glob(".draft-*"))
            if _stamps(folder) == before and not (may_be_midway and tries_left):
                return snapshot
            time.sleep(_PAUSE_S)
    except OSError as error:
        raise InputError(f"cannot be read ({error}). Check its permissions.") from None
    raise InputError("is being written to. Load it when that has ended.")


def _check_folder(folder: Path) -> None:
    if not folder.exists():
        raise InputError("does not exist. Give the folder to which a run wrote its results.")
    if not folder.is_dir():
        raise InputError("is a file. Give the folder to which a run wrote its results.")


def _stamps(folder: Path) -> dict[str, tuple[int, int, int]]:
    """For each file, what changes when it is replaced or written to."""
    stamps = {}
    for name in MANIFEST, *_NAMES:
        try:
            status = (folder / name).stat()
        except FileNotFoundError:
            continue
        stamps[name] = status.st_ino, status.st_mtime_ns, status.st_size
    return stamps


def _read(folder: Path) -> Snapshot:
    manifest = read_manifest(folder)
    files = {}
    for name in _NAMES:
        if not (folder / name).is_file():
            continue
        try:
            with about_data(name):
                data = read_current(folder / name)
        except FileNotFoundError:
            continue
        if name in RUN_FILES or name in manifest or has_marks(name, data):
            files[name] = data
    return Snapshot(files, manifest)
