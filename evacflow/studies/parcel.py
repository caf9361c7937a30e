"""All that a worker needs beside a variant's keys, so that it shares no disk and asks no server."""

import contextlib
import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import cache
from ..errors import InputError, about
from ..files import check_file
from ..osm.download import Downloader
from ..places.locate import locate
from ..run_log import RunLog
from ..scenario import Scenario
from .file import Variant

_EXTRACT = re.compile(r"\.(pbf|osm|osm\.gz|osm\.bz2)$")
_BESIDE_A_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")


@dataclass
class Parcel:
    files: dict[Path, dict[str, bytes]] = field(default_factory=dict)
    """For each path that a variant names: its content, and that of the files that belong to it."""
    entries: dict[str, bytes] = field(default_factory=dict)
    """Downloads and prepared roads, as the cache holds them."""

    def add(self, variants: Sequence[Variant], downloader: Downloader) -> dict[str, InputError]:
        """Read, download and prepare, each thing once. Returns the failure of each bad variant."""
        failures: dict[str, InputError] = {}
        prepared: set[str] = set()
        aside = Downloader(_Waiting(downloader.log), downloader.offline, downloader.refresh)
        for variant in variants:
            try:
                scenario = Scenario(**variant.keys)
                with_paths(variant.keys, self._read)
                if (needs := _needs(scenario)) not in prepared:
                    with cache.held_in(self.entries, disk=True):
                        locate(scenario, aside)
                    prepared.add(needs)
            except InputError as error:
                failures[variant.name] = error
        return failures

    def fingerprint(self, variant: Variant) -> str:
        """Changes with anything that could change the variant's result."""
        keys = with_paths(variant.keys, lambda path: [path.name, self._digests[path]])
        downloads = sorted(
            digest for name, digest in self._digests.items() if isinstance(name, str)
        )
        return _digest(repr([keys, downloads, cache.code_digest()]).encode())

    def unpack(self, variant: Variant, folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
        """The variant's keys with its files in this folder, and the path that each stands for."""
        meant: dict[str, str] = {}

        def place(path: Path) -> Path:
            own = folder / str(len(meant))
            own.mkdir()
            for name, data in self.files[path].items():
                (own / name).write_bytes(data)
            meant[str(own / path.name)] = str(path)
            return own / path.name

        return with_paths(variant.keys, place), meant

    def _read(self, path: Path) -> Path:
        if path not in self.files:
            with about(path):
                check_file(path)
            beside = [
                p
                for p in path.parent.iterdir()
                if p.stem == path.stem and p.suffix.lower() in _BESIDE_A_SHAPEFILE
            ]
            self.files[path] = {part.name: part.read_bytes() for part in [path, *sorted(beside)]}
        return path

    @cached_property
    def _digests(self) -> dict[Path | str, str]:
        downloads: dict[Path | str, str] = {
            name: _digest(data)
            for name, data in self.entries.items()
            if name.startswith("downloads")
        }
        return {
            **downloads,
            **{path: _digest(b"".join(parts.values())) for path, parts in self.files.items()},
        }


class _Waiting(RunLog):
    """Shows the waits of a download. A variant's warnings belong in its own report."""

    def __init__(self, shown: RunLog) -> None:
        super().__init__()
        self._shown = shown

    def warn(self, text: str) -> None:
        pass

    def say(self, text: str) -> None:
        self._shown.say(text)

    @contextlib.contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        with self._shown.progress(title) as progress:
            yield progress


def with_paths(value: Any, change: Callable[[Path], object]) -> Any:
    if isinstance(value, dict):
        return {key: with_paths(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change) for item in value]
    return change(value) if isinstance(value, Path) else value


def _needs(scenario: Scenario) -> str:
    """What decides which downloads, roads and features a scenario asks for."""
    areas = [scenario.danger, scenario.safe, *scenario.closures, *scenario.departures.areas]
    population = bool(scenario.population.total), scenario.population.spread_over
    roads = (
        scenario.mode,
        scenario.network,
        scenario.walking,
        scenario.roads.model_copy(update={"override": ()}),
    )
    needs: list[object] = [
        roads,
        population,
        scenario.shelters.osm,
        [a.place for a in areas if a and a.place],
    ]
    if not _EXTRACT.search(str(scenario.network.file)):  # The areas decide what is downloaded.
        needs += [scenario.danger, scenario.safe, scenario.shelters.places, scenario.shelters.file]
    return repr(needs)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
