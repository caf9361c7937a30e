"""Replaces a folder's results all together or not at all, and loses no work of a user's."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..drafts import Draft, draft_in, remove_stale_drafts
from ..errors import InputError, listing
from ..sidecars import is_in_use, journals
from .ownership import MANIFEST, Origin, digest_of, origin_of, read_manifest, write_manifest

RUN_FILES = ("report.html", "map.html", "summary.json", "plan.gpkg", "schedule.csv", "curves.csv")
OPTIONAL_FILES = (
    "orders.csv",
    "cards.html",
    "order_zones.geojson",
    "order_routes.geojson",
    "buses.csv",
)
"""What a run may not write, and so must not leave from an earlier one."""

Tell = Callable[[str], None]
"""Shows a message to the user."""

_WHY_KEPT = {
    Origin.CHANGED: "changed since evacflow wrote there",
    Origin.UNLISTED: "which may hold changes of yours",
}


class _Move(NamedTuple):
    start: Path
    end: Path


def check_folder(folder: Path, names: Iterable[str] = (), inputs: Collection[Path] = ()) -> None:
    """Find out before the work, not after it, that files of these names could not be written."""
    _check_writable(folder)
    manifest = read_manifest(folder)
    for name in names:
        _replaceable(folder / name, manifest, inputs)


@contextlib.contextmanager
def replacing(
    folder: Path, tell: Tell, *, outdated: Collection[str] = (), inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """A folder for drafts. Each takes the place of its namesake, and the `outdated` files go.

    A namesake that is someone else's, or one of the `inputs`, is an `InputError`. One that a user
    may have changed moves to a folder such as kept-1.
    """
    _check_writable(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        remove_stale_drafts(folder)
        with draft_in(folder) as draft:
            yield draft.new
            _put_in_place(draft, folder, outdated, inputs, tell)
    except OSError as error:
        raise OSError(
            f"{folder}: cannot be written to ({error.strerror or error}). If the disk is full, "
            "make room or choose another folder. The earlier files are whole."
        ) from error


def write_text(path: Path, text: str) -> None:
    """Half of a character, which JSON can spell and UTF-8 cannot, becomes a question mark."""
    path.write_text(text.rstrip("\n") + "\n", encoding="utf-8", errors="replace", newline="\n")


def _check_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        with draft_in(existing):
            pass
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written to ({error.strerror}). Choose another folder."
        ) from None


def _replaceable(path: Path, manifest: dict[str, str], inputs: Collection[Path]) -> Origin | None:
    """The origin of what is at this path, if anything is. Refuses what has to stay there."""
    if not path.exists():
        return None
    if not path.is_file():
        raise InputError(f"{path}: is a folder or a device. Move it, or write elsewhere.")
    if _is_among(path, inputs):
        raise InputError(f"{path}: is also an input, and would be lost. Write elsewhere.")
    origin = origin_of(path, manifest)
    if origin is Origin.FOREIGN:
        raise InputError(
            f"{path}: was not written by evacflow, and would be lost. Move it, or write elsewhere."
        )
    if is_in_use(path):
        raise InputError(
            f"{path}: is open in another program, such as QGIS. Close it there, or write elsewhere."
        )
    return origin


def _is_among(path: Path, others: Collection[Path]) -> bool:
    return any(other.exists() and path.samefile(other) for other in others)


def _put_in_place(
    draft: Draft, folder: Path, outdated: Collection[str], inputs: Collection[Path], tell: Tell
) -> None:
    digests = {path.name: digest_of(path) for path in draft.new.iterdir()}
    manifest = read_manifest(folder)
    leaving = _leaving(folder, digests, outdated, manifest, inputs)
    staying = {name: digest for name, digest in manifest.items() if name not in outdated}
    write_manifest(draft.new, staying | digests)

    kept = _unused_folder(folder)
    # The last name is the first to go and the last to come, so it vouches for the others.
    moves = [
        _Move(folder / name, (draft.old if leaving[name] is Origin.WRITTEN else kept) / name)
        for name in sorted(leaving, reverse=True)
    ]
    moves += [_Move(draft.new / name, folder / name) for name in (MANIFEST, *sorted(digests))]
    try:
        _move_all(moves)
    finally:
        with contextlib.suppress(OSError):  # It is removed only if it is there and empty.
            kept.rmdir()
    for origin, why in _WHY_KEPT.items():
        if names := sorted(name for name in leaving if leaving[name] is origin):
            tell(f"Moved {listing(names, 10)}, {why}, to {kept}.")


def _leaving(
    folder: Path,
    digests: dict[str, str],
    outdated: Collection[str],
    manifest: dict[str, str],
    inputs: Collection[Path],
) -> dict[str, Origin]:
    """The files that make way for the drafts, whose `digests` are given by name."""
    leaving = {}
    for name, digest in digests.items():
        path = folder / name
        is_same = path.is_file() and name not in manifest and digest_of(path) == digest
        origin = _replaceable(path, {name: digest} if is_same else manifest, inputs)
        if origin:
            leaving[name] = origin
        if path.suffix.lower() == ".gpkg":
            leaving |= {journal.name: origin or Origin.UNLISTED for journal in journals(path)}
    for name in outdated:
        path = folder / name
        if name not in digests and path.is_file() and not _is_among(path, inputs):
            origin = origin_of(path, manifest)
            if origin is not Origin.FOREIGN:
                leaving[name] = origin
    if (folder / MANIFEST).is_file():
        leaving[MANIFEST] = Origin.WRITTEN if manifest else Origin.UNLISTED
    return leaving


def _unused_folder(folder: Path) -> Path:
    numbered = (folder / f"kept-{number}" for number in itertools.count(1))
    return next(path for path in numbered if not path.exists())


def _move_all(moves: list[_Move]) -> None:
    """If one move fails, those before it are undone."""
    begun: list[_Move] = []
    try:
        for move in moves:
            begun.append(move)
            move.end.parent.mkdir(exist_ok=True)
            move.start.replace(move.end)
    except BaseException as error:
        for start, end in reversed(begun):
            if not start.exists() and end.exists():
                end.replace(start)
        if isinstance(error, PermissionError):
            raise InputError(
                f"{error.filename}: cannot be replaced ({error.strerror}). Close any program "
                "that has it open. The earlier results are whole."
            ) from None
        raise
