"""The commands that start from a scenario file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..durations import spell_duration
from ..errors import InputError, about
from ..osm.download import Downloader
from ..output.map_data import places_data
from ..output.map_page import folium_map
from ..output.saving import check_folder, replacing, write_text
from ..places.locate import locate, read_ground
from ..plan import make_plan
from ..roads.export import check_format, write_links
from ..roads.links import merge_into_links
from ..roads.load import load_roads
from ..scenario import Scenario
from ..scenario.file import parse_override, with_overrides
from ..scenario.model import RoadKeys, validated
from .terminal import TerminalJournal, plain, print_table

_MOST_SHELTERS = 15


@dataclass(frozen=True)
class Job:
    path: Path
    overrides: list[str]
    offline: bool
    refresh: bool

    def scenario(self) -> Scenario:
        return Scenario.load(self.path, dict(map(parse_override, self.overrides)))

    def downloader(self) -> Downloader:
        if self.offline and self.refresh:
            raise InputError("--offline and --refresh contradict each other. Give one.")
        return Downloader(TerminalJournal(), self.offline, self.refresh)

    def folder(self, given: Path | None) -> Path:
        folder = given or Path("maps", self.path.stem)
        check_folder(folder)
        return folder


def run(job: Job, out: Path | None) -> None:
    scenario, folder = job.scenario(), job.folder(out)
    with about(job.path):
        plan = make_plan(scenario, job.downloader())
    plan.save(folder)
    _print_summary(plan.summary())
    print(f"\nOpen {folder / 'report.html'}")


def check(job: Job, out: Path | None) -> None:
    scenario, folder, downloader = job.scenario(), job.folder(out), job.downloader()
    with about(job.path):
        places = locate(scenario, downloader)
    page = folium_map(places_data(places, counted=not scenario.population.unlimited), scenario.name)
    with replacing(folder) as draft:
        write_text(draft / "check.html", page.get_root().render())
    notes = downloader.journal.notes
    for topic in dict.fromkeys(topic for topic, _ in notes):
        print(topic, *(f"  {plain(text)}" for of, text in notes if of == topic), sep="\n")
    if places.shelters:
        rows = [
            [
                f"{rank}. {shelter.name}",
                f"{(shelter.capacity or (0, 0))[1]:,}",
                "" if shelter.remark else f"{shelter.snap_m:,.0f} m",
                shelter.remark or spell_duration(round(shelter.travel_time_s)),
            ]
            for rank, shelter in enumerate(places.shelters, 1)
        ]
        print()
        print_table([["Shelter", "room", "to its road", "from the danger area"], *rows])
    print(f"\nOpen {folder / 'check.html'}")


def export_roads(job: Job, out: Path) -> None:
    check_format(out)
    check_folder(out.parent)
    if out.resolve() == job.path.resolve():
        raise InputError(f"{out}: is also the input. Choose another name for --out.")
    downloader = job.downloader()
    with downloader.journal.stage("roads", "Reading the roads"):
        if job.path.suffix.lower() == ".toml":
            scenario = job.scenario()
            with about(job.path):
                roads = read_ground(scenario, downloader)[3]
        else:
            keys = {"network": {"file": job.path}}
            sections = validated(
                RoadKeys, with_overrides(keys, dict(map(parse_override, job.overrides)))
            )
            roads = load_roads(sections.network, sections.roads, None, downloader)
        links = merge_into_links(roads.segments, np.empty(0, int))
    with replacing(out.parent) as draft:
        write_links(links, draft / out.name)
    print(f"Wrote {len(links.tail):,} directed links to {out}")


def _print_summary(summary: dict[str, Any]) -> None:
    cases, horizon = summary["cases"].values(), spell_duration(summary["horizon_s"])
    people = f"{summary['population']:,} people" if summary["population"] else "no limit on people"
    print(f"{plain(summary['name'])}: {people}, steps of {spell_duration(summary['step_s'])}\n")
    rows = [["Road capacity", *summary["cases"]]]
    if summary["cases"]["likely"]["left_behind"] is not None:
        for key, label in ("t90_s", "90% are safe after"), ("clearance_s", "All are safe after"):
            rows.append([label, *(spell_duration(c[key]) if c[key] else "never" for c in cases)])
    rows.append([f"After {horizon}:", "", "", ""])
    for key in ("safe_area", "sheltered", "left_behind", "unreachable"):
        if summary["cases"]["likely"][key] is not None:
            rows.append([f"  {key.replace('_', ' ')}", *(f"{case[key]:,}" for case in cases)])
    used = [shelter for shelter in summary["shelters"] if any(shelter["load"].values())]
    if used:
        rows.append(
            [f"Shelters in use ({len(used):,} of {len(summary['shelters']):,}):", "", "", ""]
        )
    for shelter in used[:_MOST_SHELTERS]:
        loads = zip(shelter["load"].values(), shelter["capacity"].values(), strict=True)
        cells = (f"{load:,}" + ("" if room is None else f" of {room:,}") for load, room in loads)
        rows.append([f"  {shelter['priority']}. {shelter['name']}", *cells])
    if len(used) > _MOST_SHELTERS:
        rows.append([f"  and {len(used) - _MOST_SHELTERS:,} more", "", "", ""])
    print_table(rows)
    lanes, speeds = summary["guessed"].values()
    print(f"\n{plain(summary['verdict'])}")
    print(f"Of the roads in use, {lanes:.0%} has guessed lanes and {speeds:.0%} guessed speeds.")
    print("These are best cases for a managed evacuation.")
