"""The files that the app may touch: those in one folder, and those named when it started."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scenario.typing_slips import leaves
from ..sidecars import parts_of

_LONGEST_NAME_BYTES = 200
_NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class Reach:
    def __init__(self, scenario: Path, keys: dict[str, Any]) -> None:
        """`keys` are those that the scenario has at the start, with their paths resolved."""
        self.folder = _real(scenario.parent)
        self._named = {_real(scenario), *(_real(path) for _, path in named_files(keys))}

    def has(self, path: Path) -> bool:
        """A link counts as the file that it leads to."""
        real = _real(path)
        return real.is_relative_to(self.folder) or real in self._named

    def has_with_parts(self, path: Path) -> bool:
        """A reader also opens a shapefile's other parts, any of which may be a link."""
        if _real(path) in self._named:
            return True
        if not self.has(path):
            return False
        try:
            return all(map(self.has, [*parts_of(path), *parts_of(_real(path))]))
        except OSError:  # Its folder is not there, which the reader will say.
            return True

    def check(self, path: Path) -> Path:
        if not self.has(path):
            raise InputError(
                f"{path.name} leads out of the scenario's folder, which is not allowed."
            )
        return path

    def file_called(self, name: str) -> Path:
        """In the folder itself."""
        return self.check(self.folder / checked_name(name))


def named_files(keys: dict[str, Any]) -> list[tuple[str, Path]]:
    """Each path among a scenario's keys, with its dotted key."""
    return [(".".join(parts), value) for parts, value in leaves(keys) if isinstance(value, Path)]


def checked_name(name: str) -> str:
    """The name of a plain, visible file on any system."""
    if (
        not name
        or name.startswith((".", "~"))
        or name.endswith((".", " "))
        or _NOT_IN_NAMES.search(name)
        or _WINDOWS_DEVICE.match(name)
        or len(name.encode()) > _LONGEST_NAME_BYTES
    ):
        raise InputError(f"{name!r:.80} cannot be the name of a file here. Give a plainer one.")
    return name


def name_for(title: str) -> str:
    """Such as "den-haag" for "Den Haag"."""
    letters = unicodedata.normalize("NFC", title).lower()[:40]
    kept = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in letters)
    name = "-".join(kept.split())
    return name if name and not _WINDOWS_DEVICE.match(name) else "scenario"


def _real(path: Path) -> Path:
    """Unlike `Path.resolve`, this raises nothing for a loop of links."""
    try:
        return Path(os.path.realpath(path))
    except ValueError:  # A zero byte. No file has such a name.
        return Path(os.devnull)
