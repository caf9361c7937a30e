"""What the commands that start from a file have in common."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..osm.download import Downloader
from ..output.saving import check_folder
from ..scenario import Scenario
from ..scenario.file import parse_override
from .terminal import TerminalLog


@dataclass(frozen=True)
class Job:
    """A command's input file, with the options that say how to read it."""

    path: Path
    overrides: list[str]
    """The `KEY=VALUE` of each `--set`."""
    offline: bool
    refresh: bool

    def scenario(self) -> Scenario:
        return Scenario.load(self.path, dict(map(parse_override, self.overrides)))

    def downloader(self) -> Downloader:
        if self.offline and self.refresh:
            raise InputError("--offline and --refresh contradict each other. Give one.")
        return Downloader(TerminalLog(), self.offline, self.refresh)

    def folder(
        self, given: Path | None, names: Iterable[str], inputs: Collection[Path] = ()
    ) -> Path:
        """The folder for files of these names, checked before any long work begins."""
        folder = given or Path("maps", self.path.stem)
        check_folder(folder, names, inputs)
        return folder
