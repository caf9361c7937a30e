"""The commands that start from a scenario file."""

from pathlib import Path

from evacflow_solver.cases import LIKELY

from ..durations import spell_duration
from ..errors import InputError, about
from ..osm.download import Downloader
from ..output.map_data import places_data
from ..output.map_page import folium_map
from ..output.saving import check_folder, replacing, write_text
from ..pipeline import plan_evacuation
from ..places.geography import read_geography
from ..places.locate import locate
from ..places.shelters import Shelter
from ..plan import Plan
from ..roads.export import check_format, links_to_export, write_links
from ..roads.load import Roads, load_roads
from ..scenario.file import parse_override, with_overrides
from ..scenario.model import RoadKeys, validated
from .jobs import Job
from .printed import print_summary
from .terminal import plain, print_table


def run(job: Job, out: Path | None) -> int:
    """Returns the exit code, which is 1 for a plan that fails its audit."""
    scenario = job.scenario()
    folder = job.folder(out)
    with about(job.path):
        result = plan_evacuation(scenario, job.downloader())
    plan = Plan(result)
    plan.save(folder)
    print_summary(plan.summary())
    print(f"\nOpen {folder / 'report.html'}")
    return 1 if result.audit_fault else 0


def check(job: Job, out: Path | None) -> None:
    scenario = job.scenario()
    folder = job.folder(out)
    downloader = job.downloader()
    with about(job.path):
        places = locate(scenario, downloader)
    page = folium_map(places_data(places, counted=not scenario.population.unlimited), scenario.name)
    with replacing(folder) as draft:
        write_text(draft / "check.html", page.get_root().render())

    notes = downloader.log.notes
    for topic in dict.fromkeys(topic for topic, _ in notes):
        print(topic, *(f"  {plain(text)}" for of, text in notes if of == topic), sep="\n")
    if places.shelters:
        rows = [_shelter_row(rank, shelter) for rank, shelter in enumerate(places.shelters, 1)]
        print()
        print_table([["Shelter", "room", "to its road", "from the danger area"], *rows])
    print(f"\nOpen {folder / 'check.html'}")


def _shelter_row(rank: int, shelter: Shelter) -> list[str]:
    room = shelter.capacity[LIKELY] if shelter.capacity else 0
    return [
        f"{rank}. {shelter.name}",
        f"{room:,}",
        "" if shelter.remark else f"{shelter.snap_m:,.0f} m",
        shelter.remark or spell_duration(round(shelter.travel_time_s)),
    ]


def export_roads(job: Job, out: Path) -> None:
    check_format(out)
    check_folder(out.parent)
    if out.resolve() == job.path.resolve():
        raise InputError(f"{out}: is also the input. Choose another name for --out.")
    downloader = job.downloader()
    with downloader.log.stage("roads", "Reading the roads"):
        roads, mode = _read_roads(job, downloader)
        links = links_to_export(roads.segments)
    with replacing(out.parent) as draft:
        write_links(links, mode, draft / out.name)
    print(f"Wrote {len(links.tail):,} directed links to {out}")


def _read_roads(job: Job, downloader: Downloader) -> tuple[Roads, str]:
    """Those of a scenario or of a road file, and the mode for which they were read."""
    if job.path.suffix.lower() == ".toml":
        scenario = job.scenario()
        with about(job.path):
            return read_geography(scenario, downloader).source, scenario.mode
    overrides = dict(map(parse_override, job.overrides))
    keys = validated(RoadKeys, with_overrides({"network": {"file": job.path}}, overrides))
    return load_roads(keys, None, downloader), keys.mode
