"""Files from the browser. They wait in a hidden folder until their columns are confirmed."""

import filecmp
import itertools
from collections.abc import AsyncIterator
from contextlib import ExitStack
from pathlib import Path

from ..drafts import draft_in, remove_stale_drafts
from ..errors import InputError
from ..files import MAX_FILE_MB
from ..sidecars import parts_of
from .reach import checked_name

MOST_FILES = 12
"""At a time. A shapefile has up to that many parts."""
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf")
_RIDE_ALONG = (".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".shp.xml")
"""Files that a GIS writes beside a shapefile, and that nothing here reads."""


class TooLargeError(Exception):
    def __init__(self) -> None:
        super().__init__(f"A file may have {MAX_FILE_MB} MB. Cut it to the area that you need.")


class Uploads:
    """One file at a time, with the files that belong to it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._cleaning = ExitStack()
        self._waiting_in: Path | None = None

    def discard(self) -> None:
        self._cleaning.close()
        self._waiting_in = None

    async def receive(self, name: str, stated_bytes: int, chunks: AsyncIterator[bytes]) -> None:
        room = MAX_FILE_MB * 10**6
        if stated_bytes > room:
            raise TooLargeError
        path = self._place_for(checked_name(name))
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    room -= len(chunk)
                    if room < 0:
                        raise TooLargeError
                    file.write(chunk)
        except BaseException:
            path.unlink(missing_ok=True)
            raise

    @property
    def main_file(self) -> Path:
        files = [file for file in self._files() if not file.name.lower().endswith(_RIDE_ALONG)]
        mains = [file for file in files if set(files) <= {file, *parts_of(file), *_nodes(file)}]
        if len(mains) != 1:
            raise InputError(
                "Choose one file at a time. For a shapefile, choose all its parts together: "
                ".shp, .shx, .dbf and .prj."
            )
        _require_parts(mains[0])
        return mains[0]

    def keep(self) -> str:
        """Move them into the scenario's folder, where no file is replaced. Returns the name."""
        main = self.main_file
        files = [main, *parts_of(main), *_nodes(main)]
        for number in itertools.count(1):
            targets = [self._folder / _numbered(file.name, number) for file in files]
            has_strangers = not set(parts_of(targets[0])) <= set(targets)
            if not has_strangers and all(map(_is_free_for, files, targets)):
                break
        for file, target in zip(files, targets, strict=True):
            if not target.exists():
                file.replace(target)
        self.discard()
        return targets[0].name

    def _files(self) -> list[Path]:
        return sorted(self._waiting_in.glob("*")) if self._waiting_in else []

    def _place_for(self, name: str) -> Path:
        if len(self._files()) >= MOST_FILES:
            raise InputError(f"Choose at most {MOST_FILES} files at a time.")
        if self._waiting_in is None or not self._waiting_in.is_dir():
            remove_stale_drafts(self._folder)
            self._waiting_in = self._cleaning.enter_context(draft_in(self._folder)).new
        return self._waiting_in / name


def _require_parts(file: Path) -> None:
    """Without its .dbf, a shapefile would be read with no columns."""
    if file.suffix.lower() not in _SHAPEFILE_PARTS:
        return
    chosen = {part.suffix.lower() for part in (file, *parts_of(file))}
    if lacking := [suffix for suffix in _SHAPEFILE_PARTS if suffix not in chosen]:
        raise InputError(
            f"This shapefile lacks its {' and '.join(lacking)}. "
            "Choose all its parts together: .shp, .shx, .dbf and .prj."
        )


def _nodes(file: Path) -> list[Path]:
    """A TNTP network has its nodes in a second file."""
    town, is_net, _ = file.name.lower().rpartition("_net")
    beside = sorted(file.parent.iterdir()) if is_net else []
    return [other for other in beside if other.name.lower().startswith(f"{town}_node")]


def _numbered(name: str, number: int) -> str:
    """In front, so that the names of files that belong together still match."""
    return name if number == 1 else f"{number}-{name}"


def _is_free_for(file: Path, target: Path) -> bool:
    if target.is_symlink() or target.is_dir():
        return False
    return not target.exists() or filecmp.cmp(file, target, shallow=False)
