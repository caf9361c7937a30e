"""A scenario while it is edited: its text, what Undo brings back, and the file on disk."""

import os
import shutil
import stat
from collections import deque
from pathlib import Path

from ..drafts import draft_in
from ..errors import InputError, about_data
from ..files import check_file, read_unicode, unicode_encoding
from ..scenario.file import MAX_SCENARIO_MB, parse_keys
from .problems import ConflictError

_MOST_UNDONE = 200
_UNREADABLE = b"\0"
"""It stands for the bytes of a file that is locked, say. No scenario has them."""


class WorkingCopy:
    """Its text is always TOML, though it need not be a whole scenario."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        """Of the file at `path`. If there is none, it starts as `text`."""
        self.path = path
        self._on_disk = self._read_bytes()
        """The file's bytes when it was last read or written here. None if there was no file."""
        self._saved_text = self._read_text() if self._on_disk is not None else None
        self.text = self._saved_text if self._saved_text is not None else text or ""
        self._earlier: deque[str] = deque(maxlen=_MOST_UNDONE)

    @property
    def is_saved(self) -> bool:
        return self.text == self._saved_text and self._read_bytes() is not None

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def has_changed_on_disk(self) -> bool:
        """Whether to save would overwrite something that was never loaded."""
        return self._read_bytes() not in (None, self._on_disk)

    def set_text(self, text: str) -> None:
        if len(text.encode(errors="replace")) > MAX_SCENARIO_MB * 10**6:
            raise InputError(f"A scenario may have {MAX_SCENARIO_MB} MB. Put the rest in a file.")
        with about_data("The text"):
            parse_keys(text)
        if text != self.text:
            self._earlier.append(self.text)
            self.text = text

    def undo(self) -> None:
        if self._earlier:
            self.text = self._earlier.pop()

    def load(self) -> None:
        """Take the file as it now is. Undo brings back what was here."""
        data = self._read_bytes()
        self.set_text(self._read_text())
        self._on_disk = data
        self._saved_text = self.text

    def follow_disk(self) -> None:
        """Load a file that another program has changed, unless there are unsaved changes here."""
        if self.is_saved and self.has_changed_on_disk:
            try:
                self.load()
            except InputError:  # It is half written, or no TOML. The page says that it has changed.
                return

    def save(self, *, overwrite: bool = False) -> None:
        """All at once, and with the encoding, line ends and permissions that the file has."""
        if self.has_changed_on_disk and not overwrite:
            raise ConflictError(f"Another program has changed {self.path.name}.")
        if self.is_saved and self._read_bytes() == self._on_disk:
            return
        data = _encoded_like(self._on_disk or b"", self.text)
        target = self.path.resolve()
        if _is_read_only(target):
            raise InputError(f"{self.path.name} is read-only. Choose File… and Save as.")
        with draft_in(target.parent) as draft:
            new = draft.new / target.name
            new.write_bytes(data)
            if target.exists():
                shutil.copymode(target, new)
            new.replace(target)
        self._on_disk = data
        self._saved_text = self.text

    def saved_as(self, path: Path) -> "WorkingCopy":
        """A copy in a new file, in which the same changes can be undone."""
        copy = WorkingCopy(path, self.text)
        copy.save()
        copy._earlier = self._earlier
        return copy

    def _read_bytes(self) -> bytes | None:
        try:
            with self.path.open("rb") as file:
                return file.read(MAX_SCENARIO_MB * 10**6 + 1)
        except FileNotFoundError:
            return None
        except OSError:
            return _UNREADABLE

    def _read_text(self) -> str:
        with about_data(self.path.name):
            if not self.path.is_file() or self.path.stat().st_size:
                check_file(self.path, most_mb=MAX_SCENARIO_MB)
            text = read_unicode(self.path)
            parse_keys(text)
        return text


def _is_read_only(path: Path) -> bool:
    """To replace a file takes only the right to write to its folder, so this has to be asked."""
    return path.exists() and not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK))


def _encoded_like(sample: bytes, text: str) -> bytes:
    encoding = unicode_encoding(sample) or "utf-8"
    has_windows_ends = "\r\n" in sample.decode(encoding, errors="replace")
    return (text.replace("\n", "\r\n") if has_windows_ends else text).encode(encoding, "replace")
