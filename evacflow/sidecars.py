"""The files that belong with a file: a shapefile's or raster's parts, a GeoPackage's journals.

A GeoPackage is an SQLite database. While QGIS has one open, the edits that it saves go to a journal
beside it, and the file itself does not change.
"""

import contextlib
import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import InputError

_SQLITE_MARK = b"SQLite format 3\0"
_SQLITE_HEADER_BYTES = 100
"""The header holds counters and the journal mode, which change when a file is only looked at."""

_JOURNAL_ENDINGS = ("-wal", "-shm", "-journal")
_PART_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".tifw", ".tiffw", ".wld")
"""These take the place of the suffix of a shapefile or a raster."""
_PART_ENDINGS = (".aux.xml", ".msk")
"""These follow a raster's whole name. They may hold its CRS, and which cells have no data."""


def read_parts(path: Path) -> dict[str, bytes]:
    """By name, all that a reader of this file would see. The file itself comes first."""
    itself = {path.name: read_current(path)}
    return itself | {part.name: part.read_bytes() for part in parts_of(path)}


def parts_of(path: Path) -> list[Path]:
    """The other files of a shapefile or a raster."""
    try:
        beside = sorted(path.parent.iterdir(), key=lambda other: other.name)
    except PermissionError:  # A folder may be closed to listing.
        return []
    return [
        other for other in beside if other != path and _is_part(other, path) and other.is_file()
    ]


def _is_part(other: Path, path: Path) -> bool:
    if other.stem == path.stem and other.suffix.lower() in _PART_SUFFIXES:
        return True
    return other.name in (path.name + ending for ending in _PART_ENDINGS)


def read_current(path: Path) -> bytes:
    """A file's bytes. Those of a GeoPackage include the edits that are still in its journal."""
    data = path.read_bytes()
    if not data.startswith(_SQLITE_MARK) or not journals(path.resolve()):
        return data
    try:
        with _connected(path, "mode=ro") as database:
            return database.serialize()
    except sqlite3.Error as error:
        raise InputError(f"cannot be read ({error}). Close any program that has it open.") from None


def content_digest(contents: Iterable[bytes]) -> str:
    """It changes with any edit, and not when a GeoPackage is only opened and closed."""
    digest = hashlib.sha256()
    for data in contents:
        start = _SQLITE_HEADER_BYTES if data.startswith(_SQLITE_MARK) else 0
        digest.update(hashlib.sha256(memoryview(data)[start:]).digest())
    return digest.hexdigest()


def journals(path: Path) -> list[Path]:
    """Those that lie beside this path. SQLite would apply them to any file that takes its place."""
    named = [path.with_name(path.name + ending) for ending in _JOURNAL_ENDINGS]
    return [journal for journal in named if journal.is_file()]


def is_in_use(path: Path) -> bool:
    """Whether a program has a GeoPackage open for editing.

    If its journals were only left behind, as by a crash, their edits now move into the file.
    """
    if not journals(path):
        return False
    try:
        with _connected(path, "mode=rw", wait_s=0) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
    return False


def layer_names(path: Path) -> list[str]:
    """A GeoPackage's layers, tables and rasters. Any other file has none."""
    if not path.is_file():
        return []
    # Unless it takes the file as immutable, even a reader may leave journals behind.
    options = "mode=ro" if journals(path.resolve()) else "immutable=1"
    try:
        with _connected(path, options) as database:
            return [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.Error:
        return []


def table_names(path: Path) -> set[str] | None:
    """The tables that hold an SQLite file's rows, and not its views. None if it is damaged."""
    try:
        with _connected(path, "immutable=1") as database:
            if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                return None
            rows = database.execute(
                "SELECT name FROM sqlite_master WHERE rootpage AND type = 'table'"
            )
            return {name for (name,) in rows}
    except (sqlite3.Error, UnicodeError):
        return None


@contextlib.contextmanager
def _connected(path: Path, options: str, wait_s: float = 5) -> Iterator[sqlite3.Connection]:
    # SQLite takes the server of a Windows share only as part of the path.
    location = path.absolute().as_uri().removeprefix("file:").removeprefix("//")
    prefix = "file://" if location.startswith("/") else "file:////"
    database = sqlite3.connect(f"{prefix}{location}?{options}", uri=True, timeout=wait_s)
    with contextlib.closing(database):
        yield database
