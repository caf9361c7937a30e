"""Whether a snapshot is the whole result of a run, in a format that this version knows."""

import json
from pathlib import Path
from typing import Any

from ...errors import InputError, listing
from ..ownership import has_marks
from ..saving import RUN_FILES
from ..summary import FORMAT
from .snapshot import Snapshot

REMEDY = "Restore it, or run the scenario again."

_FIELDS = {"name": str, "horizon_s": int, "verified": bool, "cases": dict, "warnings": list}
"""Some that every summary has."""
_FIRST_FILES = ("summary.json", "plan.gpkg", "schedule.csv")
"""What is asked of version 0.1.0, whose pages are not read."""


def damaged(name: str, cause: object) -> InputError:
    return InputError(f"{name} is damaged ({cause}). {REMEDY}")


def read_summary(snapshot: Snapshot, folder: Path) -> dict[str, Any]:
    if "summary.json" not in snapshot.files:
        raise InputError(_why_no_summary(snapshot, folder))
    summary = parse_json("summary.json", snapshot.files["summary.json"])
    number = summary.get("format") if isinstance(summary, dict) else None
    if type(number) is not int or number < 1:
        if "summary.json" in snapshot.manifest:
            raise damaged("summary.json", "it states no format")
        raise InputError(
            "holds no result, as its summary.json was not written by evacflow. Give the folder to "
            "which a run wrote its results."
        )
    if number > FORMAT:
        raise InputError(
            f"holds results of format {number}, and this version reads none newer than format "
            f"{FORMAT}. Upgrade evacflow."
        )
    for field, kind in _FIELDS.items():
        if not isinstance(summary.get(field), kind):
            raise damaged("summary.json", f"it has no usable {field}")
    return dict(summary)


def is_of_first_version(summary: dict[str, Any]) -> bool:
    """Version 0.1.0 had no traffic model, and so fewer files, layers and fields."""
    return "expected" not in summary


def check_files(snapshot: Snapshot, summary: dict[str, Any]) -> None:
    """Refuse a file that is missing, cut short, or no longer of its kind."""
    expected = list(_FIRST_FILES if is_of_first_version(summary) else RUN_FILES)
    if summary.get("orders"):
        expected.append("orders.csv")
    missing = {*snapshot.missing, *expected} - snapshot.files.keys()
    if missing:
        raise InputError(f"lacks {listing(sorted(missing), 11)}. {REMEDY}")
    changed = snapshot.changed
    for name, data in snapshot.files.items():
        if name in changed or name not in snapshot.manifest:
            _check_form(name, data)


def parse_json(name: str, data: bytes) -> Any:
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise damaged(name, f"it is not valid JSON: {error}") from None


def _why_no_summary(snapshot: Snapshot, folder: Path) -> str:
    if any((folder / name).exists() for name in ("study.csv", "study.html", "variants")):
        return "holds a study, which has a plan for each variant. Give a folder in its variants/."
    if snapshot.missing or any(has_marks(name, data) for name, data in snapshot.files.items()):
        return f"lacks 'summary.json'. {REMEDY}"
    return "holds no result, as it has no summary.json. Give the folder to which a run wrote one."


def _check_form(name: str, data: bytes) -> None:
    if not data:
        raise damaged(name, "it is empty")
    if name.endswith("json"):
        parse_json(name, data)
    is_cut_page = name.endswith(".html") and not data.rstrip().endswith(b"</html>")
    is_cut_table = name.endswith(".csv") and not data.endswith(b"\n")
    if is_cut_page or is_cut_table:
        raise damaged(name, "it is cut short")
    if not has_marks(name, data):
        raise damaged(name, "it is not what evacflow writes")
