"""Replaces a folder's results all together, or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

OPTIONAL_FILES = ("orders.csv",)
"""What a run may not write, and so must not leave from an earlier one."""


def check_folder(folder: Path) -> None:
    """Find out before the work, not after it, that its results could not be kept."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryDirectory(dir=existing).cleanup()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written to ({error.strerror}). Choose another folder."
        ) from None


@contextmanager
def replacing(folder: Path, *, outdated: Sequence[str] = ()) -> Iterator[Path]:
    """A folder for drafts. Each takes the place of its namesake, and the `outdated` files go."""
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as scratch:
        new = Path(scratch, "new")
        old = Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        drafts = sorted(path.name for path in new.iterdir())
        for name in drafts:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: is a folder. Move it, or write elsewhere.")
        names = sorted({*drafts, *outdated}, reverse=True)
        moves = [(folder / name, old / name) for name in names if (folder / name).is_file()]
        moves += [(new / name, folder / name) for name in drafts]
        begun = 0
        try:
            for begun, (start, end) in enumerate(moves, 1):  # noqa: B007
                start.replace(end)
        except BaseException as error:
            for start, end in reversed(moves[:begun]):
                if not start.exists():
                    end.replace(start)
            if isinstance(error, OSError):
                raise InputError(
                    f"{error.filename}: cannot be replaced ({error.strerror}). Close any program "
                    "that has it open. The earlier results are whole."
                ) from None
            raise


def write_text(path: Path, text: str) -> None:
    """Half of a character, which JSON can spell and UTF-8 cannot, becomes a question mark."""
    path.write_text(text.rstrip("\n") + "\n", encoding="utf-8", errors="replace")
