"""Hidden folders in which files are written, before they are moved to their place."""

import contextlib
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_NAME = re.compile(r"\.draft-[a-z0-9_]{8}")
_STALE_AFTER_S = 3600
"""Writing takes seconds. A draft that has not changed for so long was left by a killed process."""


class Draft(NamedTuple):
    new: Path
    """A folder for the files to come."""
    old: Path
    """A folder for those that they replace, from which these can be put back."""


@contextlib.contextmanager
def draft_in(folder: Path) -> Iterator[Draft]:
    """A draft, which is removed with all that is still in it.

    It is not made by `tempfile`, whose folders are private. On Windows a file takes the permissions
    of the folder in which it is made, and keeps them when it is moved.
    """
    root = folder / f".draft-{secrets.token_hex(4)}"
    root.mkdir()
    try:
        draft = Draft(new=root / "new", old=root / "old")
        draft.new.mkdir()
        draft.old.mkdir()
        yield draft
    finally:
        shutil.rmtree(root, ignore_errors=True)


def remove_stale_drafts(folder: Path) -> None:
    for root in folder.glob(".draft-*"):
        with contextlib.suppress(OSError):  # Another process may be removing it too.
            if _is_draft(root) and _idle_s(root) > _STALE_AFTER_S:
                shutil.rmtree(root)


def _is_draft(root: Path) -> bool:
    inside = {path.name for path in root.iterdir()}
    return bool(_NAME.fullmatch(root.name)) and inside <= set(Draft._fields)


def _idle_s(root: Path) -> float:
    return time.time() - max(path.lstat().st_mtime for path in (root, *root.rglob("*")))
