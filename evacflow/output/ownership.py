"""Tells the files that evacflow wrote from those that a user wrote or changed.

Each output folder has a manifest, with the digest of every file as it was written. Only a file that
still has that digest is ever overwritten or deleted.
"""

import json
from enum import Enum, auto
from pathlib import Path

from ..errors import InputError
from ..sidecars import content_digest, read_current

MANIFEST = ".evacflow-files"

_MAP = (b'id="ef-data"', b"evacflow.show(")
_PAGE = (b"<footer>Made with evacflow.",)
_LINKS = (b"capacity_likely", b"lanes_guessed", b"exported")
_ORDERS = (b"Made with evacflow.", b'"leave_from_s"', b'"message"')
_MARKS = {
    "report.html": _MAP,
    "map.html": _MAP,
    "check.html": _MAP,
    "simulation.html": _PAGE,
    "study.html": _PAGE,
    "summary.json": (b'"format"', b'"verdict"', b'"horizon_s"'),
    "simulation.json": (b'"format"', b'"nearest_exit"', b'"simulated"'),
    "variant.json": (b'"fingerprint"', b'"curve"'),
    "scenario.schema.json": (b'"Scenario"', b'"danger"', b'"population"'),
    "schedule.csv": (b"leave_from_s", b"people_likely"),
    "curves.csv": (b"time_s", b"best_likely", b"expected_likely"),
    "orders.csv": (b"leave_from_s", b"people_per_hour"),
    "buses.csv": (b"bus,trip,", b"arrives_s"),
    "cards.html": (b'id="evacflow-cards"',),
    "order_zones.geojson": _ORDERS,
    "order_routes.geojson": _ORDERS,
    "single_access.csv": (b"may_go_on", b"only_exit"),
    "single_access.geojson": (b"may_go_on", b"only_exit"),
    "study.csv": (b"variant", b"clearance_s_likely"),
    "plan.gpkg": (b"lanes_guessed", b"people_likely"),
}
"""Words by which an output is known without a manifest, which version 0.1.0 did not write."""


class Origin(Enum):
    WRITTEN = auto()
    """It is as evacflow wrote it, or empty."""
    CHANGED = auto()
    """Evacflow wrote a file of this name, and it has been changed since."""
    UNLISTED = auto()
    """It looks like evacflow's, but no manifest says whether it was changed."""
    FOREIGN = auto()
    """It is someone else's."""


def origin_of(path: Path, manifest: dict[str, str]) -> Origin:
    try:
        data = read_current(path)
    except (OSError, InputError):
        return Origin.CHANGED if path.name in manifest else Origin.FOREIGN
    if not data or manifest.get(path.name) == content_digest([data]):
        return Origin.WRITTEN
    if path.name in manifest:
        return Origin.CHANGED
    is_links = all(mark in data for mark in _LINKS)  # Exported links may have any name.
    return Origin.UNLISTED if is_links or has_marks(path.name, data) else Origin.FOREIGN


def has_marks(name: str, data: bytes) -> bool:
    """Whether these bytes look like the output of this name."""
    return name in _MARKS and all(mark in data for mark in _MARKS[name])


def digest_of(path: Path) -> str:
    return content_digest([path.read_bytes()])


def read_manifest(folder: Path) -> dict[str, str]:
    """Each file's digest by its name. A manifest that is missing or damaged lists nothing."""
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def write_manifest(folder: Path, digests: dict[str, str]) -> None:
    about = "Digests of the files that evacflow wrote here. It overwrites no others."
    text = json.dumps({"about": about, "files": digests}, indent=1, sort_keys=True)
    (folder / MANIFEST).write_bytes(f"{text}\n".encode())
