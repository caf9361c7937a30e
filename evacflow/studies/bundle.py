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
from ..errors import InputError, about_data
from ..files import check_file
from ..osm.download import Downloader
from ..places.locate import locate
from ..roads.tntp_files import node_file_of
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from ..sidecars import content_digest, read_parts
from .file import Variant

_OSM_EXTRACT = re.compile(r"\.(pbf|osm|osm\.gz|osm\.bz2)$")


@dataclass(frozen=True)
class InputFile:
    """Stands for a path on a worker. Windows cannot unpickle a `Path` of Linux, nor the reverse."""

    path: str
    name: str


def portable(variant: Variant) -> Variant:
    """The variant as a worker on any system can take it."""
    return Variant(
        name=variant.name,
        changes=_map_files(variant.changes, lambda file: file),
        keys=_map_files(variant.keys, lambda file: file),
    )


@dataclass
class JobBundle:
    """The input files and cache entries of all the variants of a study."""

    files: dict[InputFile, dict[str, bytes]] = field(default_factory=dict)
    """For each path that a variant names: the content of that file and its sidecars, by name."""
    entries: dict[str, bytes] = field(default_factory=dict)
    """Downloads and prepared roads, as the cache holds them."""

    def add(self, variants: Sequence[Variant], downloader: Downloader) -> dict[str, InputError]:
        """Read, download and prepare, each thing once. Returns the error of each bad variant.

        Add all variants before taking any fingerprint.
        """
        errors: dict[str, InputError] = {}
        prepared: set[str] = set()
        quiet = Downloader(_ProgressOnlyLog(downloader.log), downloader.offline, downloader.refresh)
        for variant in variants:
            try:
                scenario = Scenario(**variant.keys)
                _map_files(variant.keys, self._read)
                needs = _cache_needs(scenario)
                if needs not in prepared:
                    with cache.held_in(self.entries, disk=True):
                        locate(scenario, quiet)  # Only for the entries that it leaves.
                    prepared.add(needs)
            except InputError as error:
                errors[variant.name] = error
        return errors

    def fingerprint(self, variant: Variant) -> str:
        """A digest that changes with anything that could change the variant's result."""
        keys = _map_files(variant.keys, lambda file: [file.name, self._file_digests[file]])
        return _digest(repr([keys, self._download_digests, cache.code_digest()]).encode())

    def unpack(self, variant: Variant, folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
        """Write a variant's files into a folder.

        Returns its keys with the paths of the copies, and for each copy the path of the original.
        """
        originals: dict[str, str] = {}

        def copy(file: InputFile) -> Path:
            subfolder = folder / str(len(originals))  # Two files may have the same name.
            subfolder.mkdir()
            for name, data in self.files[file].items():
                (subfolder / name).write_bytes(data)
            originals[str(subfolder / file.name)] = file.path
            return subfolder / file.name

        return _map_files(variant.keys, copy), originals

    def _read(self, file: InputFile) -> None:
        if file in self.files:
            return
        path = Path(file.path)
        with about_data(path):
            check_file(path)
            self.files[file] = read_parts(path)
            if nodes := node_file_of(path):
                self.files[file][nodes.name] = nodes.read_bytes()

    @cached_property
    def _file_digests(self) -> dict[InputFile, str]:
        return {file: content_digest(parts.values()) for file, parts in self.files.items()}

    @cached_property
    def _download_digests(self) -> list[str]:
        return sorted(
            _digest(data) for name, data in self.entries.items() if name.startswith("downloads")
        )


class _ProgressOnlyLog(RunLog):
    """Passes on progress, but no warning: a variant's warnings belong in its own report."""

    def __init__(self, shown: RunLog) -> None:
        super().__init__()
        self._shown = shown

    def warn(self, text: str, weight: Weight = Weight.RESULT, where: Any = ()) -> None:
        pass

    def say(self, text: str) -> None:
        self._shown.say(text)

    @contextlib.contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        with self._shown.progress(title) as progress:
            yield progress


def _map_files(value: Any, change: Callable[[InputFile], object]) -> Any:
    """A copy of nested tables and lists, with `change` applied to each file in them."""
    if isinstance(value, dict):
        return {key: _map_files(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_map_files(item, change) for item in value]
    if isinstance(value, Path):
        value = InputFile(path=str(value), name=value.name)
    return change(value) if isinstance(value, InputFile) else value


def _cache_needs(scenario: Scenario) -> str:
    """Equal for two scenarios that ask for the same downloads, roads and features."""
    areas = [scenario.danger, scenario.safe, *scenario.closures, *scenario.departures.areas]
    areas += [group.area for group in scenario.groups]
    place_names = [area.place for area in areas if area and area.place]
    needs: list[object] = [
        scenario.mode,
        scenario.network,
        scenario.walking,
        scenario.roads.model_copy(update={"override": ()}),
        bool(scenario.population.total),
        scenario.population.spread_over,
        [
            (bool(group.total), group.spread_over, bool(group.without_car))
            for group in scenario.groups
        ],
        bool(scenario.population.without_car),
        scenario.facilities,
        scenario.shelters.osm,
        bool(scenario.shelters.m2_per_person),
        place_names,
    ]
    if not _OSM_EXTRACT.search(str(scenario.network.file)):  # The areas decide what is downloaded.
        needs += [scenario.danger, scenario.safe, scenario.shelters.places, scenario.shelters.file]
        needs.append(scenario.buses.depot)
    return repr(needs)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
