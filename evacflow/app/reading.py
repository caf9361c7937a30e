"""What the text of a scenario comes to, before any file that it names is opened."""

import contextlib
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scenario import Scenario
from ..scenario.file import parse_keys, with_paths_from
from ..scenario.model import RoadKeys, validated
from ..sidecars import journals, parts_of
from .problems import Problem, problem_of
from .reach import Reach, named_files

_PLACING_KEYS = (*RoadKeys.model_fields, "danger", "safe", "closures", "junctions", "conditions")
_COUNTING_SHELTER_KEYS = ("share", "open")
_KEYS_OF_EXTENT = ("danger", "safe", "shelters", "buses")
"""With no network, these decide which roads are downloaded."""


@dataclass(frozen=True)
class Reading:
    problem: Problem | None
    scenario: Scenario | None = None
    """None if there is a problem."""
    to_check: Scenario | None = None
    """Until there is a number of people, the places are checked without one."""
    road_keys: RoadKeys | None = None
    """A whole scenario, if its areas decide which roads there are."""
    fingerprint: str = ""
    """It changes with any key, and with any file that is named."""
    roads_fingerprint: str = ""
    """It changes with all that decides the roads."""


def read(text: str, path: Path, reach: Reach) -> Reading:
    """As `Scenario.load` would read a file with this text."""
    keys = {"name": path.stem} | with_paths_from(path.parent, parse_keys(text))
    for key, file in named_files(keys):
        if not reach.has_with_parts(file):
            outside = (
                f"{file.name} lies outside the scenario's folder. Choose it with the button, which "
                "copies it in. Or save, and start `evacflow serve` again."
            )
            return Reading(Problem(outside, key))

    scenario = None
    problem = _missing_step(keys)
    if problem is None:
        try:
            scenario = Scenario(**keys)
        except InputError as error:
            problem = problem_of(error)

    to_check = scenario
    if problem and problem.is_missing and problem.key == "population":
        try:
            to_check = Scenario(**_without_people(keys))
        except InputError as error:
            problem = problem_of(error)

    of_roads = {name: keys[name] for name in RoadKeys.model_fields if name in keys}
    road_keys: RoadKeys | None = to_check
    if _has_any(keys, "network", "file", "place", "bbox"):
        with contextlib.suppress(InputError):  # It comes up again when the rest is there.
            road_keys = validated(RoadKeys, of_roads)
    else:
        of_roads |= {name: keys.get(name) for name in _KEYS_OF_EXTENT}
    return Reading(
        problem=problem,
        scenario=scenario,
        to_check=to_check,
        road_keys=road_keys,
        fingerprint=_fingerprint(keys),
        roads_fingerprint=_fingerprint(of_roads),
    )


def _missing_step(keys: dict[str, Any]) -> Problem | None:
    if "danger" not in keys and not _has_any(keys, "network", "file", "place", "bbox"):
        return Problem(
            "Find the town by its name, or open a road file.", "network", is_missing=True
        )
    if "danger" not in keys:
        return Problem("Draw the area that people have to leave.", "danger", is_missing=True)
    if not _has_any(keys, "population", "total", "file", "unlimited"):
        text = "Type the number of people in the danger area, or use a file."
        return Problem(text, "population", is_missing=True)
    return None


def _has_any(keys: dict[str, Any], table: str, *names: str) -> bool:
    """A value that is no table counts, so that the scenario's own checks get to refuse it."""
    given = keys.get(table, {})
    return not isinstance(given, dict) or not given.keys().isdisjoint(names)


def _without_people(keys: dict[str, Any]) -> dict[str, Any]:
    placing = {name: keys[name] for name in _PLACING_KEYS if name in keys}
    if isinstance(shelters := keys.get("shelters"), dict):
        kept = shelters.keys() - _COUNTING_SHELTER_KEYS
        placing["shelters"] = {name: shelters[name] for name in kept}
    if isinstance(contraflow := keys.get("contraflow"), dict) and "roads" in contraflow:
        placing["contraflow"] = contraflow
    return placing | {"population": {"unlimited": True}, "horizon": "1h"}


def _fingerprint(keys: dict[str, Any]) -> str:
    stamps = [_stamps(path) for _, path in named_files(keys)]
    described = repr([_sorted(keys), stamps])
    return hashlib.sha256(described.encode(errors="replace")).hexdigest()[:16]


def _sorted(value: object) -> object:
    if isinstance(value, dict):
        return sorted((key, _sorted(inner)) for key, inner in value.items())
    return list(map(_sorted, value)) if isinstance(value, list) else value


def _stamps(path: Path) -> list[tuple[int, int]]:
    """A GeoPackage's journal counts only once it holds an edit: readers make an empty one."""
    try:
        edits = [journal for journal in journals(path) if not journal.name.endswith("-shm")]
        states = [file.stat() for file in (path, *parts_of(path), *edits)]
    except (OSError, ValueError):
        return []
    return [(state.st_mtime_ns, state.st_size) for state in states if state.st_size]
