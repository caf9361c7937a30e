"""Runs a scenario, and writes its results when they are saved."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from ...osm.download import Downloader
from ...output.conclusions import conclude
from ...output.ownership import read_manifest
from ...output.saving import OPTIONAL_FILES, RUN_FILES
from ...pipeline import plan_evacuation
from ...plan import Plan
from ...results import Result
from ...scenario import Scenario

_held: dict[str, Plan] = {}
"""The last plan, by the fingerprint of its scenario. Cards and layers wait until it is saved."""


def warm_up(downloader: Downloader) -> None:
    """Compile or load the solver, while the planner is still drawing."""
    demo = Scenario.load(str(files("evacflow") / "demo" / "scenario.toml"))
    Plan(plan_evacuation(demo, downloader)).map().get_root().render()


def run(downloader: Downloader, scenario: Scenario, fingerprint: str) -> dict[str, Any]:
    _held.clear()
    result = plan_evacuation(scenario, downloader)
    plan = Plan(result)
    with downloader.log.progress("Drawing the map"):
        page = plan.map().get_root().render()
        told = _told(result, plan.summary())
    _held[fingerprint] = plan
    return {"told": told, "map": page.encode(errors="replace")}


def save(downloader: Downloader, scenario: Scenario, fingerprint: str, folder: Path) -> list[str]:
    """Returns the names of the files."""
    if fingerprint not in _held:
        _held.clear()
        _held[fingerprint] = Plan(plan_evacuation(scenario, downloader))
    _held[fingerprint].save(folder)
    written = read_manifest(folder)
    return [name for name in (*RUN_FILES, *OPTIONAL_FILES) if name in written]


def _told(result: Result, summary: dict[str, Any]) -> dict[str, Any]:
    """What the report's first screen says."""
    told = conclude(summary, result.scenario.start_time)
    answers = [
        {
            "key": answer.key,
            "title": answer.title,
            "worth": answer.worth,
            "figures": [figure._asdict() for figure in answer.figures],
        }
        for answer in told.answers
    ]
    cautions = [result.at_once_note, *result.closed_roads]
    return {
        "people": summary["population"],
        "unreachable": summary["cases"]["likely"]["unreachable"],
        "alarms": list(filter(None, [result.audit_fault, told.no_bus, *told.gridlocks])),
        "answers": answers,
        "findings": told.under_headings(has_people=bool(summary["population"])),
        "cautions": list(filter(None, cautions)),
        "warnings": summary["warnings"],
        "verdict": summary["verdict"],
    }
